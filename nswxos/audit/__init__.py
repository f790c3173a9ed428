"""Rechecking and explaining a stored run."""
