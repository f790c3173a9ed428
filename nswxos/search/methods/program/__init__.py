"""The integer program: the method for rules, amounts, and values with many ties."""
