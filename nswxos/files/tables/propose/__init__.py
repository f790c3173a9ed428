"""The layouts that a table may have, each with a score: a file for each kind."""
