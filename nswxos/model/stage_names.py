"""The stage list, which every way of running and checking follows."""

from nswxos.support.errors import InputError, unknown

PAPER_STAGES = (
    "repeated_matching",
    "seed_matching",
    "random_split",
    "moving_knife",
    "capped_welfare",
    "final_rematch",
)
STAGE_NAMES = (*PAPER_STAGES, "refine", "certify")
"""The one list of stages. Each is the function of that name in `pipeline.stages`."""


def check_stage(name: str) -> str:
    if name not in STAGE_NAMES:
        raise InputError(unknown("stage", name, STAGE_NAMES))
    return name
