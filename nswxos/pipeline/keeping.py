"""`--keep` names a file or a stored run, and only this layer knows both."""

import os
from typing import Any

from nswxos.pipeline.result import Result
from nswxos.support.errors import InputError, quote


def with_kept_run(options: dict[str, Any], where: Any) -> dict[str, Any]:
    """The input options, with a run or a result in `keep` replaced by its allocation."""
    keep = options.get("keep")
    if isinstance(keep, Result):
        return options | {"keep": keep.allocation or {}}
    if not isinstance(keep, str) or os.path.exists(keep) or not keep.removeprefix("#").isalnum():  # noqa: PTH110
        return options
    from nswxos.pipeline.stored import told_by

    try:
        return options | {"keep": told_by(where, keep)}
    except InputError as error:
        raise InputError(
            f"--keep {quote(keep)} is no file, and {str(error).removeprefix('--keep: ')}"
        ) from None
