"""What surrounds the search: start-up, compiling, checkpoints, Prefect, and reading large files."""

import io
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import openpyxl

import nswxos
from nswxos.examples import example_path
from nswxos.examples.generators import generate
from tests.benchmarks.pages import markdown, seconds
from tests.processes import NSWXOS
from tests.serving import serving

# Not ru_maxrss, which a new process inherits from this large one.
READ = """
import re, sys, time, nswxos, nswxos.files.reader
started = time.perf_counter()
nswxos.read(sys.argv[1])
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(time.perf_counter() - started, int(peak) / 1024)
"""


def wall(*arguments, times=5, **env):
    def once():
        started = time.perf_counter()
        subprocess.run([*NSWXOS, *arguments], env=os.environ | env, check=True, capture_output=True)
        return time.perf_counter() - started

    return statistics.median(once() for _ in range(times))


def checkpoint_share():
    """All that a stored run of the six stages takes beyond their computing, as a share of it."""
    instance = nswxos.Instance.from_dict(generate("clauses", 1000, 20000, 5, 0.003))
    nswxos.solve([[1]], db="warm.db")
    shares = []
    for k in range(3):
        started = time.perf_counter()
        result = nswxos.solve(instance, db=f"{k}.db", stop_after="final_rematch")
        shares.append((time.perf_counter() - started) / sum(filter(None, result.seconds.values())))
    return statistics.median(shares) - 1


def commands():
    estate = str(example_path("estate"))
    Path("medium.json").write_text(json.dumps(generate("additive", 10, 40)))
    medium, cache = ("solve", "medium.json", "--no-prefect"), str(Path("kernels").resolve())
    rows = {
        "`nswxos --help`": wall("--help"),
        "The estate example with `--no-prefect`": wall("solve", estate, "--no-prefect"),
        "10 agents and 40 goods, compiling the kernels": wall(
            *medium, times=1, NUMBA_CACHE_DIR=cache
        ),
        "The same with the kernels cached": wall(*medium, NUMBA_CACHE_DIR=cache),
        "The estate on a temporary server, first ever": wall("solve", estate, times=1),
        "The same later, from a script": wall("solve", estate, times=3),
        "The same while that server stays, as at a terminal": wall(
            "solve", estate, times=7, NSWXOS_LINGER="0.1"
        ),
    }
    with serving(Path.cwd()):
        rows["The same while `nswxos serve` runs"] = wall("solve", estate)
    return markdown(["Command", "Wall time"], [[name, seconds(s)] for name, s in rows.items()])


def write_xlsx(path, rows):
    """By hand, as openpyxl would take minutes to write ten million cells."""
    empty = io.BytesIO()
    openpyxl.Workbook().save(empty)
    sheet = "xl/worksheets/sheet1.xml"
    with zipfile.ZipFile(empty) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in set(old.namelist()) - {sheet}:
            new.writestr(name, old.read(name))
        cells = ("<row>" + "".join(f"<c><v>{v}</v></c>" for v in row) + "</row>" for row in rows)
        space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
        head = f'<worksheet xmlns="{space}"><dimension ref="A1"/><sheetData>'
        new.writestr(sheet, f"{head}{''.join(cells)}</sheetData></worksheet>")


def write_files(agents, goods=1000):
    array = np.random.default_rng(0).integers(1, 100, (agents, goods))
    rows, names = array.tolist(), [f"g{g}" for g in range(goods)]
    wide = [",".join(names), *(",".join(map(str, row)) for row in rows)]
    Path("wide.csv").write_text("\n".join(wide))
    long = (f"a{i},g{g},{v}\n" for i, row in enumerate(rows) for g, v in enumerate(row))
    Path("long.csv").write_text("agent,good,value\n" + "".join(long))
    agents = {i: {"values": dict(zip(names, row, strict=True))} for i, row in enumerate(rows)}
    Path("instance.json").write_text(json.dumps({"agents": agents}))
    orders = (f"1: {','.join(map(str, row))}\n" for row in (array.argsort(axis=1) + 1).tolist())
    Path("ranks.soc").write_text(f"# NUMBER ALTERNATIVES: {goods}\n" + "".join(orders))
    np.save("array.npy", array)
    write_xlsx("wide.xlsx", rows)
    return ["wide.csv", "long.csv", "instance.json", "ranks.soc", "array.npy", "wide.xlsx"]


def reading():
    rows = {}
    for agents in (1000, 10_000):
        for name in write_files(agents):
            took, peak = map(
                float, subprocess.check_output([sys.executable, "-c", READ, name]).split()
            )
            rows.setdefault(name, [f"`{name}`"]).append(f"{seconds(took)}, {peak:.0f} MB")
    return markdown(["File", "1 million values", "10 million values"], rows.values())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ.pop("PREFECT_API_URL", None)
        os.environ.update(PREFECT_HOME=f"{folder}/prefect", NSWXOS_DB=f"{folder}/nswxos.db")
        print(commands(), end="\n\n")
        print(f"Checkpoints add {checkpoint_share():.0%} to the six stages.\n")
        print(reading())
