"""`signal.upfirdn` and `signal.resample_poly`. SciPy's own tests of them run in test_signal.py."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
import scipy.signal
from faltung import signal
from numpy.testing import assert_allclose, assert_array_equal

MODES = ["constant", "edge", "symmetric", "reflect", "wrap"]
MODES += ["smooth", "line", "antisymmetric", "antireflect"]
PADTYPES = [*MODES, "mean", "median", "minimum", "maximum"]
TYPES = [*"bhilfdFD", ">f8"]


def random_signal(rng):
    """SciPy's modes need two values on the axis."""
    shape = rng.integers(2, 9, rng.integers(1, 4))
    x = rng.integers(-9, 10, shape).astype(rng.choice(TYPES))
    if x.dtype.kind == "c":
        x.imag = rng.integers(-9, 10, shape)
    return x.T, int(rng.integers(-x.ndim, x.ndim))


def assert_agrees(name, *arguments, **options):
    expected = getattr(scipy.signal, name)(*arguments, **options)
    # SciPy takes some steps in the precision of one argument, though the result may be wider.
    types = [x.dtype for x in (expected, arguments[0]) if x.dtype.kind in "fc"]
    precision = max((float(np.finfo(dtype).eps) for dtype in types), default=0)
    tolerance = min(1e3 * precision, 2e-3) * max(1, abs(expected).max())
    found = getattr(signal, name)(*arguments, **options)
    assert_allclose(found, expected, rtol=0, atol=tolerance, strict=True)


@pytest.mark.parametrize("mode", MODES)
def test_upfirdn_agrees_with_scipy(rng, mode):
    for _ in range(150):
        x, axis = random_signal(rng)
        h = rng.integers(-9, 10, rng.integers(1, 30)).astype(rng.choice(TYPES))
        up, down = rng.integers(1, 7, 2)
        assert_agrees("upfirdn", h, x, up, down, axis, mode, rng.choice([0, 2.5]))


@pytest.mark.parametrize("padtype", PADTYPES)
def test_resample_poly_agrees_with_scipy(rng, padtype):
    for _ in range(100):
        x, axis = random_signal(rng)
        taps = rng.integers(-9, 10, rng.integers(1, 30)).astype(rng.choice(TYPES))
        windows = [("kaiser", 5.0), 8.0, "hann", ("tukey", 0.3), taps]
        up, down = rng.integers(1, 7, 2)
        cval = 2.5 if padtype == "constant" and up % 2 else None
        assert_agrees("resample_poly", x, up, down, axis, windows[rng.integers(5)], padtype, cval)


@pytest.mark.parametrize("dtype", "?BLefdF")
def test_long_signals(rng, dtype):
    x = rng.integers(0, 9, (3000, 2)).astype(dtype)
    for up, down in [(160, 147), (1, 3), (2, 1), (1, 100), (2999, 3000)]:
        assert_agrees("resample_poly", x, up, down)
        assert_agrees("upfirdn", np.ones(50, dtype), x[:, 0], up, down)


@pytest.mark.parametrize("padtype", PADTYPES)
def test_nan_stays_local(padtype):
    x = np.ones((2, 400))
    x[0, 200] = np.nan
    found = signal.resample_poly(x, 3, 2, 1, padtype=padtype)
    assert_array_equal(np.flatnonzero(np.isnan(found[0, 20:-20])) + 20, range(285, 316))
    assert_allclose(found[1], signal.resample_poly(x[1], 3, 2, padtype=padtype))


def test_each_output_is_as_accurate_as_its_own_sum():
    x = np.zeros(20000)
    x[[0, -1]] = [-1e30, 1e-30]
    found = signal.upfirdn(np.ones(4000), x, 2)
    assert_array_equal(found[4000:-4000], 0)
    assert_allclose(found[-4000:], 1e-30, rtol=1e-15)


def test_integers_never_wrap():
    x = np.array([0, 200, 10, 255], np.uint8)
    expected = signal.resample_poly(x * 1.0, 2, 1, padtype="maximum")
    assert_allclose(signal.resample_poly(x, 2, 1, padtype="maximum"), expected)
    assert signal.resample_poly([1], 2, 1, window=np.array([100], np.int8)).tolist() == [200, 0]


@pytest.mark.parametrize("mode", ["reflect", "smooth", "line", "antireflect"])
def test_one_value_continues_as_itself(mode):
    assert signal.upfirdn([1, 1, 1], [2], mode=mode).tolist() == [6, 6, 6]


def test_empty_signals():
    for shape, padtype in itertools.product([(0,), (0, 2), (4, 0)], PADTYPES):
        found = signal.resample_poly(np.ones(shape), 3, 2, padtype=padtype)
        assert found.shape == (shape[0] * 3 // 2, *shape[1:])
    assert signal.upfirdn([1, 2, 3], [], 2).tolist() == [0]
    assert signal.upfirdn([1, 2, 3], [], 5).size == 0


def test_a_ratio_of_one_gives_a_copy():
    x = np.arange(3)
    assert_array_equal(signal.resample_poly(x, 2, 2), x, strict=True)
    assert not np.shares_memory(signal.resample_poly(x, 2, 2), x)


MASKED = np.ma.array([1.0, 2.0], mask=[False, True])


@pytest.mark.parametrize(
    ("name", "arguments", "error", "words"),
    [
        ("upfirdn", ([1], MASKED), TypeError, "masked"),
        ("upfirdn", (MASKED, [1]), TypeError, "masked"),
        ("upfirdn", ([1], ["a"]), TypeError, "numbers"),
        ("upfirdn", ([1], [10**30]), TypeError, "floats"),
        ("upfirdn", ([1], [1], 2.5), ValueError, "up must be an integer"),
        ("upfirdn", ([1], [1], 1, np.inf), ValueError, "down must be an integer"),
        ("upfirdn", ([1], 1), IndexError, "axis"),
        ("upfirdn", ([1], [1], 1, 1, 0, "mean"), ValueError, "mode"),
        ("upfirdn", ([1], [1], 1, 1, 0, "constant", 1j), TypeError, "cval"),
        ("upfirdn", ([1, 1], [], 1, 1, 0, "edge"), ValueError, "empty"),
        ("upfirdn", (*np.ones((2, 2), "f"), 1, 1, 0, "constant", 1e300), OverflowError, "float32"),
        ("resample_poly", (MASKED, 1, 1), TypeError, "masked"),
        ("resample_poly", ([1], 2, 1, 0, MASKED), TypeError, "masked"),
        ("resample_poly", ([1], 2, 1, 0, []), ValueError, "window"),
        ("resample_poly", ([1], 2, 1, 0, "nonsense"), ValueError, "window"),
        ("resample_poly", ([1], 2, 1, 1), IndexError, "axis"),
    ],
)
def test_bad_input(name, arguments, error, words):
    with pytest.raises(error, match=words):
        getattr(signal, name)(*arguments)


def test_only_other_windows_than_kaisers_need_scipy():
    program = """
import sys
sys.modules["scipy"] = None
from faltung.signal import resample_poly
assert len(resample_poly([1, 2], 3, 2)) == 3
try:
    resample_poly([1, 2], 3, 2, window="hann")
except ImportError as error:
    print(error)
"""
    assert "install SciPy" in subprocess.check_output([sys.executable, "-c", program], text=True)
