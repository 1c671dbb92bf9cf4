"""`down`, a boundary for each axis, and rounding to integers, against the definition."""

import copy
import itertools
import math
import pickle
from fractions import Fraction

import dask.array as da
import faltung
import faltung.dask
import numpy as np
import pytest
from faltung import Prepared, convolve, correlate

PADS = {"nearest": "edge", "reflect": "symmetric", "mirror": "reflect", "wrap": "wrap"}
ENDS = ["zero", 7, -3, *PADS]
INTEGERS = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"]


def fractions(values):
    values = np.asarray(values)
    return np.array([Fraction(x) for x in values.ravel().tolist()], object).reshape(values.shape)


def padded(a, widths, ends):
    for axis, (width, end) in enumerate(zip(widths, ends, strict=True)):
        pad = [(width, width) if other == axis else (0, 0) for other in range(a.ndim)]
        if end in PADS:
            a = np.pad(a, pad, PADS[end])
        else:
            a = np.pad(a, pad, constant_values=np.array(Fraction(0 if end == "zero" else end)))
    return a


def definition(a, b, ends=None):
    """The full convolution, in fractions."""
    a = fractions(a)
    b = fractions(b)
    wide = padded(a, [n - 1 for n in b.shape], ends or ["zero"] * a.ndim)
    shape = [m + n - 1 for m, n in zip(a.shape, b.shape, strict=True)]
    terms = (
        tap * wide[tuple(slice(i, i + n) for i, n in zip(index, shape, strict=True))]
        for index, tap in np.ndenumerate(np.flip(b))
    )
    return sum(terms)


def small_arrays(rng, rank):
    return [rng.integers(-9, 10, rng.integers(1, most, rank)) for most in (8, 5)]


def test_the_examples():
    pixels = np.uint8([10, 250, 10])
    sharp = convolve(pixels, [-0.5, 2.0, -0.5], "same", dtype=np.uint8, saturate=True)
    assert sharp.dtype == np.uint8 and sharp.tolist() == [0, 255, 0]
    with pytest.raises(OverflowError, match=r'uint8; pass dtype="int16", or saturate=True'):
        convolve(pixels, [-0.5, 2.0, -0.5], "same", dtype=np.uint8)
    assert convolve(np.uint8([1, 2, 6]), [0.3, 0.3], "valid", dtype=np.uint8).tolist() == [1, 2]
    assert convolve([1, 2, 3, 4, 5], [1, 1], down=2).tolist() == [1, 5, 9]
    image = [[0, 1, 2], [3, 4, 8]]
    sums = convolve(image, np.ones((3, 3), int), "same", boundary=("nearest", "wrap"))
    assert sums.tolist() == [[21] * 3, [33] * 3]


@pytest.mark.parametrize("seed", range(40))
def test_down_picks_from_the_window(seed):
    rng = np.random.default_rng(seed)
    rank = 1 + seed % 3
    a, b = small_arrays(rng, rank)
    axes = rng.permutation(rank).tolist()
    steps = rng.integers(1, 5, rank)
    kept = tuple(slice(None, None, steps[axes.index(axis)]) for axis in range(rank))
    numbers = [{}, {"dtype": float}, {"dtype": "c8"}, {"dtype": object}, {"modulus": 97}]
    numbers += [{"dtype": float, "exact": True}]
    ends = [{}, {"mode": "same", "boundary": 5}, {"wrap": "negacyclic"}, {"mode": "valid"}]
    for product, number, end in itertools.product((convolve, correlate), numbers, ends):
        whole = product(a, b, axes=axes, **number, **end)
        picked = product(a, b, axes=axes, down=steps, **number, **end)
        assert picked.dtype == whole.dtype and picked.shape == whole[kept].shape
        assert np.all(abs(picked - whole[kept]) < 0.01)


def test_the_limits_of_down():
    for huge in 4, 2**63, 10**40, [10**40]:
        assert convolve([1, 2, 3], [4, 5], down=huge).tolist() == [4]
    assert convolve([], [1], down=3).shape == (0,)
    assert correlate([1, 2, 3], [4, 5], lags=range(-1, 2), down=2).tolist() == [5, 23]
    assert convolve([1, 2, 3], [1, 1], twist=3, period=3, down=2).tolist() == [10, 5]
    assert convolve(np.ones((3, 4), int), [1, 1], axes=1, down=2).shape == (3, 3)
    for step in 0, -1, -(10**40), [0]:
        with pytest.raises(ValueError, match="down must be at least 1"):
            convolve([1], [1], down=step)
    with pytest.raises(ValueError, match="2 steps for 1 axes"):
        convolve([1], [1], down=(1, 2))
    for step in 2.0, None, "2", {0: 2}:
        with pytest.raises(TypeError, match="down must be an integer"):
            convolve([1], [1], down=step)
    with pytest.raises(TypeError, match="down"):
        faltung.dask.convolve(da.ones(4), [1], down=2)


def test_a_dropped_output_raises_nothing():
    assert convolve([1, 2**62, 3], [4], down=2).tolist() == [4, 12]
    assert convolve([1, 200, 3], [4], down=2, dtype="u1").tolist() == [4, 12]
    for bad in math.nan, math.inf, 1e300:
        for half in 0.5, Fraction(1, 2):
            assert convolve([2.0, bad, 6.0], [half], down=2, dtype="u1").tolist() == [1, 3]
    with pytest.raises(OverflowError, match="output 1 "):
        convolve([1, 1, 200], [4], down=2, dtype="u1")


@pytest.mark.parametrize("seed", range(60))
def test_a_boundary_for_each_axis(seed):
    rng = np.random.default_rng(seed)
    rank = 2 + seed % 2
    a, b = small_arrays(rng, rank)
    ends = [ENDS[index] for index in rng.integers(len(ENDS), size=rank)]
    expected = definition(a, b, ends)
    axes = rng.permutation(rank).tolist()
    given = {"axes": axes, "boundary": tuple(ends[axis] for axis in axes)}
    for dtype in None, float, object, "i2":
        assert np.all(abs(convolve(a, b, dtype=dtype, **given) - expected) < 1e-6)
    assert np.array_equal(convolve(a, b, modulus=97, **given), expected % 97)
    assert np.array_equal(correlate(a, np.flip(b), **given), expected)
    lazy = faltung.dask.convolve(da.from_array(a, chunks=3), b, **given)
    assert np.array_equal(lazy.compute(scheduler="sync"), expected)
    weights = abs(b) + 1
    means = definition(a, weights, ends) / int(weights.sum())
    same = tuple(
        slice((n - 1) // 2, (n - 1) // 2 + m) for m, n in zip(a.shape, b.shape, strict=True)
    )
    assert np.allclose(faltung.smooth(a, weights, ends), means[same].astype(float))
    wide = padded(fractions(a), [n - 1 for n in b.shape], ends).astype(float)
    scores = faltung.match_template(a, b, "full", boundary=ends)
    assert np.allclose(scores, faltung.match_template(wide, b), atol=1e-5)


def test_the_limits_of_boundaries():
    one = np.ones((1, 1))
    halves = convolve([[1]], np.ones((2, 2), int), boundary=(Fraction(1, 2), 0))
    assert halves.tolist() == [[Fraction(3, 2)] * 2] * 2
    # Only the constant has terms for the infinite tap to meet.
    taps = [[1, 1], [1, math.inf]]
    assert convolve(one, taps, boundary=("zero", 2)).tolist() == [[math.inf, 5], [math.inf] * 2]
    with pytest.raises(ValueError, match="3 boundaries for 2 axes"):
        convolve(one, one, boundary=("wrap", 1, 2))
    with pytest.raises(ValueError, match="give only one"):
        convolve(one, one, boundary=("zero", "mirror"), wrap="cyclic")
    with pytest.raises(ValueError, match="'zero', 'nearest'"):
        convolve(one, one, boundary=("zero", "edge"))
    with pytest.raises(TypeError, match="a name or a number"):
        convolve(one, one, boundary=("zero", [1]))


@pytest.mark.parametrize("seed", range(48))
def test_rounding_is_within_its_bound(seed):
    rng = np.random.default_rng(seed)
    rank = 1 + seed % 2
    dtype = np.dtype(INTEGERS[seed % 8])
    limits = np.iinfo(dtype)
    a = rng.integers(limits.min, limits.max, rng.integers(1, 9, rank), dtype, endpoint=True)
    b = rng.normal(size=rng.integers(1, 4, rank))
    if seed % 3 == 0:
        b = np.round(4 * b) / 4
    ends = [[*ENDS, int(limits.max) // 2 - 2][index] for index in rng.integers(8, size=rank)]
    truth = np.clip(definition(a, b, ends), limits.min, limits.max)
    given = {"boundary": ends, "dtype": dtype, "saturate": True}
    found = convolve(a, b, **given)
    assert found.dtype == dtype and np.all(abs(fractions(found) - truth) <= Fraction(6, 10))
    nearest = np.vectorize(round, [object])(truth).tolist()
    assert convolve(a, b, exact=True, **given).tolist() == nearest
    assert convolve(a, fractions(b), **given).tolist() == nearest


def test_rounding_of_hard_values():
    odd = 2**62 + 1
    assert convolve([odd, odd + 2], [0.5, 0.5], "valid", dtype="i8").tolist() == [odd + 1]
    assert convolve([1.0], [odd], dtype="i8").tolist() == [odd]
    assert convolve([0], [1.0, 0.0], boundary=odd, dtype="i8").tolist() == [0, odd]
    assert convolve([10**60 + 3, 10**60], [-1.0, 1.0], "valid", dtype="i1").tolist() == [3]
    assert convolve([1e300, 2.5, -1e300], [1, 1, 1], "valid", dtype="i1").tolist() == [2]
    assert convolve([1, 3, 5, -1, -3], [0.5], dtype="i1").tolist() == [0, 2, 2, 0, -2]
    assert convolve([1, 1], [0.5, 5e-324], "valid", dtype="i1", exact=True).tolist() == [1]
    assert convolve(np.float64(2.6), np.float64(1), dtype="u1") == 3
    assert convolve([1, 2], [1.0, 0.6], twist=-1, dtype="i1").tolist() == [0, 3]
    with pytest.raises(ValueError, match="only for c = 1 and"):
        convolve([1, 2], [1.0, 0.6], twist=2, dtype="i1")
    with pytest.raises(ValueError, match="would be rounded"):
        convolve([odd, 0.5], [1], dtype="i8")


@pytest.mark.parametrize("one", [1.0, Fraction(1)])
@pytest.mark.parametrize("exact", [False, True])
def test_values_that_are_not_finite(one, exact):
    given = {"dtype": "i1", "exact": exact}
    clipped = convolve([math.inf, 1, -math.inf], [one], saturate=True, **given)
    assert clipped.tolist() == [127, 1, -128]
    with pytest.raises(OverflowError, match="output 1 "):
        convolve([1, math.inf], [one], **given)
    with pytest.raises(ValueError, match="output 1 is NaN"):
        convolve([math.inf, -math.inf], [one, one], saturate=True, **given)


def test_saturation_of_integers():
    assert convolve([100, -100, 1], [2], dtype="i1", saturate=True).tolist() == [127, -128, 2]
    assert convolve([2**62, -(2**62)], [4], saturate=True).tolist() == [2**63 - 1, -(2**63)]
    assert convolve([10**50, -1, 9], [1], dtype="u8", saturate=True).tolist() == [2**64 - 1, 0, 9]
    for dtype in float, object:
        with pytest.raises(TypeError, match="saturate=True needs"):
            convolve([1], [1], dtype=dtype, saturate=True)
    with pytest.raises(TypeError, match="saturate=True needs"):
        convolve([1], [0.5], saturate=True)
    with pytest.raises(ValueError, match="modulus"):
        convolve([1], [1], modulus=7, saturate=True)
    with pytest.raises(TypeError, match="complex"):
        convolve([1], [1j], dtype="u1", saturate=True)


@pytest.mark.parametrize("length", [3, 40_000])
def test_an_out_of_integers_must_ask_for_rounding(length):
    a = np.full(length, 200, np.uint8)
    out = np.zeros(length, np.uint8)
    with pytest.raises(TypeError, match='pass dtype="uint8" to round'):
        convolve(a, [0.5], out=out)
    with pytest.raises(OverflowError):
        convolve(a, [1.5], out=out, dtype="u1")
    assert not out.any()
    assert convolve(a, [0.5], out=out, dtype="u1") is out and (out == 100).all()
    assert convolve(a, [1.5], out=out, saturate=True) is out and (out == 255).all()


@pytest.mark.parametrize(
    "kernel, options",
    [
        ([1, 2], {"down": 2}),
        (np.float32([1, 2]), {"down": [3], "boundary": (0.1,)}),
        ([Fraction(1, 3), 2], {"down": 2, "boundary": Fraction(1, 2)}),
        ([1, 2], {"down": 10**30, "modulus": 5}),
        ([0.3, 0.4], {"dtype": "u1", "mode": "same", "boundary": 7.5}),
        ([Fraction(1, 2), 1], {"dtype": "i2", "down": 2, "exact": True}),
        ([100, -3], {"dtype": "i1", "saturate": True, "wrap": "cyclic"}),
    ],
)
def test_prepared_takes_the_choices(kernel, options):
    signals = [[1, 2, 3, 4, 5], [9, 0, 7, 7, 1]]
    prepared = Prepared(kernel, 5, **options)
    for each in prepared, copy.deepcopy(prepared), pickle.loads(pickle.dumps(prepared)):
        for signal in signals:
            expected = convolve(np.int8(signal), kernel, **options)
            assert each(signal).dtype == expected.dtype
            assert np.allclose(each(signal).astype(float), expected.astype(float))
    with pytest.raises(ValueError, match="length"):
        prepared([1, 2])


def test_prepared_refuses_at_once():
    with pytest.raises(ValueError, match="down"):
        Prepared([0.5], 3, down=0, dtype="u1")
    with pytest.raises(ValueError, match="window"):
        Prepared([0.5], 3, window=range(9), dtype="u1")
    with pytest.raises(TypeError, match="saturate"):
        Prepared([0.5], 3, saturate=True)
    with pytest.raises(ValueError, match="modulus"):
        Prepared([1], 3, saturate=True, modulus=7)
