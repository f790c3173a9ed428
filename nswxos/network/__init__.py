"""Flows and matchings."""
