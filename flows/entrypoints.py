"""The three flows, for `flow.deploy` or `flow.from_source` in a script of your own."""

from nswxos.pipeline.flows import resume, solve, sweep

__all__ = ["resume", "solve", "sweep"]
