"""Reading an input in the light of earlier runs: `--like` and `--keep`."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from nswxos.files.options import ReadOptions, texts, with_answer
from nswxos.jobs.building import Source, build
from nswxos.jobs.inheriting import kinds_in_words, lost_rules
from nswxos.jobs.recipe import Recipe, stated, with_files_loaded
from nswxos.model.instance import Instance
from nswxos.model.reading import Answer, Doubt
from nswxos.pipeline.like import Earlier, notes_on, recipe_like
from nswxos.pipeline.options import Options
from nswxos.pipeline.result import Result
from nswxos.support.errors import InputError, quote

if TYPE_CHECKING:
    from nswxos.store.loading import StoredRun

_REPAIR = ("keep", "changes")
"""These options belong to one run, and are no part of its recipe."""


class Request:
    """What someone asks of an input: its options, and the earlier runs that they name.

    Making one checks the options and loads those runs and the side files, so it can then read any
    number of inputs, and read one again after a doubt was answered.
    """

    def __init__(
        self, options: Mapping[str, Any], where: Any, others: tuple[str, ...] = ()
    ) -> None:
        """`others` are the caller's own options, which a misspelt one may be nearest to."""
        self._where, given = where, dict(options)
        like = given.pop("like", None)
        self._kept: StoredRun | None = None
        self._like = None if like is None else self._earlier(like)
        given["keep"] = self._told(given.get("keep"))
        ReadOptions.of(given, ("like", *others))
        self._given = with_files_loaded(stated(given))

    def answer(self, options: Mapping[str, Any]) -> None:
        """Take the options that settle a doubt."""
        if "like" in options:
            self._like = self._earlier(options["like"])
        elif options.get("keep"):
            self._kept = None
        else:
            self._given = with_answer(self._given, options)

    def search(self, given: Mapping[str, Any]) -> Options:
        """The options of the search. Those that are not given are the earlier run's."""
        usual = vars(Options(seed=0)) | {"seed": None}
        chosen = {name: value for name, value in given.items() if value != usual[name]}
        return Options(**(self._like.run.options if self._like else {}) | chosen)

    def read(self, content: Any) -> tuple[Instance, Recipe]:
        """`content` is an `Attached` file, or whatever else `nswxos.solve` takes."""
        source = Source(content)
        repair = {name: value for name, value in self._given.items() if name in _REPAIR}
        reading = {name: value for name, value in self._given.items() if name not in _REPAIR}
        recipe = recipe_like(self._like, source, reading) if self._like else Recipe(reading)
        instance = build(source, recipe, **repair)
        if self._like:
            notes = notes_on(self._like, recipe, reading)
            instance = replace(instance, notes=(*instance.notes, *notes)) if notes else instance
        elif self._kept:
            instance = _doubting_lost_rules(instance, self._kept, self._recipe(self._kept), reading)
        return instance, recipe

    def instance(self, content: Any) -> Instance:
        return self.read(content)[0]

    def _earlier(self, run: Any) -> Earlier:
        from nswxos.jobs.job import recipe_of, unedited_of
        from nswxos.pipeline.stored import fetch
        from nswxos.store.database import Database

        try:
            stored = fetch(self._where, str(run.run if isinstance(run, Result) else run))
        except InputError as error:
            raise InputError(f"--like: {error}") from None
        with Database(self._where) as database:
            recipe, plain = recipe_of(database, stored.id), unedited_of(database, stored.id)
        return Earlier(stored, recipe, plain)

    def _recipe(self, run: "StoredRun") -> Recipe:
        from nswxos.jobs.job import recipe_of
        from nswxos.store.database import Database

        with Database(self._where) as database:
            return recipe_of(database, run.id)

    def _told(self, keep: Any) -> Any:
        """`keep` with a run or a result replaced by its allocation."""
        if isinstance(keep, Result):
            return keep.allocation or {}
        if not isinstance(keep, str) or os.path.exists(keep):  # noqa: PTH110
            return keep
        if not keep.removeprefix("#").isalnum():
            return keep
        from nswxos.pipeline.stored import fetch, result_of

        try:
            self._kept = fetch(self._where, keep)
        except InputError as error:
            raise InputError(f"--keep {quote(keep)} is no file, and {error}") from None
        if "refine" not in self._kept.done:
            raise InputError(f"--keep: run {self._kept.id} has no result{self._other_run()}")
        return result_of(self._kept).allocation or {}

    def _other_run(self) -> str:
        """After a repair whose rules could not hold, `last` is that failed run."""
        from nswxos.store.catalog import summaries
        from nswxos.store.database import Database

        if self._kept and self._kept.row["status"] != "failed":
            return " yet"
        with Database(self._where) as database:
            done = [row["run"] for row in summaries(database) if row["status"] == "completed"]
        return ", as it failed" + "".join(
            f". The latest that has one is {run}" for run in done[-1:]
        )


def _doubting_lost_rules(
    instance: Instance, kept: "StoredRun", recipe: Recipe, given: Mapping[str, Any]
) -> Instance:
    kinds = kinds_in_words(lost_rules(kept.instance, instance, given))
    then, now = ({*side.agents, *side.goods} for side in (kept.instance, instance))
    if (recipe.late or "late" in recipe.reading) and "late" not in given and then - now:
        kinds.append("late wishes")
    if now.intersection([*recipe.removed, *texts(recipe.reading.get("without"))]) - then:
        kinds.append("the names that were left out")
    if not kinds:
        return instance
    question = f"Run {kept.id} had rules that this repair lacks: {', '.join(kinds)}."
    text = (
        f"{question} Pass --like {kept.id} to keep them. To go on without them, give --keep the "
        "file that --out wrote"
    )
    answers = (
        Answer("Go on without those rules", {"keep": kept.id}),
        Answer("Keep those rules", {"like": kept.id}),
    )
    doubt = Doubt(text, answers, "keep", question)
    return replace(instance, reading=instance.reading.doubting(doubt))
