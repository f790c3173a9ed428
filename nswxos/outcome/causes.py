"""What stands between an agent and a good, and how that is said without naming anyone."""

from typing import Literal, NamedTuple, get_args

from nswxos.model.aims import MISSES
from nswxos.model.nouns import Nouns

RULE, DRAW, UNKNOWN = "rule", "draw", "unknown"
BETTER = "better"
"""Nothing is in the way: the search, which was not proved optimal, missed a better allocation."""
Turn = Literal["earlier", "own", "later"]

_LOSSES = {
    "shortfall": "a minimum that the organiser set would be missed",
    "changes": "more would have to change in the allocation that was already announced",
    "served": "fewer {agents} would get anything that they want",
    "weight": "{agents} with a greater weight would have to go without",
    "worst": "the {agent} who does worst would do worse still",
    "favourites": "fewer {agents} would get their favourite",
    "welfare": "more would be lost than gained, counting everyone's wishes together",
}


class Cause(NamedTuple):
    kind: str
    """The first aim that would suffer, or else RULE, DRAW or UNKNOWN."""
    turn: Turn = "own"
    """Whether that aim belongs to those who are served before, with or after the agent."""
    rule: str = ""

    @property
    def name(self) -> str:
        return "priority" if self.turn == "earlier" else self.kind

    @property
    def nearness(self) -> tuple[int, int]:
        """The later the aim that is in the way, the nearer the agent came to having the good."""
        order = [RULE, *_LOSSES, UNKNOWN, DRAW]
        if self.kind in (RULE, *MISSES):
            return 0, order.index(self.kind)
        turns = get_args(Turn)
        stage = turns.index(self.turn) if self.kind in _LOSSES else len(turns)
        return 1 + stage, order.index(self.kind)

    def loss(self, nouns: Nouns, lottery: bool) -> str:
        """What would happen if the agent got the good. For an aim only."""
        if self.turn == "earlier":
            who = "came earlier in the lottery's order" if lottery else "has a higher priority"
            return f"someone who {who} would do worse"
        if self.turn == "later":
            return "someone whose turn is later would do worse, with no gain overall before it"
        return _LOSSES[self.kind].format(**vars(nouns))

    def sentence(self, who: str, what: str, nouns: Nouns, lottery: bool, drawn: bool) -> str:
        """Empty if the cause is unknown. `drawn` says that a draw settled the run's ties."""
        settled = "so the draw decided" if drawn else "so it was a tie, which went the other way"
        if self.kind in _LOSSES:
            return f"If {who} had got {what}, {self.loss(nouns, lottery)}."
        return {
            RULE: f"The rules do not allow it: {nouns.say(self.rule).rstrip('.')}.",
            DRAW: f"Giving {what} to {who} would have been just as good, {settled}.",
            BETTER: f"The search missed a better allocation that gives {what} to {who}.",
        }.get(self.kind, "")


def turn_of(tier: int | None, own: int) -> Turn:
    return "own" if tier is None or tier == own else "earlier" if tier < own else "later"
