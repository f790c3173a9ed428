"""Do plain tables read as they did in earlier releases? `python -m tests.trials.releases [N]`.

It needs the project's git history. A reading may change only where the release's was wrong.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from tests.files.plain_tables import plain_table

ROOT = Path(__file__).parents[2]
RELEASES = {"0.1.0": "bd5210c", "0.2.0": "35dbad1"}
READ_ALL = """
import json, sys, nswxos
def read(path):
    try:
        return {a: body["values"] for a, body in nswxos.read(path).to_dict()["agents"].items()}
    except nswxos.InputError:
        return None
print(json.dumps([read(f"{seed}.csv") for seed in range(int(sys.argv[1]))]))
"""


def readings(code, folder, tables):
    env = os.environ | {"PYTHONPATH": str(code)}
    command = [sys.executable, "-c", READ_ALL, str(tables)]
    return json.loads(subprocess.check_output(command, cwd=folder, env=env))


def main(tables=3000):
    with tempfile.TemporaryDirectory() as name:
        folder, made = Path(name), [plain_table(seed) for seed in range(tables)]
        for seed, (text, _) in enumerate(made):
            (folder / f"{seed}.csv").write_text(text, "utf-8", newline="")
        today, broken = readings(ROOT, folder, tables), 0
        for release, commit in RELEASES.items():
            (folder / release).mkdir()
            archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
            subprocess.run(["tar", "-x"], input=archive, cwd=folder / release, check=True)
            counts = Counter()
            for (text, truth), old, new in zip(
                made, readings(folder / release, folder, tables), today, strict=True
            ):
                change = "same" if old == new else "corrected" if new == truth else "broken"
                change = (
                    "refused, and was wrong"
                    if change == "broken" and new is None and old != truth
                    else change
                )
                counts[change] += 1
                print(
                    f"{release} read this as {old}, and now it is {new}:\n{text}"
                ) if change == "broken" else None
            print(f"{release}: {dict(counts)}")
            broken += counts["broken"]
        misread = [new not in (None, truth) for new, (_, truth) in zip(today, made, strict=True)]
        print(f"today: {sum(misread)} misread, {today.count(None)} refused with a question")
    return bool(broken)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
