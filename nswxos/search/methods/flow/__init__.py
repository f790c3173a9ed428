"""Methods for large jobs whose rules are a network: loads, supplies and forbidden pairs."""
