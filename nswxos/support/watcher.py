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

    def save(self, checkpoint: dict[str, Any]) -> None:
        """Keep a checkpoint, in place of the one before."""

    def saved(self) -> dict[str, Any] | None:
        return None
