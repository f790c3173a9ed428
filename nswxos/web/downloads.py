"""The files that the front page offers for a run, named after its job."""

import re
from dataclasses import replace
from pathlib import PurePath

from nswxos.files.writers.systems import SUFFIXES
from nswxos.jobs import job as jobs
from nswxos.model.instance import Instance
from nswxos.model.nouns import Nouns
from nswxos.pipeline.options import Options
from nswxos.pipeline.stored import fetch
from nswxos.report.handouts import Handouts
from nswxos.report.page import finished_result, render
from nswxos.report.sheets import Sheets
from nswxos.store.loading import StoredRun
from nswxos.store.opening import open_database
from nswxos.support.errors import InputError, unknown
from nswxos.web.phrasing import nouns_of

_STEM_LENGTH = 80
_PAPER = re.compile(r"(p|paper|submission)?\W*\d+(?![\d:./-]\d|\d)", re.IGNORECASE)
_SYSTEMS = {"hotcrp": "HotCRP", "easychair": "EasyChair", "cmt": "CMT", "openreview": "OpenReview"}


def in_words(run: StoredRun, nouns: Nouns) -> StoredRun:
    """The run under the job's present nouns, which are no part of its result."""
    reading = replace(run.instance.reading, nouns=nouns)
    return replace(run, instance=replace(run.instance, reading=reading))


def systems_for(instance: Instance) -> dict[str, str]:
    """The conference system that the input came from; or all, if it only holds bids."""
    said = " ".join(instance.notes[:1]).casefold()
    named = {system: label for system, label in _SYSTEMS.items() if system in said}
    words = {word.casefold() for word, _ in instance.reading.levels}
    headings = " ".join(column.heading for column in instance.reading.columns).casefold()
    # A poll for dates has "maybe" too, but its columns are no numbers of papers.
    numbered = not instance.reading.layout or all(map(_PAPER.match, instance.goods))
    reviewing = ("maybe" in words and numbered) or re.search(
        r"\b(paper|submission|reviewer)s?\b", headings
    )
    return named or (_SYSTEMS if reviewing else {})


def download(wanted: str, kind: str, by: str | None = None) -> tuple[str, bytes]:
    """A file's name and its contents. `by` is the column that groups a handout."""
    run = fetch(None, wanted)
    with open_database(None) as database:
        job = jobs.find(database, run.id)
    title = job.name if job else PurePath(run.row["name"]).stem
    suffix, data = _file(in_words(run, nouns_of(job)) if job else run, title, kind, by)
    stem = " ".join(re.sub(r"[^\w()+,-]", " ", title).split())[:_STEM_LENGTH] or "nswxos"
    return f"{stem} - {kind}{suffix}", data


def _file(run: StoredRun, title: str, kind: str, by: str | None) -> tuple[str, bytes]:
    result = finished_result(run)
    for system, suffix in SUFFIXES.items():
        if kind == system:
            return suffix, Sheets(run.instance, result).for_system(system)
    if kind == "workbook":
        return ".xlsx", Sheets(run.instance, result).as_file(".xlsx")
    if kind == "report":
        return ".html", render(run, title).encode()
    handouts = Handouts(run.instance, result, title, Options(**run.options))
    if kind not in handouts.kinds():
        known = ("workbook", "report", *handouts.kinds(), *SUFFIXES)
        raise InputError(unknown("download", kind, known))
    return handouts.file(kind, by)
