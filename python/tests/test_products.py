import re
from decimal import Decimal
from fractions import Fraction

import faltung
import numpy as np
import pytest
import scipy.signal
from faltung import convolve, correlate
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracle import assert_same, full, wrapped

EDGES = [sign * (2**bits + step) for sign in (1, -1) for bits in (31, 63, 64) for step in (-1, 0)]
INTEGERS = st.lists(
    st.integers(-9, 9) | st.sampled_from(EDGES) | st.integers(-(2**200), 2**200),
    min_size=1,
    max_size=6,
)
MODULI = st.sampled_from([1, 2, 12, 998244353, 2**63 - 1, 2**63, 2**64 - 59, 2**64])


@given(INTEGERS, INTEGERS)
def test_integers_of_any_size(a, b):
    assert_same(convolve(a, b, dtype=object), full(a, b), object)


@given(INTEGERS, INTEGERS, st.sampled_from([np.int64, np.uint64, np.int8]))
def test_integers_overflow_only_if_an_output_does(a, b, dtype):
    expected, limits = full(a, b), np.iinfo(dtype)
    if limits.min <= expected.min() and expected.max() <= limits.max:
        assert_same(convolve(a, b, dtype=dtype), expected, dtype)
    else:
        with pytest.raises(OverflowError, match=f"fit in {np.dtype(dtype)}; pass dtype=") as caught:
            convolve(a, b, dtype=dtype)
        advised = np.dtype(re.search(r'dtype="?(\w+)', str(caught.value))[1])
        assert_same(convolve(a, b, dtype=advised), expected, advised)


@given(INTEGERS, st.lists(st.integers(-(2**63), 2**63 - 1), min_size=1, max_size=6), MODULI)
def test_residues(a, b, modulus):
    assert_same(convolve(a, np.array(b), modulus=modulus), full(a, b) % modulus, np.uint64)


@pytest.mark.parametrize(
    ("a", "b", "expected", "dtype"),
    [
        (np.int16([300, 300]), np.int16([300]), [90000, 90000], np.int64),
        ([2**62, -(2**62)], [1, 1], [2**62, 0, -(2**62)], np.int64),
        (np.uint64([2**63]), np.int8([-1]), [-(2**63)], np.int64),
        ([True, True], [True, True], [1, 2, 1], np.int64),
        ([np.uint64(3), np.int64(-1)], [1], [3, -1], np.int64),
        ([-1, 2**63 + 1], [1], [-1, 2**63 + 1], object),
        (np.array([np.int64(2**62), np.True_], object), [4], [2**64, 4], object),
        (np.array([1, 0.5], object), [2], [2, 1], np.float64),
        ([10**30], [0.5], [5e29], np.float64),
        (np.float16([1, 2]), np.int8([3]), [3, 6], np.float32),
        (np.float32([1, 2]), [3j], [3j, 6j], np.complex128),
        ([], [1.0, 2.0], [], np.float64),
        (3, 4, 12, np.int64),
    ],
)
def test_result_types(a, b, expected, dtype):
    assert_same(convolve(a, b), expected, dtype)


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64, np.complex128])
@pytest.mark.parametrize("mode", ["full", "same", "valid"])
@pytest.mark.parametrize(
    "shapes", [[9, 20], [40000, 33], [(70, 90), (8, 9)], [(5, 6, 7), (2, 3, 2)]]
)
def test_floats_agree_with_scipy(rng, dtype, mode, shapes):
    i = 1j if np.dtype(dtype).kind == "c" else 0
    a, b = ((rng.random(shape) + i * rng.random(shape)).astype(dtype) for shape in shapes)
    for ours, theirs in (convolve, scipy.signal.convolve), (correlate, scipy.signal.correlate):
        expected = theirs(a, b, mode, "direct")
        assert_allclose(ours(a, b, mode), expected, atol=2000 * np.finfo(dtype).eps, strict=True)


def test_exact_floats_are_rounded_once(rng):
    a, b = (
        rng.normal(size=shape) * 10.0 ** rng.integers(-30, 30, shape) for shape in [(5, 6), (3, 4)]
    )
    fractions = np.vectorize(Fraction, otypes=[object])
    assert_array_equal(convolve(a, b, exact=True), full(fractions(a), fractions(b)).astype(float))
    assert convolve([2**53, 3], [1.0], exact=True).tolist() == [2**53, 3]


def test_nan_stays_local():
    image = np.ones((60, 70))
    image[20, 69] = np.nan
    expected = np.zeros((69, 81), bool)
    expected[20:30, 69:] = True
    assert_array_equal(np.isnan(convolve(image, np.ones((10, 12)))), expected)


def test_other_axes_are_a_batch(rng):
    a, b = rng.integers(-9, 9, (3, 1, 20)), rng.integers(-9, 9, (4, 5))
    expected = [[np.correlate(row[0], kernel, "full") for kernel in b] for row in a]
    assert_same(correlate(a, b, axes=-1), expected, np.int64)


def test_windows_and_lags(rng):
    a, b = rng.integers(-9, 9, (6, 7)), rng.integers(-9, 9, (3, 4))
    windows = [range(2, 9), range(1, 3)]
    assert_same(convolve(a, b, axes=(1, 0), window=windows), full(a, b)[1:3, 2:9], np.int64)
    assert_same(correlate(a, b, lags=range(-1, 2)), full(a, b[::-1, ::-1])[1:4, 2:5], np.int64)


@pytest.mark.parametrize(("wrap", "constant"), [("cyclic", 1), ("negacyclic", -1)])
@pytest.mark.parametrize(
    ("shapes", "period"), [([9, 4], None), ([9, 7], 3), ([(4, 5), (3, 6)], (5, 2))]
)
def test_wraps(rng, wrap, constant, shapes, period):
    a, b = (rng.integers(-9, 9, shape) for shape in shapes)
    expected = wrapped(a, b, np.ravel(period or 9), constant)
    assert_same(convolve(a, b, wrap=wrap, period=period), expected, np.int64)
    assert_same(convolve(a, b, wrap=wrap, period=period, modulus=7), expected % 7, np.uint64)


@pytest.mark.parametrize("a", [[1, 2, 3], [1.0, 2.0, 3.0], [1j, 2, 3]])
@pytest.mark.parametrize("options", [{}, {"exact": True}, {"dtype": np.complex64}])
def test_imaginary_wrap(a, options):
    found = convolve(a, [4, 5], wrap="imaginary", period=2, **options)
    assert_same(found, wrapped(a, [4, 5], [2], 1j), options.get("dtype", np.complex128))


def test_cyclic_correlation():
    assert correlate([1, 2, 3], [1, 0], wrap="cyclic", lags=range(-1, 2)).tolist() == [3, 1, 2]
    assert correlate([1, 2, 3], [1, 0], wrap="negacyclic", lags=range(-1, 2)).tolist() == [-3, 1, 2]


@pytest.mark.parametrize(
    "options",
    [{"dtype": float}, {"dtype": object}, {"modulus": 97}, {"wrap": "cyclic"}, {"mode": "same"}],
)
def test_prepared_kernel(rng, options):
    kernel = rng.integers(-9, 9, 20)
    prepared = faltung.Prepared(kernel, 50, **options)
    for a in rng.integers(-9, 9, (3, 50)):
        assert_array_equal(prepared(a), convolve(a, kernel, **options), strict=True)
    with pytest.raises(ValueError, match="length 2, but 50"):
        prepared([1, 2])


@given(st.integers(0, 40000), st.integers(0, 40000), st.randoms(use_true_random=True))
def test_multiply(x_bits, y_bits, random):
    x, y = (random.choice([1, -1]) * random.getrandbits(bits) for bits in (x_bits, y_bits))
    assert (faltung.multiply(x, y), faltung.multiply(x, x)) == (x * y, x * x)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"mode": "all"}, ValueError, "mode must be"),
        ({"mode": "same", "window": range(2)}, ValueError, "only one"),
        ({"window": range(9)}, ValueError, "not a range within"),
        ({"window": range(-1, 2)}, ValueError, "between 0"),
        ({"window": range(0, 2, 2)}, ValueError, "step"),
        ({"window": slice(2)}, TypeError, "must be a range"),
        ({"wrap": "round"}, ValueError, "wrap must be"),
        ({"period": 2}, ValueError, "needs a wrap"),
        ({"wrap": "cyclic", "period": 0}, ValueError, "period"),
        ({"wrap": "cyclic", "period": 2**60}, ValueError, "limit"),
        ({"wrap": "imaginary", "period": (2, 3)}, ValueError, "2 periods"),
        ({"wrap": "imaginary", "modulus": 5}, ValueError, "floats"),
        ({"wrap": "imaginary", "dtype": float}, TypeError, "complex outputs"),
        ({"a": [[1]], "b": [[1]], "wrap": "imaginary"}, ValueError, "1-D"),
        ({"axes": 1}, ValueError, "axis"),
        ({"axes": (0, -1)}, ValueError, "twice"),
        ({"modulus": 0}, ValueError, "modulus"),
        ({"modulus": 2**64 + 1}, ValueError, "modulus"),
        ({"modulus": 7.0}, TypeError, "integer"),
        ({"a": [0.5], "modulus": 7}, TypeError, "needs integers"),
        ({"a": [0.5], "dtype": object}, TypeError, "cannot become"),
        ({"a": [1j], "dtype": float}, TypeError, "cannot become"),
        ({"a": [2**53 + 1], "b": [1.0], "exact": True}, ValueError, "rounded"),
        ({"a": [0.1], "dtype": "f4", "exact": True}, ValueError, "rounded"),
        ({"a": [2**62]}, OverflowError, "dtype=object"),
        ({"a": [[1]]}, ValueError, "2 and 1 axes"),
        ({"a": ["1"]}, TypeError, "numbers"),
        ({"a": [Decimal("0.5")]}, TypeError, "objects"),
        ({"a": None}, TypeError, "objects"),
        ({"a": np.ones(2, np.longdouble)}, TypeError, "long double"),
        ({"a": np.ma.array([1.0], mask=[True]), "b": np.ones(1)}, TypeError, "masked"),
        ({"dtype": str}, TypeError, "not supported"),
        ({"workers": 0}, ValueError, "zero"),
        ({"workers": -9999}, ValueError, "workers"),
        ({"out": [0] * 4}, TypeError, "NumPy array"),
        ({"out": np.zeros(3)}, ValueError, "shape"),
        ({"out": np.zeros(4), "dtype": int}, TypeError, "out has type"),
        ({"out": np.broadcast_to(0, 4)}, ValueError, "read-only"),
    ],
)
def test_refusals(arguments, error, message):
    with pytest.raises(error, match=message):
        convolve(**{"a": [1, 2, 3], "b": [4, 5], **arguments})


def test_a_subclass_of_masked_arrays_is_refused_too():
    class Column(np.ma.MaskedArray):
        pass

    with pytest.raises(TypeError, match="masked"):
        convolve(Column([1.0, 2.0], mask=[False, True]), [1.0])
