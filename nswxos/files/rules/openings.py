"""Openings: how many of some goods run. With periods, the solver then chooses when."""

from nswxos.files.options import whole_range
from nswxos.files.rules.columns import Job
from nswxos.files.rules.offers import offers_of
from nswxos.files.rules.periods import goods_by_period
from nswxos.files.rules.places import fault
from nswxos.files.rules.quotas import counted_rows, groups_in
from nswxos.files.rules.sources import Source
from nswxos.model.rules import Opening
from nswxos.support.arrays import ints
from nswxos.support.errors import count, quote

COLUMNS = ("goods", "least", "most", "name")


def apply_openings(source: Source, job: Job) -> None:
    """A table that is written as one of quotas is."""
    draft, before = job.draft, len(job.draft.openings)
    for row in counted_rows(source, job, COLUMNS, needed="goods"):
        for name, goods in groups_in(row, "good", job):
            members = ints(range(len(draft.goods))) if goods is None else goods
            draft.openings.append(Opening(members, row.least, row.most, row.name or name))
    added = len(draft.openings) - before
    draft.notes += [f"{count(added, 'rule')} on how many goods run"] * bool(added)


def choose_sessions(job: Job) -> None:
    """`--sessions`, the role `sessions` and `--rooms`.

    A good's least then holds in each session that runs. Unless the good is optional, one does.
    """
    draft, rooms, spans = job.draft, job.options.rooms, _sessions(job)
    crowded = {p: g for p, g in goods_by_period(job).items() if rooms and len(g) > rooms}
    draft.openings += [Opening(ints(g), 0, rooms, f"rooms in {p}") for p, g in crowded.items()]
    for activity, offers in offers_of(draft).items():
        goods = list(offers.values())
        least, most = spans.get(activity, (0, len(goods)))
        limited = most < len(goods)
        if limited or (len(goods) > 1 and not crowded.keys().isdisjoint(offers)):
            certain = [t for g in goods if (t := draft.terms[g]).least and not t.optional]
            least = max(least, min(len(certain), most, 1))
            for terms in certain:
                terms.optional = True
        if least or limited:
            name = f"sessions of {activity}"
            draft.openings.append(Opening(ints(goods), least, most if limited else None, name))
    draft.notes += [f"a number of sessions for {count(len(spans), 'good')}"] * bool(spans)
    draft.notes += [f"{count(rooms, 'room')} in each period"] if rooms else []


def _sessions(job: Job) -> dict[str, tuple[int, int]]:
    """The least and the most sessions of each activity that has such a rule."""
    offers, given = offers_of(job.draft), job.options.sessions
    activity = {good: name for name, periods in offers.items() for good in periods.values()}
    for_all = None if given is None else whole_range(given, plain_least=0)
    spans = dict.fromkeys(offers, for_all) if for_all else {}
    for entry in job.only_column("sessions"):
        if (span := whole_range(entry.text.removesuffix(".0"), plain_least=0)) is None:
            raise fault(entry.place, f"sessions are a number or a range, not {quote(entry.text)}")
        if (good := job.draft.goods[entry.owner]) not in activity:
            raise fault(entry.place, "it has sessions, but no periods", "name them with --periods")
        spans[activity[good]] = span
    return spans
