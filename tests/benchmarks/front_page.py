"""How long a teacher waits in a real browser: for Run to show the result, and a move its effect.

Each time runs from the click to the moment that the page shows the answer, by the browser's clock.
The first round is on a server that has only just started.
"""

import argparse
import math
import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import expect

from tests.serving import serving
from tests.web import school
from tests.web.organiser import organiser

_TIMED = """([label, shown]) => new Promise(resolve => {
    const start = performance.now(), old = document.querySelector(shown);
    new MutationObserver(() => {
        if (![null, old].includes(document.querySelector(shown)))
            requestAnimationFrame(() => resolve((performance.now() - start) / 1000));
    }).observe(document.body, {childList: true, subtree: true});
    [...document.querySelectorAll("button")].findLast(b => b.textContent === label).click();
})"""
_THINKING_MILLISECONDS = 1000
"""The pause before each timed click, as a person would take."""


def one_round(she, pupils, seed):
    def timed(label, shown):
        she.page.wait_for_timeout(_THINKING_MILLISECONDS)
        return she.page.evaluate(_TIMED, [label, shown])

    scale = pupils / 120
    she.bring("clubs.csv", school.export(school.pupils(pupils, seed)), drop=[])
    she.visit("Places and rules")
    places = "".join(f"{club}\t{math.ceil(n * scale)}\n" for club, n in school.CLUBS.items())
    she.paste("Places of Art", places)
    she.saved()
    run = timed("Run", ".board")
    assert she.result().optimal
    she.card("Chess").locator(".chip").first.click()
    she.dialog.get_by_label("Move from Chess to").select_option("Cooking")
    move = timed("Move", ".effects")
    assert len(she.affected()) > 1
    keep = timed("Keep this change", ".board")
    expect(she.page.locator(".pin")).to_have_count(1)
    return {"Run shows the result": run, "A move shows its effect": move, "A move is kept": keep}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pupils", type=int, default=300)
    parser.add_argument("--rounds", type=int, default=5)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder)) as served:  # noqa: SIM117
        with organiser(served) as she:
            rounds = [one_round(she, asked.pupils, seed) for seed in range(asked.rounds)]
    print(f"| {asked.pupils:,} pupils, {asked.rounds} rounds | First | Median | Longest |")
    print("|---|---|---|---|")
    for step in rounds[0]:
        times = [found[step] for found in rounds]
        shown = (times[0], statistics.median(times), max(times))
        print(f"| {step} | {' | '.join(f'{seconds:.2f} s' for seconds in shown)} |")


if __name__ == "__main__":
    main()
