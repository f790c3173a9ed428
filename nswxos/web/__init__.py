"""`nswxos serve`: the front page, beside the Prefect UI and a runner of its deployments."""
