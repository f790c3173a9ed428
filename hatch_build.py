"""Put `db/` inside the wheel."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class ShipMigrations(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # In an editable install, a copy under site-packages would hide the checkout's package.
        if version != "editable":
            build_data["force_include"]["db"] = "nswxos/store/db"
