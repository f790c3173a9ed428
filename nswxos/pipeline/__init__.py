"""The stage list, and the ways to run it: in memory, checkpointed, through Prefect."""
