"""`make trial-enumeration`: many tiny instances against enumeration. Prints the differences."""

import sys
from concurrent.futures import ProcessPoolExecutor

from tests.search.test_against_enumeration import check_extreme
from tests.search.test_rules import check_job

FIRST_SEED = 1_000_000
"""The test suite's seeds are lower."""
KINDS = {
    "with extreme weights and values": (check_extreme, 100_000),
    "with mixed rules": (check_job, 20_000),
}


def difference(task):
    kind, seed = task
    try:
        KINDS[kind][0](seed)
    except BaseException as error:
        return f"{kind}, seed {seed}: {error!r}"
    return None


if __name__ == "__main__":
    share, found = float(sys.argv[1]) if sys.argv[1:] else 1, []
    with ProcessPoolExecutor() as pool:
        for kind, (_, number) in KINDS.items():
            tasks = [(kind, FIRST_SEED + k) for k in range(int(number * share))]
            differences = list(filter(None, pool.map(difference, tasks, chunksize=200)))
            print(
                f"{len(differences)} of {len(tasks):,} instances {kind} differ.",
                *differences[:50],
                sep="\n",
                flush=True,
            )
            found += differences
    raise SystemExit(bool(found))
