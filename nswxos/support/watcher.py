"""How a stage tells the outside how it is doing."""

import logging
from typing import Any


class Watcher:
    """Hears how a long stage is doing, and keeps its checkpoint. This one keeps nothing."""

    def started(self, stage: str) -> None:
        """A stage begins."""

    def announce(self, message: str) -> None:
        """Something that a waiting user should know."""
        logging.getLogger("nswxos").warning(message)

    def progress(self, mean: float, gap: float | None) -> None:
        """The mean so far of the agents that the search is about, and the proved gap."""

    def may_linger(self) -> bool:
        """Whether a person is watching, so that a helper may stay for their next command."""
        return False

    def pulse(self) -> None:
        """Called often during any stage. It raises `Cancelled` to end the run."""

    def wants_result(self) -> bool:
        """Whether the search should end now, with the best that it has."""
        return False

    def save(self, checkpoint: dict[str, Any]) -> None:
        """Keep a checkpoint, in place of the one before."""

    def saved(self) -> dict[str, Any] | None:
        return None
