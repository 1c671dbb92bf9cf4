"""Boundaries, against padding and the definition, and against scipy.ndimage."""

import copy
import itertools
import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.ndimage
import scipy.signal
from faltung import Prepared, convolve, correlate, signal
from numpy.testing import assert_allclose, assert_array_equal
from oracle import assert_same, full

PADS = {"nearest": "edge", "reflect": "symmetric", "mirror": "reflect", "wrap": "wrap"}
MODES = ["full", "same", "valid"]


def padded(a, b, mode, boundary):
    a, b = np.array(a, object), np.array(b, object)
    margins = [(n - 1, n - 1) for n in b.shape]
    if boundary in PADS:
        a_padded = np.pad(a, margins, PADS[boundary])
    else:
        a_padded = np.full(np.add(a.shape, np.sum(margins, 1)), boundary, object)
        a_padded[tuple(slice(n - 1, n - 1 + m) for m, n in zip(a.shape, b.shape, strict=True))] = a
    spans = {
        "full": lambda m, n: (0, m + n - 1),
        "same": lambda m, n: ((n - 1) // 2, (n - 1) // 2 + m),
        "valid": lambda m, n: (min(m, n) - 1, max(m, n)),
    }
    ends = (np.add(spans[mode](m, n), n - 1) for m, n in zip(a.shape, b.shape, strict=True))
    return full(a_padded, b)[tuple(slice(*pair) for pair in ends)]


@pytest.mark.parametrize(
    ("boundary", "expected"),
    [
        ("zero", [12, 123, 234, 340]),
        (7, [712, 123, 234, 347]),
        ("nearest", [112, 123, 234, 344]),
        ("reflect", [112, 123, 234, 344]),
        ("mirror", [212, 123, 234, 343]),
        ("wrap", [412, 123, 234, 341]),
    ],
)
def test_known_values(boundary, expected):
    a, b = [1, 2, 3, 4], [1, 10, 100]
    assert_same(convolve(a, b, "same", boundary=boundary), expected, np.int64)
    assert_same(correlate(a, b[::-1], "same", boundary=boundary), expected, np.int64)
    assert_same(Prepared(b, 4, "same", boundary=boundary)(a), expected, np.int64)


@pytest.mark.parametrize("boundary", [*PADS, -3])
@pytest.mark.parametrize("shapes", [[9, 4], [3, 11], [1, 3], [(4, 5), (3, 2)], [(2, 3), (5, 2)]])
def test_every_kind_of_number(rng, boundary, shapes):
    a, b = (rng.integers(-9, 9, shape) for shape in shapes)
    for mode in MODES:
        expected, options = padded(a, b, mode, boundary), {"mode": mode, "boundary": boundary}
        for dtype in np.int16, np.int64, object:
            assert_same(convolve(a, b, dtype=dtype, **options), expected, dtype)
        for dtype, exact in itertools.product("fdFD", [False, True]):
            found = convolve(a, b, dtype=dtype, exact=exact, **options)
            assert_allclose(found, expected.astype(dtype), atol=1e-3, strict=True)
        for modulus in 12, 998244353, 2**63, 2**64 - 59:
            assert_same(convolve(a, b, modulus=modulus, **options), expected % modulus, np.uint64)
        big, thirds = b.astype(object) << 70, a * Fraction(1, 3)
        assert_same(convolve(a, big, **options), expected << 70, object)
        assert_same(convolve(thirds, b, **options), padded(thirds, b, mode, boundary), object)
        found = correlate(a, 1j * np.flip(b), **options)
        assert_allclose(found, -1j * expected.astype(float), atol=1e-9)


@pytest.mark.parametrize("boundary", [*PADS, 2.5])
@pytest.mark.parametrize("shapes", [[5000, 301], [(90, 80), (3, 5)], [(70, 60), (31, 33)]])
def test_floats_agree_with_ndimage(rng, boundary, shapes):
    a, b = (rng.random(shape) for shape in shapes)
    theirs = {"mode": boundary} if boundary in PADS else {"mode": "constant", "cval": boundary}
    for ours, peer in (convolve, scipy.ndimage.convolve), (correlate, scipy.ndimage.correlate):
        assert_allclose(ours(a, b, "same", boundary=boundary), peer(a, b, **theirs), rtol=1e-11)


def test_batch_axes_are_not_extended(rng):
    a, taps = rng.integers(0, 99, (6, 5)), np.array([1, 2, 3])
    found = convolve(a, taps[:, None], "same", axes=0, boundary="mirror")
    assert_array_equal(found, scipy.ndimage.convolve1d(a, taps, 0, mode="mirror"))


@pytest.mark.parametrize(
    ("operands", "constant", "dtype"),
    [
        ("u1", 300, np.int64),
        ("u1", True, np.int64),
        ("u1", 0.5, np.float64),
        ("i8", 1j, np.complex128),
        ("i8", Fraction(1, 2), object),
        ("O", 2**70, object),
        ("O", 0.5, np.float64),
        ("f4", 0.5, np.float32),
        ("f4", np.float64(0.5), np.float32),
        ("f4", 2**70, np.float32),
        ("f4", Fraction(1, 2), np.float32),
        ("f4", 1j, np.complex64),
    ],
)
def test_a_constant_counts_as_a_python_scalar(operands, constant, dtype):
    a, b = np.array([0], operands), np.array([2, 0], operands)
    assert_same(convolve(a, b, boundary=constant), [0, 2 * constant], dtype)
    prepared = Prepared(b, 1, boundary=constant)
    for twin in prepared, copy.copy(prepared), pickle.loads(pickle.dumps(prepared)):
        assert_same(twin(a), [0, 2 * constant], dtype)


def test_a_large_constant_overflows_only_with_an_output():
    assert_same(convolve([1, 2], [1, 1], "valid", boundary=2**70), [3], np.int64)
    with pytest.raises(OverflowError, match="int64"):
        convolve([1, 2], [1, 1], boundary=2**70)
    assert convolve([1], [1, 1], boundary=2**70, modulus=7).tolist() == [(2**70 + 1) % 7] * 2


@pytest.mark.parametrize("boundary", ["mirror", 5, Fraction(1, 7)])
def test_a_prepared_kernel_takes_fractions(boundary):
    kernel = [Fraction(1, 2), 3]
    prepared = pickle.loads(pickle.dumps(Prepared(kernel, 3, boundary=boundary)))
    for a in [1, 2, 3], [Fraction(1, 3), 2, Fraction(1, 5)]:
        assert_same(prepared(a), padded(a, kernel, "full", boundary), object)
    with pytest.raises(ValueError, match="length 2, but 3"):
        prepared([Fraction(1, 3), 2])


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"boundary": "symm"}, ValueError, "'reflect'.*not 'symm'"),
        ({"boundary": None}, TypeError, "name or a number"),
        ({"boundary": [[1]]}, TypeError, "name or a number"),
        ({"boundary": np.ma.masked}, TypeError, "masked"),
        ({"boundary": "wrap", "wrap": "cyclic"}, ValueError, "only one"),
        ({"boundary": 0, "wrap": "negacyclic"}, ValueError, "only one"),
        ({"boundary": 1, "wrap": "imaginary"}, ValueError, "only one"),
        ({"boundary": 0.5, "dtype": object}, TypeError, "cannot become"),
        ({"boundary": 1j, "dtype": float}, TypeError, "cannot become"),
        ({"boundary": 0.5, "modulus": 7}, TypeError, "needs integers"),
        ({"boundary": 0.1, "dtype": "f4", "exact": True}, ValueError, "rounded"),
    ],
)
def test_refusals(options, error, message):
    with pytest.raises(error, match=message):
        convolve([1, 2, 3], [4, 5], **options)
    with pytest.raises(error, match=message):
        Prepared([4, 5], 3, **options)


@pytest.mark.parametrize("name", ["convolve2d", "correlate2d"])
@pytest.mark.parametrize("mode", ["full", "same"])
def test_a_fill_of_zero_meets_an_infinite_tap_as_in_scipy(name, mode):
    a, b = np.ones((4, 4)), np.array([[np.inf, 1.0], [1.0, 1.0]])
    assert_array_equal(getattr(signal, name)(a, b, mode), getattr(scipy.signal, name)(a, b, mode))
