"""Kernels still compile, and are cached, if the private parts of Numba change."""

import importlib

import pytest

from postproc.core import jit

SOURCE = """
from postproc.core.jit import bare_kernel

@bare_kernel
def double(x):
    return 2 * x
"""


def gone():
    raise ImportError


@pytest.mark.parametrize("private_parts", ["present", "gone"])
def test_a_kernel_is_compiled_once_and_then_loaded(tmp_path, monkeypatch, private_parts):
    if private_parts == "gone":
        monkeypatch.setattr(jit, "_quick_cache", gone)
    (tmp_path / f"kernels_{private_parts}.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module(f"kernels_{private_parts}")
    assert module.double(21) == 42
    again = importlib.reload(module).double
    assert again(4) == 8
    assert sum(again.stats.cache_hits.values()) == 1
    assert (type(again._cache).__name__ == "QuickCache") == (private_parts == "present")
