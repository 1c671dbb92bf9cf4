"""Wherever SciPy sums directly, each output of the stand-in is as accurate as its own sum."""

import bisect
import itertools

import numpy as np
import pytest
import scipy.signal
from faltung import signal
from numpy.testing import assert_allclose, assert_array_equal

MODES = ["full", "same", "valid"]


def test_probabilities_stay_positive():
    found = signal.convolve(0.5 ** np.arange(1000.0), np.ones(200))
    assert found.min() > 0
    assert_allclose(found[700], 3.054936363499605e-151, rtol=1e-14)


def test_a_distant_huge_value_does_not_matter():
    a = np.full(100_000, 2e-38, np.float32)
    a[0] = 1e37
    found = signal.convolve(a, np.ones(3, np.float32), method="direct")
    assert_allclose(found[3:-2], 6e-38, rtol=1e-6)


@pytest.mark.parametrize("name", ["convolve", "correlate"])
@pytest.mark.parametrize(
    ("shapes", "mode", "kernel"),
    [
        ([2000, 2000], "full", 1.0),
        ([50_000, 300], "same", 1j),
        ([30_400, 30_000], "valid", 1.0),
        ([(200, 200), (1, 3)], "full", 1.0),
        ([(90, 90), (90, 88)], "valid", 1.0),
        ([(90, 90), (88, 88)], "valid", 1.0),
        ([(100, 100), (10, 10)], "full", 2**50),
        ([20_000, 5000], "full", 2**40),
    ],
)
def test_small_outputs_survive_where_they_do_in_scipy(rng, name, shapes, mode, kernel):
    a, b = rng.random(shapes[0]) * 1e-30, np.full(shapes[1], kernel)
    a.flat[0] = 2.0
    assert scipy.signal.choose_conv_method(a, b, mode) == "direct"
    expected = getattr(scipy.signal, name)(a, b, mode)
    assert_allclose(getattr(signal, name)(a, b, mode), expected, rtol=1e-11, strict=True)


def test_long_sums_in_single_precision_keep_their_digits():
    a, b = np.full((503, 503), 0.1, np.float32), np.ones((500, 500), np.float32)
    expected = np.full((4, 4), 25_000, np.float32)
    assert_allclose(signal.convolve(a, b, "valid", "direct"), expected, rtol=1e-6, strict=True)


def assert_same_choice(a, b, mode):
    is_small = a.size * b.size <= 2**16
    expected = "direct" if is_small else scipy.signal.choose_conv_method(a, b, mode)
    assert signal.choose_conv_method(a, b, mode) == expected, (a.shape, b.shape)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("shape", [(2500,), (9000,), (10**6,), (300, 300), (40, 50, 60)])
def test_the_choice_is_scipys_on_both_sides_of_each_border(mode, shape):
    a, lens = np.broadcast_to(1.0, shape), range(1, shape[-1] + 1)
    for order in 1, -1:

        def pair(n, order=order):
            return [a, np.broadcast_to(1.0, (1,) * (a.ndim - 1) + (n,))][::order]

        def transforms(n):
            return scipy.signal.choose_conv_method(*pair(n), mode) == "fft"

        half = len(lens) // 2
        rising = bisect.bisect(lens, False, hi=half, key=transforms)
        falling = bisect.bisect(lens, False, lo=half, key=lambda n: not transforms(n))
        for border, offset in itertools.product([rising, falling], range(3)):
            assert_same_choice(*pair(border + offset), mode)


def test_the_choice_is_scipys_for_every_type():
    values = [True, 1, np.uint8(3), 2**20 - 1, 2**20, -(2**20), 0.5, 2.0**20, 2j**20, None]
    for x, y in itertools.product(values, repeat=2):
        a, b = (np.full(4096, 1, object) if v is None else np.full(4096, v) for v in (x, y))
        assert_same_choice(a, b, "full")


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_integers_may_meet_values_that_are_not_finite(bad):
    a = np.ones(5000)
    a[-1] = bad
    assert np.isfinite(signal.convolve(a, np.ones(5000, int))).sum() == 4999


@pytest.mark.parametrize(("length", "method"), [(1500, "direct"), (5000, "fft")])
def test_auto_does_what_was_told(rng, length, method):
    a, b = rng.random((2, length))
    assert signal.choose_conv_method(a, b) == method
    assert_array_equal(signal.convolve(a, b), signal.convolve(a, b, method=method))


def test_measuring_picks_the_lesser_time():
    method, times = signal.choose_conv_method([1.0, 2.0], [3.0], measure=True)
    assert sorted(times) == ["direct", "fft"]
    assert times[method] == min(times.values())
