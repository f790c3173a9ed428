"""Counting work, so that a search that the clock cut short can be replayed."""

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from nswxos.support.pulse import listening, pulse

T = TypeVar("T")
Lane = Generator[None, None, T]
"""Work that yields after each short piece, and winds up at once when the budget has stopped."""

PIECE = 4e7
"""The work between two ticks. A unit of work is about a nanosecond of one core."""


class Expired(Exception):
    """The budget ended. What was found is in the incumbent."""


class Budget:
    """A tick is a point where the search may stop. Only the number of ticks affects a result."""

    def __init__(
        self,
        seconds: float | None = None,
        most_ticks: int | None = None,
        on_tick: Callable[[], None] = lambda: None,
    ) -> None:
        self.ticks = 0
        self.stopped = self.patient = False
        self.has_result: Callable[[], bool] = lambda: True
        """A `patient` budget outlasts its time until there is a result."""
        self.wish: Callable[[], bool] = lambda: False
        """Whether someone wants the best result so far, now."""
        self.cut_inside_solver = False
        self.on_tick = on_tick
        self._seconds, self._most_ticks = seconds, most_ticks
        self._started = time.perf_counter()

    def go_on_from(self, ticks: int, seconds: float) -> None:
        self.ticks = ticks
        self._started -= seconds

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def seconds_left(self) -> float | None:
        return None if self._seconds is None else max(0.0, self._seconds - self.elapsed())

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave out time that is no computation on the instance, such as compiling."""
        before = time.perf_counter()
        try:
            yield
        finally:
            self._started += time.perf_counter() - before

    def tick(self) -> bool:
        """Whether the next piece of work may start."""
        self.stopped = self.stopped or self.ticks == self._most_ticks or self._is_over()
        self.ticks += not self.stopped
        return not self.stopped

    def inside_solver(self) -> bool:
        """Whether a solver, whose work cannot be counted in ticks, may go on."""
        if self._is_over():
            self.stopped = self.cut_inside_solver = True
        return not self.stopped

    @contextmanager
    def expiring(self) -> Iterator[None]:
        """Raise `Expired` from the pulses of work that has no ticks of its own."""

        def check() -> None:
            if not self.inside_solver():
                raise Expired

        with listening(check):
            yield

    def _is_over(self) -> bool:
        pulse()
        self.on_tick()
        late = self.seconds_left() == 0 and (not self.patient or self.has_result())
        return late or self.wish()

    def run(self, lanes: Sequence[Lane[T]]) -> list[T]:
        """Run lanes side by side and in step, so that thread timing changes nothing."""
        results: dict[int, Any] = {}

        def advance(index: int) -> None:
            try:
                next(lanes[index])
            except StopIteration as done:
                results[index] = done.value

        with ThreadPoolExecutor(len(lanes)) as threads:
            while running := [index for index in range(len(lanes)) if index not in results]:
                self.tick()
                others = [threads.submit(advance, index) for index in running[1:]]
                advance(running[0])
                for other in others:
                    other.result()
        return [results[index] for index in range(len(lanes))]

    def pieces(self, steps: int, work_each: float) -> Iterator[slice]:
        """Cut `steps` into pieces, until the budget stops."""
        size = max(1, int(PIECE / work_each))
        for first in range(0, steps, size):
            if self.stopped:
                return
            yield slice(first, min(steps, first + size))
