"""Choosing a clause for each agent."""
