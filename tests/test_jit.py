"""Kernels survive a damaged cache, and a Numba that lacks the options that we would like."""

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


def test_a_damaged_cache_of_kernels_is_built_again(fresh_options, tmp_path):
    def as_a_new_process_has_it():
        @jit.kernel
        def double(number):
            return 2 * number

        return double

    assert as_a_new_process_has_it()(2) == 4
    files = list(tmp_path.rglob("*.nb?"))
    for file in files:
        file.write_bytes(b"")
    double = as_a_new_process_has_it()
    with pytest.raises(EOFError):
        double(3)
    jit.healing(lambda: double(3))
    assert double(3) == 6 and files and all(file.stat().st_size for file in files)
