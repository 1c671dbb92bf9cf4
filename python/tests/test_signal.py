import itertools
import warnings
from fractions import Fraction

import numpy as np
import pytest
import scipy.signal
from as_scipy import assert_passes_scipys_tests, own_names, parameters
from faltung import signal
from numpy.testing import assert_allclose, assert_array_equal

MODES = ["full", "same", "valid"]
TYPES = [*"bBhiIlLfdFD"]


def test_scipys_own_tests(tmp_path):
    assert_passes_scipys_tests("signal", tmp_path)


@pytest.mark.parametrize("name", own_names(signal))
def test_signatures(name):
    assert parameters(getattr(signal, name)) == parameters(getattr(scipy.signal, name))


def assert_agrees(name, *arguments, **options):
    """Both give the same or both raise ValueError, unless SciPy's integers have wrapped."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            expected = getattr(scipy.signal, name)(*arguments, **options)
        except ValueError:
            with pytest.raises(ValueError):
                getattr(signal, name)(*arguments, **options)
            return
    try:
        found = getattr(signal, name)(*arguments, **options)
    except OverflowError:
        a, b, *others = arguments
        sums = getattr(scipy.signal, name)(a.astype(np.int64), b, *others, **options)
        assert not np.array_equal(sums, expected)
        return
    assert type(found) is type(expected)
    assert_allclose(found, expected, atol=1e-3, rtol=1e-5, strict=True)


def random_arrays(rng, rank):
    shapes = rng.integers(1, 6, (2, rank))
    return [rng.integers(0, 12, shape).astype(rng.choice(TYPES)) for shape in shapes]


@pytest.mark.parametrize("name", ["convolve", "correlate"])
def test_arrays_of_any_type(rng, name):
    for mode, rank, _ in itertools.product(MODES, range(4), range(60)):
        assert_agrees(name, *random_arrays(rng, rank), mode, rng.choice(["auto", "direct"]))


@pytest.mark.parametrize("name", ["fftconvolve", "oaconvolve"])
def test_axes(rng, name):
    for mode, rank, _ in itertools.product(MODES, range(4), range(100)):
        axes = rng.permutation(rank)[: rng.integers(rank + 1)].tolist() or None
        a, b = random_arrays(rng, rank)
        if mode == "same" and axes:
            # SciPy would crop a batch to the length of `a`.
            lengths = enumerate(zip(a.shape, b.shape, strict=True))
            a = np.broadcast_to(a, [n if m == 1 and k not in axes else m for k, (m, n) in lengths])
        assert_agrees(name, a, b, mode, axes)


@pytest.mark.parametrize("name", ["convolve2d", "correlate2d"])
def test_boundaries(rng, name):
    for mode, boundary, _ in itertools.product(MODES, ["fill", "wrap", "symm", "odd"], range(60)):
        a, b = random_arrays(rng, 2)
        fill = rng.choice([0, 3, 1.5 if np.result_type(a, b).kind in "fc" else 2])
        assert_agrees(name, a, b, mode, boundary, fill)
    for mode, shapes in itertools.product(MODES, itertools.permutations([(0, 2), (2, 2)])):
        assert_agrees(name, *map(np.ones, shapes), mode)


@pytest.mark.parametrize("function", [signal.convolve, signal.correlate, signal.convolve2d])
@pytest.mark.parametrize(
    ("dtype", "value", "wider"),
    [
        ("uint8", 200, "int16"),
        ("uint16", 40_000, "int32"),
        ("int32", -(2**31), "int64"),
        ("int64", 2**62, None),
        ("uint64", 2**63, None),
    ],
)
def test_integers_never_wrap(function, dtype, value, wider):
    a = np.full((1, 2), value, dtype)
    b = np.ones((1, 2), dtype)
    wider = wider or ("float64" if function is signal.convolve2d else "object")
    with pytest.raises(OverflowError, match=f"fit in {dtype}; convert an input to {wider}"):
        function(a, b)
    assert function(a.astype(wider), b).tolist() == [[value, 2 * value, value]]
    assert_array_equal(function(a, b[:, 1:]), a, strict=True)


def test_booleans_and_objects():
    assert signal.convolve([True, False, False], [True, True]).tolist() == [
        True,
        True,
        False,
        False,
    ]
    for a in [Fraction(1, 3), 2, 5], [10**30, 1, 2]:
        expected = scipy.signal.correlate(a, [1, 2], "same").tolist()
        assert signal.correlate(a, [1, 2], "same").tolist() == expected


@pytest.mark.parametrize("size", [9, 40])
def test_direct_sums_keep_small_outputs(size):
    image = np.zeros((100, 100))
    image[0, 0], image[99, 99] = 1e30, 1e-30
    kernel = np.ones((size, size))
    assert_array_equal(signal.convolve2d(image, kernel), scipy.signal.convolve2d(image, kernel))


def test_nan_stays_local():
    a = np.ones(3000)
    a[700] = np.nan
    found = signal.fftconvolve(a, np.ones(400))
    assert_array_equal(np.flatnonzero(np.isnan(found)), np.arange(700, 1100))


def test_lags_are_those_of_the_outputs():
    for mode, m, n in itertools.product(MODES, range(1, 7), range(1, 7)):
        a, b = 2 ** np.arange(m), 100 ** np.arange(n)
        lags = signal.correlation_lags(m, n, mode)
        expected = [sum(a[i + lag] * b[i] for i in range(n) if 0 <= i + lag < m) for lag in lags]
        assert signal.correlate(a, b, mode).tolist() == expected


def test_correlate2d_conjugates_the_second_array_even_if_it_is_larger():
    assert signal.correlate2d([[1]], [[1j, 2j]], "valid").tolist() == [[-2j, -1j]]
