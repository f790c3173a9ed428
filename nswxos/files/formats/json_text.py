"""JSON text to Python data, strictly and within the limits."""

import json
import re
from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from nswxos.support import limits
from nswxos.support.errors import InputError, quote

_JSON = re.compile(r'\s*(?:\{\s*(?:["}]|$)|\[\s*(?:[\[{\]]|$))')


def is_json(text: str) -> bool:
    return bool(_JSON.match(text))


def parse_json(text: str) -> Any:
    _check_size(text)
    try:
        return json.loads(text, object_pairs_hook=partial(_without_duplicates, text))
    except InputError:
        raise
    except json.JSONDecodeError as error:
        cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        hint = "; the file may be cut off" * cut
        raise InputError(
            f"line {error.lineno}, column {error.colno}: invalid JSON: {error.msg}{hint}"
        ) from None
    except (ValueError, RecursionError):
        raise InputError("invalid JSON: a number is too long, or the nesting too deep") from None


def _check_size(text: str) -> None:
    """Count commas and brackets outside strings, before the parser builds anything."""
    data = text.encode("utf-8", "replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = data.translate(None, bytes(set(range(256)) - set(b'"[]{},'))).replace(b'""', b"")
    depth = quotes = commas = opened = 0
    for first in range(0, len(marks), 2**22):
        chunk = np.frombuffer(marks[first : first + 2**22], np.uint8)
        seen = quotes + np.cumsum(chunk == ord('"'))
        quotes, chunk = int(seen[-1]), chunk[seen % 2 == 0]
        opens, closes = np.isin(chunk, list(b"[{")), np.isin(chunk, list(b"]}"))
        depths = np.r_[depth, depth + np.cumsum(opens.astype(int) - closes)]
        depth, commas, opened = depths[-1], commas + (chunk == ord(",")).sum(), opened + opens.sum()
        limits.at_most(depths.max(), limits.MAX_NESTING, "levels of nesting")
        limits.at_most(commas - 2 * limits.MAX_GOODS, limits.MAX_VALUES, "values")
        limits.at_most(opened, 3 * limits.MAX_CLAUSES, "lists and objects")


def _without_duplicates(text: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"{_second_place(text, key)}duplicate key {quote(key)}")
    return result


def _second_place(text: str, key: str) -> str:
    """Where some object names `key` again; the parser does not say."""
    counts = [0]
    for token in re.finditer(r'("(?:[^"\\]|\\.)*+")(\s*:)?|[{}]', text[: 2**24]):
        if token[0] == "{":
            counts.append(0)
        elif token[0] == "}":
            counts = counts[:-1] or [0]
        elif token[2] and token[1] in (json.dumps(key), json.dumps(key, ensure_ascii=False)):
            counts[-1] += 1
            if counts[-1] == 2:
                column = token.start() - text.rfind("\n", 0, token.start())
                return f"line {text.count(chr(10), 0, token.start()) + 1}, column {column}: "
    return ""
