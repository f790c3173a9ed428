"""An input with its options in one request, for the actions `read` and `start`. No job is kept."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from nswxos.files.options import SIDE_FILES, ReadOptions, with_answer
from nswxos.files.reader import as_instance, read_data
from nswxos.model.document import as_list, as_mapping
from nswxos.model.instance import Instance
from nswxos.pipeline.stored import fetch, told_by
from nswxos.support.errors import InputError
from nswxos.web.uploads import attached, main_file


def _options(asked: Mapping[str, Any]) -> ReadOptions:
    """No option can name a file on the server."""
    options: dict[str, Any] = {}
    for k, given in enumerate(
        [asked.get("options", {}), *as_list(asked.get("answers", []), "answers")]
    ):
        safe = {n: v for n, v in as_mapping(given, "options").items() if n not in SIDE_FILES}
        options = with_answer(options, safe) if k else safe
    files = as_mapping(asked.get("files", {}), "files", SIDE_FILES)
    options |= {name: attached(file) for name, file in files.items()}
    if asked.get("repair"):
        options["keep"] = told_by(None, str(asked["repair"]))
    try:
        return ReadOptions.of(options)
    except (TypeError, AttributeError) as error:
        raise InputError(str(error)) from None


def read_request(asked: Mapping[str, Any]) -> tuple[str, Instance]:
    """A name for the run, and its instance."""
    chosen = _options(asked)
    if asked.get("file") or asked.get("example") or not asked.get("repair"):
        file = main_file(asked)
        return file.name, read_data(file.data, file.name, chosen)
    earlier = fetch(None, str(asked["repair"]))
    gone = list(map(str, as_list(asked.get("without", []), "without")))
    rules = replace(earlier.instance.rules, previous=None, changes=None)
    instance = as_instance(replace(earlier.instance, rules=rules), replace(chosen, without=gone))
    return f"repair of {earlier.row['name']}", instance
