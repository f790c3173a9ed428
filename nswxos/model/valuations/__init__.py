"""Valuations as value, demand and XOS oracles."""
