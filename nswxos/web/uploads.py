"""Files as the page sends them."""

import base64
from collections.abc import Mapping
from typing import Any

from nswxos.examples import example_bytes, example_path
from nswxos.files.options import Attached
from nswxos.model.document import as_mapping
from nswxos.support.errors import InputError, visible

_NAME_LENGTH = 200


def attached(raw: object) -> Attached:
    file = as_mapping(raw, "a file", ("name", "data"))
    try:
        data = base64.b64decode(file.get("data", ""), validate=True)
    except (ValueError, TypeError):
        raise InputError("a file did not arrive whole; choose it again") from None
    return Attached(visible(str(file.get("name") or "pasted text"))[:_NAME_LENGTH], data)


def main_file(asked: Mapping[str, Any]) -> Attached:
    """The request's file, or the example that it names."""
    if asked.get("file"):
        return attached(asked["file"])
    if not asked.get("example"):
        raise InputError("choose a file, paste a table, or pick an example")
    return Attached(example_path(str(asked["example"])).name, example_bytes(str(asked["example"])))
