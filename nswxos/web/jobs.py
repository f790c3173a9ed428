"""A job as the page sends it. The browser holds the files, so a server that fails loses none."""

import base64
from collections.abc import Mapping
from typing import Any

from nswxos.examples import example_bytes, example_path
from nswxos.files.options import SIDE_FILES, Attached, ReadOptions, with_answer
from nswxos.files.reader import as_instance, read_data
from nswxos.files.without import without
from nswxos.model.document import as_list, as_mapping
from nswxos.model.instance import Instance
from nswxos.pipeline.stored import fetch, told_by
from nswxos.support.errors import InputError, visible

_NAME_LENGTH = 200


def _attached(raw: object) -> Attached:
    file = as_mapping(raw, "a file", ("name", "data"))
    try:
        data = base64.b64decode(file.get("data", ""), validate=True)
    except (ValueError, TypeError):
        raise InputError("a file did not arrive whole; choose it again") from None
    return Attached(visible(str(file.get("name") or "pasted text"))[:_NAME_LENGTH], data)


def read_job(job: Mapping[str, Any]) -> tuple[str, Instance]:
    """A name for the run, and its instance. No option can name a file on the server."""
    options = {
        k: v
        for k, v in as_mapping(job.get("options", {}), "options").items()
        if k not in SIDE_FILES
    }
    for answer in as_list(job.get("answers", []), "answers"):
        options = with_answer(
            options, {k: v for k, v in as_mapping(answer, "answers").items() if k not in SIDE_FILES}
        )
    options |= {
        k: _attached(v) for k, v in as_mapping(job.get("files", {}), "files", SIDE_FILES).items()
    }
    if job.get("repair"):
        options["keep"] = told_by(None, str(job["repair"]))
    try:
        chosen = ReadOptions.of(options)
    except (TypeError, AttributeError) as error:
        raise InputError(str(error)) from None
    if job.get("file"):
        file = _attached(job["file"])
        return file.name, read_data(file.data, file.name, chosen)
    if job.get("example"):
        name = example_path(str(job["example"])).name
        return name, read_data(example_bytes(job["example"]), name, chosen)
    if not job.get("repair"):
        raise InputError("choose a file, paste a table, or pick an example")
    earlier, gone = (
        fetch(None, str(job["repair"])),
        map(str, as_list(job.get("without", []), "without")),
    )
    return f"repair of {earlier.row['name']}", as_instance(
        without(earlier.instance, list(gone)), chosen
    )
