"""A layout as a file: JSON with a line for each column, so that a person can edit it."""

import json
import os
from collections.abc import Mapping
from typing import Any

from nswxos.files.formats.json_text import parse_json
from nswxos.files.options import Attached, ReadOptions
from nswxos.files.side_files import inside
from nswxos.files.tables.layout import Layout
from nswxos.files.text import decode, read_bytes
from nswxos.model.instance import Instance
from nswxos.support.errors import InputError


def with_layout(options: ReadOptions) -> ReadOptions:
    """The options with their layout loaded and checked, and with the options that it holds."""
    given = options.layout
    if given is None:
        return options
    if isinstance(given, Mapping):
        with inside("--layout"):
            return Layout.from_dict(dict(given)).as_options(options)
    name = given.name if isinstance(given, Attached) else os.fspath(given)
    with inside(name):
        data = given.data if isinstance(given, Attached) else read_bytes(name)
        return Layout.from_dict(parse_json(decode(data, None, []))).as_options(options)


def layout_text(instance: Instance) -> str:
    layout = instance.reading.layout
    if layout is None:
        raise InputError("--layout-out is for tables, and not for formats with a fixed layout")

    def line(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False)

    keys = [f"  {line(key)}: {line(value)},\n" for key, value in layout.items() if key != "columns"]
    columns = ",\n".join(f"    {line(column)}" for column in layout["columns"])
    return "{\n" + "".join(keys) + f'  "columns": [\n{columns}\n  ]\n}}\n'
