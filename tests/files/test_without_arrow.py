"""pyarrow is an extra: it only makes large long tables quicker to read."""

import sys
from pathlib import Path

import pytest

import nswxos
from nswxos.files.cells import by_column


def test_a_large_table_reads_the_same_with_and_without_pyarrow(monkeypatch):
    pytest.importorskip("pyarrow")
    rows = (f"reviewer {i},paper {j},{1 + i * j % 7}\n" for i in range(40) for j in range(30))
    Path("scores.csv").write_text("agent,good,value\n" + "".join(rows))
    monkeypatch.setattr(by_column, "ARROW_BYTES", 0)
    real, answers = by_column._with_arrow, []
    monkeypatch.setattr(
        by_column, "_with_arrow", lambda *given: answers.append(real(*given)) or answers[-1]
    )
    quickly = nswxos.read("scores.csv").to_dict()
    assert answers and all(answers)
    answers.clear()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert nswxos.read("scores.csv").to_dict() == quickly
    assert answers and not any(answers)
