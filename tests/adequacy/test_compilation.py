"""The kernels must work with a Numba that lacks the private features they use for speed."""

import numba
from numba.core.dispatcher import Dispatcher

from adequacy.kernels import compilation


def double(number):
    return 2 * number


def test_an_option_that_numba_does_not_know_is_left_out(monkeypatch):
    monkeypatch.setitem(compilation._SHORTCUTS, "withdrawn_option", True)
    compiled = compilation.inlined(double)
    assert compiled(21) == 42
    assert "withdrawn_option" not in compiled.targetoptions
    assert compiled.targetoptions["nogil"]


def test_a_cache_that_cannot_follow_the_callees_is_not_used(monkeypatch):
    def enable_another_cache(dispatcher):
        dispatcher._cache = object()

    monkeypatch.setattr(Dispatcher, "enable_caching", enable_another_cache)
    compiled = compilation.kernel(double)
    assert compiled(21) == 42
    assert compiled.stats.cache_path == numba.njit(double).stats.cache_path
