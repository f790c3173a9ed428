"""Exact search over a table of all bundles, for few agents and goods."""
