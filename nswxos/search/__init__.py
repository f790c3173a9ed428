"""The refine stage: from the paper's allocation to a near-optimal one."""
