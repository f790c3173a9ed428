"""Writing results, tables and import files."""
