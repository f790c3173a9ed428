"""The problem: instances, valuations, their oracles and the objective."""
