"""The formats that are no plain table, one to a file."""
