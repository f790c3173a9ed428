"""Kernels compile on a Numba that lacks the options that it does not promise to keep."""

import numpy as np
import pytest
from numba.core.cpu import CPUTargetOptions

from nswxos.support import jit


@pytest.fixture
def fresh_options(monkeypatch, tmp_path):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(jit, "_kernels", [])
    jit._options.cache_clear()
    yield
    jit._options.cache_clear()


def test_todays_numba_takes_the_speed_options(fresh_options):
    assert jit._SPEED_OPTIONS.items() <= jit._options().items()


def test_a_kernel_works_without_them(fresh_options, monkeypatch):
    for name in jit._SPEED_OPTIONS:
        [owner] = (kind for kind in CPUTargetOptions.__mro__ if name in vars(kind))
        monkeypatch.delattr(owner, name)

    @jit.kernel
    def total(values):
        return values[0] + values[1]

    assert total(np.array([2.0, 3.0])) == 5 and "_nrt" not in total.targetoptions
