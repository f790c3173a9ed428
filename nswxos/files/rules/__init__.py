"""From options, second tables and columns to rules: a file for each kind."""
