"""Calls that could give a wrong value with no error and no warning."""

import copy

import numpy as np
import pytest
from faltung import Stream, signal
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


@pytest.mark.parametrize("fail", [lambda stream: stream.process([1, 2**62, 1]), Stream.tail])
def test_a_stream_that_lost_its_place_needs_a_reset(fail):
    stream = Stream([1, 4])
    stream.process([2**62] if fail is Stream.tail else [1])
    with pytest.raises(OverflowError):
        fail(stream)
    for use in lambda stream: stream.process([1]), Stream.tail, copy.copy:
        with pytest.raises(ValueError, match="reset"):
            use(stream)
    stream.reset()
    assert_same(stream.process([1, 1]), [1, 5], np.int64)


def test_a_refused_block_leaves_a_stream_in_its_place():
    stream = Stream([1, 4])
    stream.process([1])
    with pytest.raises(OverflowError):
        stream.process([2**70])
    with pytest.raises(ValueError, match="shape"):
        stream.process([1], out=np.zeros(2, np.int64))
    assert_same(stream.tail(), [4], np.int64)


@pytest.mark.parametrize("tap", [np.inf, np.nan, complex(0, np.inf)])
def test_a_stream_warns_of_a_tap_that_is_not_finite(tap):
    with pytest.warns(RuntimeWarning, match="every output"):
        Stream([1.0, tap])
