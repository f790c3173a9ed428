"""Reading who belongs with whom, from a column that holds others' names or a shared label."""

from collections import defaultdict

from nswxos.files.cells import headings
from nswxos.files.names import Names, loose, near_miss
from nswxos.files.rules.columns import Entry, Job
from nswxos.files.rules.marks import says_no
from nswxos.files.rules.places import Place, stranger
from nswxos.support.errors import quote

Company = tuple[list[str], Place]
"""Some agents, and where that is said."""
LABEL_WORDS = frozenset(
    [
        "group",
        "team",
        "party",
        "family",
        "household",
        "label",
        "code",
        "gruppe",
        "groupe",
        "grupo",
        "gruppo",
        "groep",
        "equipe",
    ]
)


def has_label_word(heading: str) -> bool:
    return not LABEL_WORDS.isdisjoint(headings.keyword(heading).split())


def companies(job: Job, role: str) -> list[Company]:
    """A pair for each name that an agent gives, and a list of all who share each label."""
    if not job.roles.get(role):
        return []
    agents, found = job.names("agent"), []
    for heading, column in zip(job.roles[role], job.columns(role), strict=True):
        entries = [entry for entry in column if agents.exact(entry.text) or not says_no(entry.cell)]
        numbered = all(entry.text.isdecimal() for entry in entries)
        only_labels = numbered and has_label_word(heading)
        pairs, labels = [], defaultdict[str, list[Entry]](list)
        for entry in entries:
            named = [] if only_labels else _named(entry, agents)
            pairs += [([entry.owner, name], entry.place) for name in named]
            if not named:
                labels[loose(entry.text)].append(entry)
        if not only_labels:
            _check_labels(list(labels.values()), len(pairs), agents, job)
        found += [pair for pair in pairs if pair[0][0] != pair[0][1]]
        found += [([e.owner for e in same], same[0].place) for same in labels.values() if same[1:]]
    return found


def _named(entry: Entry, agents: Names) -> list[str]:
    """The agents that a cell names. None, if it is a label."""
    listed = agents.as_written(entry.cell)
    found = [agents.meant(name) for name in listed]
    if any(found) and None in found:
        raise stranger(entry.place, "agent", listed[found.index(None)], agents.all())
    return [name for name in found if name]


def _check_labels(labels: list[list[Entry]], pairs: int, agents: Names, job: Job) -> None:
    """A misspelt name would pass for a label that no one else has, and its wish would be lost."""
    shared = [same[0].text for same in labels if len(same) > 1]
    of_names = pairs > sum(len(same) for same in labels if len(same) > 1) or not shared
    lone = [same[0] for same in labels if len(same) == 1 or of_names]
    for entry in lone:
        if of_names or near_miss([entry.text], agents.all()):
            raise stranger(entry.place, "agent", entry.text, agents.all())
    if pair := near_miss([entry.text for entry in lone], shared):
        job.draft.doubt(
            f"Only one agent has the label {quote(pair[0])}, while several have {quote(pair[1])}. "
            "If they are one label, spell them alike in the file"
        )
