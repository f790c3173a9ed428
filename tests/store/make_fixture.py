"""Writes the database fixture of today's schema. Run it on the final code of a release.

python -m tests.store.make_fixture
"""

import os
import sqlite3
import tempfile
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import nswxos
from nswxos.examples import example_bytes
from nswxos.files.options import Attached
from nswxos.jobs import edits
from nswxos.jobs import job as jobs
from nswxos.pipeline.options import Options
from nswxos.store import schema
from nswxos.store.database import Database
from nswxos.store.jobs import Input
from nswxos.store.writing import claim

TARGET = Path(__file__).resolve().with_name("fixtures") / f"{schema.REVISIONS[-1]}.db"


def add_job(database):
    """One with a side file, a typed cell, a rule, a late pupil and a completed run."""
    source = Input("file", "clubs.csv", example_bytes("clubs"))
    job = jobs.create(database, "Clubs", source, edits.first_recipe(source, []))
    pair = Attached("conflicts.csv", b"pupil1@example.org,Chess\n")
    for edit in (
        {"edit": "nouns", "agent": "pupil", "good": "club"},
        {"edit": "search", "search": {"seed": 7}},
        {"edit": "attach", "option": "forbidden", "file": pair},
        {
            "edit": "cells",
            "side": "goods",
            "cells": [{"name": "Clay", "column": "copies", "value": 5}],
        },
    ):
        jobs.save(database, *edits.edited(jobs.load(database, job), edit))
    now = jobs.load(database, job)
    now = replace(now, recipe=replace(now.recipe, late={"Late Comer": ["Clay", "Kites", "Choir"]}))
    options = Options(**now.recipe.search).stored()
    nswxos.resume(jobs.save_with_run(database, now, "Add Late Comer", now.instance(), options))


def main():
    Path("estate.csv").write_bytes(example_bytes("estate"))
    nswxos.solve("estate.csv", db="nswxos.db")
    with Database("nswxos.db") as database:
        add_job(database)
        nswxos.solve("estate.csv", 1, db="nswxos.db", stop_after="moving_knife")
        run = nswxos.solve("estate.csv", 2, db="nswxos.db", stop_after="final_rematch").run
        with suppress(KeyboardInterrupt), claim(database, run):
            raise KeyboardInterrupt
    with closing(sqlite3.connect("nswxos.db", isolation_level=None)) as connection:
        connection.executescript("VACUUM; PRAGMA journal_mode = DELETE")
    TARGET.write_bytes(Path("nswxos.db").read_bytes())


if __name__ == "__main__":
    os.environ.pop("NSWXOS_DB", None)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
        os.chdir(TARGET.parent)
