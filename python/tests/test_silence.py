"""Calls that could give a wrong value with no error and no warning."""

import numpy as np
import pytest
from faltung import signal
from oracle import assert_same, full


@pytest.mark.parametrize("method", ["auto", "direct", "fft"])
def test_unsigned_with_signed_integers_are_exact(rng, method):
    a, b = rng.integers(0, 2**20, 3000), rng.integers(-(2**20), 2**20, 200)
    found = signal.convolve(a.astype(np.uint64), b, method=method)
    assert_same(found, np.convolve(a, b), np.float64)
    large = np.array([2**64 - 1, 2**64 - 2], np.uint64)
    expected = full(large, [1, -1]).astype(float)
    assert_same(signal.correlate(large, [-1, 1], method=method), expected, np.float64)
    assert signal.convolve(large[0], -1, method=method) == -(2.0**64)
