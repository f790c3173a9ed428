"""Score the table reader on real files: `python -m tests.trials.unseen FOLDER...`.

A folder holds the files and `truth.json`, a list with an object for each:

    file          its name
    people        how many there are, or a list of acceptable counts
    name_columns  the headings that may name them (`#3` is the third column); may be empty
    goods         their names, or {"count": n, "examples": [...]}
    options       arguments that say what the cells mean; only --cells and --scores are used
    samples       some people, each with `wishes` (ties, best first) and `forbidden`, and
                  `periods` if they have a list for each

A file is right if it is read so with no option, or with those two. It is wrong in silence if either
reading differs from the truth and raises no doubt about the table. Such files hold names, so keep
them outside the project.
"""

import json
import re
import sys
import unicodedata
from collections import Counter
from itertools import groupby, pairwise, zip_longest
from pathlib import Path

import nswxos

OPTIONS = ("--cells", "--scores")
NOT_ABOUT_THE_TABLE = ("capacities", "short_lists")


def key(name):
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(r"\W+", " ", re.sub(r"^0*(\d+)\.0+$", r"\1", text)).strip() or text


def true_names(found, truth):
    """Each good's name in the truth. It may lack its question, or order its words otherwise."""
    known = {key(name): name for name in truth}
    names = {}
    for good in found:
        own = f" {key(good)} "
        inside = [k for k in known if f" {k} " in own] or [k for k in known if own in f" {k} "]
        inside += [k for k in known if sorted(k.split()) == sorted(own.split())]
        names[good] = known.get(key(good)) or (known[max(inside, key=len)] if inside else good)
    return names


def wishes_of(agent, names, missing):
    worth = {good: v for good, v in agent.get("values", {}).items() if v != missing}
    ties = groupby(sorted(worth, key=worth.get, reverse=True), worth.get)
    return [sorted(key(names[good]) for good in tie) for _, tie in ties]


def for_each_period(truth, periods):
    """The truth with a good for each activity in each period, as nswxos names them.

    `periods` are the names that it gave them, which count where the headings name none.
    """
    samples = [
        sample
        | {
            "wishes": [
                [
                    f"{good} ({period})"
                    for period, tie in zip(periods or sample["periods"], ties, strict=True)
                    for good in tie
                ]
                for ties in zip_longest(*sample["periods"].values(), fillvalue=[])
            ]
        }
        for sample in truth["samples"]
    ]
    return truth | {"samples": samples}


def fault_in(instance, truth):
    """The first way in which a reading differs from the truth, or None."""
    offered = instance.reading.good_attributes.get("activity")
    if offered and all("periods" in sample for sample in truth["samples"]):
        if set(map(key, offered)) != set(map(key, truth["goods"])):
            return f"the activities are {sorted(set(offered))}"
        periods = list(dict.fromkeys(instance.reading.good_attributes["period"]))
        counted = periods[0] == "List 1" and len(periods) == len(truth["samples"][0]["periods"])
        truth = for_each_period(truth, periods * counted) | {"goods": list(instance.goods)}
    people, goods = truth["people"], truth["goods"]
    if instance.n not in (people if isinstance(people, list) else [people]):
        return f"{instance.n} people, not {people}"
    listed, count = (
        (goods["examples"], goods["count"]) if isinstance(goods, dict) else (goods, len(goods))
    )
    names = (
        true_names(instance.goods, listed) if listed is goods else {g: g for g in instance.goods}
    )
    lacking = set(map(key, listed)) - set(map(key, true_names(instance.goods, listed).values()))
    if instance.m != count or lacking:
        return f"{instance.m} goods, not {count}; lacks {sorted(lacking)[:3]}"
    naming = [
        (j, c.heading) for j, c in enumerate(instance.reading.columns, 1) if c.role == "agent"
    ]
    allowed = set(map(key, truth["name_columns"]))
    if allowed and not any(allowed & {key(heading), str(j)} for j, heading in naming):
        return f"people named by {naming}, not {truth['name_columns']}"
    agents = instance.to_dict()["agents"].values()
    no_bid = int(instance.reading.labels().get(1) == "no bid")
    read = [
        (wishes_of(a, names, no_bid), sorted(key(names[g]) for g in a.get("forbidden", ())))
        for a in agents
    ]
    for sample in truth["samples"]:
        ties = [sorted(map(key, tie)) for tie in sample["wishes"]]
        if (ties, sorted(map(key, sample["forbidden"]))) not in read:
            return f"no one has the wishes of row {sample['row']}"
    return None


def attempt(path, options, truth):
    """`right`, `doubted`, `refused` or `silent`, and why."""
    try:
        instance = nswxos.read(path, **options)
    except nswxos.InputError as error:
        return "refused", str(error).removeprefix(f"{path}: ")
    doubts = [
        d.text for d in instance.reading.doubts if getattr(d, "kind", "") not in NOT_ABOUT_THE_TABLE
    ]
    if (fault := fault_in(instance, truth)) is None:
        return "right", " | ".join(doubts)
    return ("doubted" if doubts else "silent"), " | ".join([fault, *doubts])


def score(folder):
    counts = Counter()
    for truth in json.loads((folder / "truth.json").read_text("utf-8")):
        words = [
            part
            for word in truth["options"]
            for part in (word.split("=", 1) if word.startswith("--") else [word])
        ]
        options = {flag[2:]: value for flag, value in pairwise(words) if flag in OPTIONS}
        tries = [
            attempt(folder / truth["file"], given, truth)
            for given in [{}] + [options] * bool(options)
        ]
        outcomes = [outcome for outcome, _ in tries]
        counts.update(
            files=1,
            right="right" in outcomes,
            plain=outcomes[0] == "right",
            silent="silent" in outcomes,
        )
        print(truth["file"], *(f"  {outcome}: {why[:200]}" for outcome, why in tries), sep="\n")
    print(
        f"{folder.name}: {counts['right']} of {counts['files']} right ({counts['plain']} with no "
        f"option), {counts['silent']} wrong in silence"
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or sys.exit(__doc__):
        score(Path(name))
