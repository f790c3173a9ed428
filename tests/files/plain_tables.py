"""Random plain tables of numbers, with real first names and ordinary goods."""

import csv
import io

import numpy as np

NAMES = """Anna Antal Eva Max Min Massimo Maximo Price Cap Zak Sim Ben Li Noor Omar Priya Søren Zoë
Jan Mark Grant Page Will May June April Ida Leo Ali Si No Ja Tak Ano Prima Segundo Primo Nome Rank
Hope Chance Dana Kim Sam Yuki Wei Aarav Ines Luca Mia Noah Olga Pavel Rosa Tom Uma Vera""".split()  # noqa: SIM905
GOODS = [
    *"car piano books house boat clock desk rug lamp ring phone paper pen club table".split(),  # noqa: SIM905
    *["Oak Chest", "Tea Set", "Grand Piano", "Chair 1", "Chair 2", "Room 3", "First aid kit"],
    *["Chanel No 5", "Monday", "Top hat", "Second bike", "Year book", "Wish box", "TV"],
]
CORNERS = ["name", "agent", "", "Heir", "Family", "Who", "Kind"]


def as_csv(rows, delimiter=","):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(rows)
    return stream.getvalue()


def plain_table(seed):
    """Its text, and each agent's values. It may lack the header, the names or both."""
    rng = np.random.default_rng(seed)
    n, m = int(rng.choice([2, 3, 4, 6, 12, 30])), int(rng.choice([2, 3, 3, 4, 6, 10]))
    scale = rng.integers(6)
    if scale == 0:
        cells = rng.multinomial(100, rng.dirichlet(np.ones(m)), n)
    elif scale == 1:
        cells = np.round(rng.uniform(0, 10, (n, m)), 1)
    else:
        cells = rng.integers(scale % 2, [1, 5, 10, 1000][scale - 2] + 1, (n, m))
    names, goods = (
        rng.choice(pool, k, replace=False).tolist() for pool, k in ((NAMES, n), (GOODS, m))
    )
    rows = [[f"{value:g}" for value in row] for row in cells.tolist()]
    shape = rng.choice(["whole", "no names", "bare"], p=[0.7, 0.15, 0.15])
    if shape == "whole":
        rows = [
            [rng.choice(CORNERS), *goods],
            *([a, *row] for a, row in zip(names, rows, strict=True)),
        ]
    else:
        names = [f"agent {i + 1}" for i in range(n)]
        goods = goods if shape == "no names" else [f"good {j + 1}" for j in range(m)]
        rows = [goods] * (shape == "no names") + rows
    truth = {
        name: {good: value for good, value in zip(goods, row, strict=True) if value}
        for name, row in zip(names, cells.tolist(), strict=True)
    }
    return as_csv(rows), truth
