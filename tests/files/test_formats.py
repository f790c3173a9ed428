import io
import json
import re
from pathlib import Path

import numpy as np
import pytest

import nswxos
from nswxos import InputError
from nswxos.examples import EXAMPLES, example_bytes, example_path
from nswxos.support import limits
from tests.files.test_tables import SAVED, read, values

CAT = example_path("bids").read_text()
SOI = "# DATA TYPE: toi\n# NUMBER ALTERNATIVES: 3\n# NUMBER VOTERS: 3\n2: 3, {1, 2}\n1: 2\n"
SPLIDDIT = "2 3\r\n\r\n  5\t 0\t 1\r\n 2\t 2\t 2\r\n\r\n1 1 1"
FAIRPYX = {
    "valuations": {"A": {"x": 1, "y": 2}, "B": {"z": 3}},
    "agent_capacities": 2,
    "item_capacities": {"x": 2, "y": 1, "z": 1},
    "agent_conflicts": {"B": ["x"]},
    "item_conflicts": {"x": ["y", "z"], "y": ["x"]},
    "agent_entitlements": {"A": 3},
}


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def test_plain_json():
    assert nswxos.solve({"A": {"x": 1}, "B": {"y": 2}}).allocation == {"A": ["x"], "B": ["y"]}
    assert values(read('{"A": [1, 2]}', "in")) == {"A": {"good 1": 1, "good 2": 2}}
    assert values(read("[[-1, 2]]", "in", negatives="clip")) == {"agent 1": {"good 2": 2}}


def test_fairpyx_conflicts_stay_pairs():
    assert read(json.dumps(FAIRPYX)).to_dict() == {
        "goods": {"x": 2, "y": 1, "z": 1},
        "clashes": [["x", "y"], ["x", "z"]],
        "agents": {
            "A": {"values": {"x": 1, "y": 2}, "weight": 3, "limit": 2},
            "B": {"values": {"z": 3}, "limit": 2, "forbidden": ["x"]},
        },
    }


def test_preflib_categories():
    agents = read(CAT).to_dict()["agents"]
    assert agents["voter 2"] == {
        "values": {"Paper 1": 4, "Paper 2": 1, "Paper 3": 4, "Paper 4": 1, "Paper 5": 2},
        "forbidden": ["Paper 6"],
    }
    assert max(agents["voter 3"]["values"].values()) == 2  # an empty first group keeps its place
    named = read(CAT.replace("3: No", "3: Conflict"), scores="9,5")
    assert named.to_dict()["agents"]["voter 1"]["forbidden"] == ["Paper 5", "Paper 6"]
    assert "scores Yes = 9, Maybe = 5" in named.notes


def test_preflib_orders_and_counts():
    first = {"good 1": 1, "good 2": 1, "good 3": 2}
    assert list(values(read(SOI)).values()) == [first, first, {"good 2": 2}]
    assert values(read(SOI, scores=[7]))["voter 1"] == {"good 3": 7}
    assert read(SOI.replace("2: 3, {1, 2}", "1: 2\n1: 2")).n == 3


def test_spliddit_and_arrays_agree():
    rows = np.array([[5, 0, 1], [2, 2, 2]])
    expected = read(SPLIDDIT, "in").to_dict()
    for data in (
        npy(rows),
        npy(np.asfortranarray(rows.astype(">f4"))),
        npy(rows[:, None]),
        "5,0,1\n2,2,2",
    ):
        assert read(data).to_dict() == expected
    assert read(npy(rows.T), transpose=True).to_dict() == expected


def test_transposing_swaps_limits_and_copies():
    document = {
        "goods": {"x": 3, "y": 1},
        "agents": {"A": {"values": {"x": 1}, "limit": 2, "forbidden": ["y"]}},
    }
    assert read(json.dumps(document), transpose=True).to_dict() == {
        "goods": {"A": 2},
        "agents": {
            "x": {"values": {"A": 1}, "limit": 3},
            "y": {"values": {}, "limit": 1, "forbidden": ["A"]},
        },
    }


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("[[NaN,1],[1,1]]", "row 1, column 1: a value must be a finite number, not NaN"),
        ("[[-1,2],[1,1.0]]", "row 1, column 1: the value -1 is negative; --negatives clip"),
        ("[[1,2],[1]]", "row 2: ragged"),
        ("[[1,null]]", "row 1, column 2: a value must be a number"),
        ('{"A": {"x": 1},\n "B": {"x": 1, "x": 2}}', "line 2, column 16: duplicate key 'x'"),
        ('{"A": {"x": 1', "cut off"),
        ('{"agent": {"A": {"values": {}}}}', "did you mean 'agents'"),
        ("[" * 100_000, "levels of nesting"),
        ("[[" + "9" * 5000 + "]]", "too long"),
        (
            json.dumps(FAIRPYX | {"agent_conflicts": {"b": []}}),
            "unknown agent 'b'; did you mean 'B'",
        ),
        (json.dumps(FAIRPYX | {"item_capacities": {"X": 1}}), "unknown good 'X'"),
        (json.dumps(FAIRPYX | {"item_weights": {"x": 2}}), "cannot honour"),
        (SOI.replace("2: 3", "1000000000000: 3"), "more than 250,000 agents"),
        (SOI.replace("ALTERNATIVES: 3", "ALTERNATIVES: 1000000000000"), "more than 500,000 goods"),
        (SOI.replace("1: 2\n", ""), "NUMBER VOTERS is 3 but the lines hold 2"),
        (SOI.replace("1: 2\n", "1: 2x\n"), "line 5, group 1"),
        (SOI.replace("1: 2\n", "1: 2,2\n"), "duplicate"),
        (SOI.replace("1: 2\n", "1: 4\n"), "not one of the 3"),
        (CAT[:-7], "2 categories where the file has 3"),
        (SPLIDDIT[:-9], "cut off"),
        ("1000000000000 5\n1 2 3 4 5\n", "more than 250,000 agents"),
        (npy(np.array([[{}]])), "pickles are never read"),
        (npy(np.ones((4, 4)))[:-8], "cut off"),
        (npy(np.ones(4)), "agents x goods"),
        ("goods 5\nbids 2\n0 1.5 1 2 #\n", "not XOS"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refusals(data, message):
    with pytest.raises(InputError, match=f"^in: .*{re.escape(message)}"):
        read(data, "in")


@pytest.mark.parametrize("limit", ["MAX_AGENTS", "MAX_GOODS", "MAX_VALUES", "MAX_CLAUSES"])
def test_every_format_obeys_every_limit(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 1)
    for data in (
        *(SAVED[way] for way in ("tabs", "long", "xlsx")),
        CAT,
        SOI,
        SPLIDDIT,
        json.dumps(FAIRPYX),
        npy(np.ones((2, 2))),
    ):
        with pytest.raises(InputError, match="the limit"):
            read(data, "in")


def test_a_file_past_the_size_limit_is_not_read():
    with Path("big.csv").open("wb") as sparse:
        sparse.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match=r"big\.csv: more than .* bytes"):
        nswxos.read("big.csv")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("Bo,piano\n", None),
        ("Good;Agent\npiano;Bo\n", None),
        ('{"Bo": ["piano"]}', None),
        ("piano,Bo,-1\ndesk,Bo,0\n", None),
        ("bo,piano\n", "no.csv: row 1, column 1: unknown agent 'bo'; did you mean 'Bo'"),
        ("piano,Bo,-1\nsofa,Bo,-1\n", None),
        ("piano,Bo,-1\nCafe,Bo,0\n", "row 2, column 1: unknown good 'Cafe'; did you mean 'café'"),
        ("piano,Bo,2\n", "row 1, column 3: a constraint is -1, 0 or 1"),
    ],
)
def test_forbidden_files(text, problem):
    Path("no.csv").write_text(text)
    if problem:
        with pytest.raises(InputError, match=problem):
            read(SAVED["openreview"], forbidden="no.csv")
    else:
        bo = read(SAVED["openreview"], forbidden="no.csv").to_dict()["agents"]["Bo"]
        assert bo == {"values": {"café": 2000, "desk": 7}, "forbidden": ["piano"]}


SEEDS = [*SAVED.values(), SOI, SPLIDDIT, json.dumps(FAIRPYX), "[[1,2],[3,4]]", npy(np.ones((2, 3)))]
SEEDS += [example_bytes(name) for name in EXAMPLES]
PIECES = [
    *(bytes([b]) for b in b'",;\t\n\r{}[]:#-.0e9 \0\xff\xe9'),
    b"1e999",
    b"copies",
    b"total",
    b"null",
]
PIECES += [b"clause", b"weight", b"\\ud800", "²٣€".encode(), b"9" * 30, b"sep=", b"[]", b"{}"]
OPTIONS = [
    {},
    {},
    {},
    {"transpose": True},
    {"header": True},
    {"header": False, "agent_column": True},
]
OPTIONS += [
    {"format": name} for name in ("long", "openreview", "cat", "spliddit", "fairpyx", "npy")
]


def fuzz(seed):
    rng = np.random.default_rng(seed)
    source = SEEDS[seed % len(SEEDS)]
    data = bytearray(source.encode() if isinstance(source, str) else source)
    for _ in range(rng.integers(0, 5)):
        at, piece = rng.integers(len(data) + 1), PIECES[rng.integers(len(PIECES))]
        data[at : at + rng.choice([0, 1, 1, 4, 12, 999])] = piece * rng.integers(3)
    try:
        instance = read(
            rng.bytes(40) if seed % 97 == 0 else bytes(data),
            "in",
            **OPTIONS[rng.integers(len(OPTIONS))],
        )
    except InputError:
        return False
    assert (
        instance.n > 0
        and np.isfinite(instance.entry_values).all()
        and (instance.entry_values > 0).all()
    )
    return True


@pytest.mark.filterwarnings("error")
def test_any_bytes_give_an_instance_or_our_own_error():
    assert 500 < sum(map(fuzz, range(6000))) < 5500
