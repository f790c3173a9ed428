"""A job: an input, how it is read, its rules, its edits and its runs. All interfaces use it."""
