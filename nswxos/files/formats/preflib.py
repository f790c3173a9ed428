"""PrefLib's categorical (.cat) and ordinal (.soc, .soi, .toc, .toi) files."""

import io
import re

import numpy as np

from nswxos.files.options import ReadOptions
from nswxos.files.tables.scoring import rank_levels, rank_scores
from nswxos.files.text import tidy
from nswxos.model.draft import Draft
from nswxos.model.reading import Reading
from nswxos.model.to_document import plain_number
from nswxos.support import limits
from nswxos.support.arrays import Floats, Ints, ints
from nswxos.support.errors import InputError, count, quote

KINDS = ("cat", "soc", "soi", "toc", "toi")
_NUMBER = r"[0-9]{1,18}"
_GROUP = re.compile(
    rf"\s*(?:({_NUMBER})|\{{\s*((?:{_NUMBER}\s*(?:,\s*{_NUMBER}\s*)*+)?)\}})\s*(,|$)"
)
_CONFLICT = re.compile(r"conflicts?(?: of interest)?|coi", re.IGNORECASE)


def looks_like_preflib(text: str) -> bool:
    pattern = r"#\s*(?:DATA TYPE|NUMBER ALTERNATIVES|ALTERNATIVE NAME \d+)\s*:"
    return text.lstrip()[:1] == "#" and bool(re.search(pattern, text[:100_000], re.IGNORECASE))


def read_preflib(text: str, suffix: str, options: ReadOptions) -> Draft:
    header, body = _split(text)
    kind = options.format if options.format in KINDS else header.get("DATA TYPE", suffix).lower()
    if kind not in KINDS:
        raise InputError(f"PrefLib data of type {quote(kind)} is not read; --format takes {KINDS}")
    draft = Draft(missing=(options.missing or 0) * (kind != "cat"))
    draft.scored = True
    m = _stated(header, "NUMBER ALTERNATIVES")
    m = sum(key.startswith("ALTERNATIVE NAME") for key in header) if m is None else m
    limits.at_most(m, limits.MAX_GOODS, "goods", "NUMBER ALTERNATIVES")
    for good in range(1, m + 1):
        key = f"ALTERNATIVE NAME {good}"
        draft.add_good(header.get(key) or f"good {good}", key)
    voters, stated = sum(times for _, times, _ in body), _stated(header, "NUMBER VOTERS")
    limits.at_most(max(voters, stated or 0), limits.MAX_AGENTS, "agents (voters)")
    if stated not in (None, voters):
        raise InputError(
            f"NUMBER VOTERS is {stated} but the lines hold {voters}; the file may be cut off"
        )
    # A voter of a .cat file stores every good, as a value or as forbidden.
    size = voters * m if kind == "cat" else sum(t * (rest.count(",") + 1) for _, t, rest in body)
    limits.at_most(size, limits.MAX_VALUES, "values")
    ballots = [(place, times, *_ballot(rest, place, kind, m)) for place, times, rest in body]
    most = max((groups for *_, groups in ballots), default=0)
    if kind == "cat":
        stated = _stated(header, "NUMBER CATEGORIES")
        for place, *_, groups in ballots:
            if groups != (most if stated is None else stated):
                raise InputError(
                    f"{place}: {count(groups, 'category', 'categories')} where the file has "
                    f"{stated or most}; it may be cut off"
                )
        names = [header.get(f"CATEGORY NAME {k + 1}") or f"category {k + 1}" for k in range(most)]
        scores, scoring = _category_scores(names, options.score_list() or _by_name(names, options))
        levels = tuple((n, float(s)) for n, s in zip(names, scores, strict=True) if s > 0)
    else:
        if options.word_scores():
            raise InputError("--scores takes a number for each place here, such as 5,3,1")
        scores, scoring = rank_scores(most, options.score_list())
        levels = rank_levels(scores, most)
    draft.reading = Reading(levels=levels, ranked=kind != "cat" and not options.transpose)
    for place, times, goods, ranks, _ in ballots:
        allowed = scores[ranks] >= 0
        barred = np.setdiff1d(np.arange(m), goods[allowed]) if kind == "cat" else ints([])
        for _ in range(times):
            agent = draft.add_agent(f"voter {len(draft.agents) + 1}", place)
            agent.forbidden = barred
            draft.add_clause(agent, goods[allowed], scores[ranks][allowed], lambda _: "--scores")
    draft.notes += [
        f"PrefLib {kind}",
        scoring + " (the default; see --scores)" * (not options.scores),
    ]
    if kind == "cat" and (conflicts := sum(len(a.forbidden) for a in draft.agents.values())):
        draft.notes.append(f"{count(conflicts, 'conflict')} forbidden")
    return draft


def _split(text: str) -> tuple[dict[str, str], list[tuple[str, int, str]]]:
    header, body = {}, []
    for number, raw in enumerate(io.StringIO(text, newline=None), 1):
        line = raw.strip()
        key, colon, rest = line.partition(":")
        if line.startswith("#"):
            header[" ".join(key[1:].upper().split())] = tidy(rest.strip())
            limits.at_most(len(header) - 1000, limits.MAX_GOODS, "goods")
        elif line:
            if not colon or not re.fullmatch(_NUMBER, key.strip()):
                raise InputError(f"line {number}: expected 'count: groups', not {quote(line)}")
            body.append((f"line {number}", int(key), rest))
            limits.at_most(len(body), limits.MAX_AGENTS, "agents (voters)")
    return header, body


def _stated(header: dict[str, str], key: str) -> int | None:
    if key in header and not re.fullmatch(_NUMBER, header[key]):
        raise InputError(f"{key} must be a whole number, not {quote(header[key])}")
    return int(header[key]) if key in header else None


def _ballot(text: str, place: str, kind: str, m: int) -> tuple[Ints, Ints, int]:
    """A line's goods, the group of each, and the number of groups."""
    goods: list[int] = []
    ranks: list[int] = []
    at = groups = 0
    more = bool(text.strip())
    while more:
        match = _GROUP.match(text, at)
        if not match:
            raise InputError(
                f"{place}, group {groups + 1}: expected a number or {{numbers}}, not "
                f"{quote(text[at:].strip())}; the file may be cut off"
            )
        members = match[1] or match[2]
        if kind[0] == "s" and "," in members:
            raise InputError(f"{place}, group {groups + 1}: a .{kind} file cannot have ties")
        goods += map(int, members.split(",")) if members else ()
        ranks += [groups] * (len(goods) - len(ranks))
        at, groups, more = match.end(), groups + 1, bool(match[3])
        limits.at_most(max(groups, len(goods)) - 1000, limits.MAX_GOODS, "goods", place)
    seen = set()
    for good, rank in zip(goods, ranks, strict=True):
        if not 1 <= good <= m or good in seen:
            fault = "is a duplicate" if good in seen else f"is not one of the {m} alternatives"
            raise InputError(f"{place}, group {rank + 1}: {good} {fault}")
        seen.add(good)
    if kind in ("soc", "toc") and len(goods) < m:
        raise InputError(f"{place}: ranks {len(goods)} of {m} alternatives; it may be cut off")
    return ints(goods) - 1, ints(ranks), groups


def _by_name(names: list[str], options: ReadOptions) -> list[float] | None:
    """Scores that name the categories, as a list."""
    given = {word.casefold(): score for word, score in options.word_scores().items()}
    lacking = [n for n in names if n.casefold() not in given and not _CONFLICT.fullmatch(n)]
    if given and lacking:
        raise InputError(f"--scores lacks the category {quote(lacking[0])}")
    return [max(-1.0, given.get(name.casefold(), -1.0)) for name in names] if given else None


def _category_scores(names: list[str], given: list[float] | None) -> tuple[Floats, str]:
    """A score for each category; -1 marks a conflict."""
    size = len(names)
    bids = [k for k, name in enumerate(names) if not _CONFLICT.fullmatch(name)]
    if given is None:
        # Each category is worth twice the next. The last is a refusal, except in the common
        # scale of three, where it holds all the papers that a reviewer did not mark.
        refusal = len(bids) not in (1, 3)
        given = [2.0 ** min(k, 400) for k in reversed(range(len(bids) - refusal))] + [0.0] * refusal
        given = given[: len(bids)]
    elif len(given) == size:
        given = [given[k] for k in bids]
    elif len(given) != len(bids):
        listed = ", ".join(quote(names[k]) for k in bids[:20])
        raise InputError(f"--scores has {len(given)} numbers for {len(bids)} categories: {listed}")
    scores = np.full(size, -1.0)
    scores[bids] = given
    pairs = (f"{names[k]} = {plain_number(float(scores[k]))}" for k in bids[:20])
    return scores, "scores " + ", ".join(pairs)
