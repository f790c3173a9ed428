"""compare."""

from typing import TYPE_CHECKING, Any

from nswxos.cli.arguments import INPUT, RULES, SEARCH, Db, File, Json, grouped
from nswxos.cli.terminal import Progress, print_json, print_table, say

if TYPE_CHECKING:
    from nswxos.pipeline.comparing import AimOutcome, Comparison

_UNPROVED = (
    "{}: the search ended before a proof, so this aim may well do better than its column shows. "
    "Allow more --time-limit or --effort."
)
_OTHER_RULES = {name: option for name, option in RULES.items() if name != "first"}


@grouped(search=SEARCH, reading=INPUT | _OTHER_RULES)
def compare(
    file: File,
    search: dict[str, Any],
    reading: dict[str, Any],
    as_json: Json = False,
    db: Db = None,
) -> None:
    """Solve a file under each aim, and show the outcomes side by side. Nothing is stored.

    The aims are Nash welfare, --first worst, --first favourites and --priority lottery.

    Example: nswxos compare clubs.csv --per-agent 1
    """
    from nswxos.cli.reading import read_request
    from nswxos.model.nouns import capital
    from nswxos.pipeline.comparing import compare_aims
    from nswxos.pipeline.keeping import Request

    with Progress() as progress:
        progress.started("reading")
        request = Request(reading, db)
        options = request.search(search)
        instance, _ = read_request(file, request)
        size, *notes = instance.notes
        progress.announce("Read " + "; ".join([instance.reading.nouns.say(size), *notes]))
        comparison = compare_aims(instance, options, progress)
    if as_json:
        return print_json(comparison.to_dict())
    return _show(comparison, capital(instance.reading.nouns.agents))


def _show(comparison: "Comparison", people: str) -> None:
    from nswxos.files.doubts import flags
    from nswxos.pipeline.wording import doubt_lines

    aims, total = comparison.aims, f"{comparison.agents:,}"
    levels = dict.fromkeys(level for aim in aims for level in aim.levels)
    rows: dict[str, list[float | None]] = {
        f"{people} served, of {total}": [aim.served for aim in aims],
        f"{people} with a favourite": [aim.favourites for aim in aims],
        **{f"Places given: {level}": [aim.levels.get(level) for aim in aims] for level in levels},
        "Lowest value of those served": [aim.lowest for aim in aims],
        "Nash welfare of those served": [aim.nsw_served for aim in aims],
        "Better off than under Nash": [None, *(aim.better_off for aim in aims[1:])],
        "Worse off than under Nash": [None, *(aim.worse_off for aim in aims[1:])],
    }
    table = [[topic, *map(_figure, figures)] for topic, figures in rows.items()]
    table.append(
        [
            "Proved best" + (", if read rightly" if comparison.doubts else " for its aim"),
            *map(_proof, aims),
        ]
    )
    print_table(["", *(aim.label for aim in aims)], table, right=range(1, len(aims) + 1))
    ways = ", ".join(flags(aim.options) for aim in aims[1:])
    say(
        "",
        *(_UNPROVED.format(aim.label) for aim in aims if not aim.optimal),
        f"solve pursues Nash welfare. For the others, add one of: {ways}.",
        f"The lottery is the draw of seed {comparison.seed}; --seed makes another.",
        *doubt_lines(comparison.doubts),
    )


def _figure(number: float | None) -> str:
    if number is None:
        return ""
    return f"{number:,.0f}" if number == int(number) or number >= 10**5 else f"{number:,.5g}"


def _proof(aim: "AimOutcome") -> str:
    return "out of time" if aim.served is None else "yes" if aim.optimal else "no"
