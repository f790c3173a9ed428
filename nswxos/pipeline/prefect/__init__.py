"""Runs as Prefect flows and tasks."""
