"""`up` in `convolve` and `correlate`, against the definition."""

import itertools
from fractions import Fraction

import dask.array
import faltung
import faltung.dask
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

PADS = {"nearest": "edge", "reflect": "symmetric", "mirror": "reflect", "wrap": "wrap"}
BOUNDARIES = ["zero", 3, *PADS]
TWISTS = {"cyclic": 1, "negacyclic": -1, "imaginary": 1j}
# For each kind of number: how small integers become its values, and its options.
KINDS = {
    "float64": (lambda x: x / 4, {}),
    "probabilities": (lambda x: abs(x) / 4, {}),
    "fast": (lambda x: x / 4, {"fast": True}),
    "exact": (lambda x: x / 4, {"exact": True}),
    "float32": (lambda x: x.astype("f4"), {}),
    "complex64": (lambda x: (x + 1j * (x % 3)).astype("c8"), {}),
    "complex128": (lambda x: x + 1j * (x % 3), {}),
    "int64": (lambda x: x, {}),
    "uint8": (lambda x: abs(x).astype("u1"), {}),
    "rounded": (lambda x: x * 1.0, {"dtype": "i4"}),
    "big": (lambda x: x.astype(object) * 10**30, {"dtype": object}),
    "fractions": (lambda x: x.astype(object) * Fraction(1, 3), {"dtype": object}),
    "prime": (lambda x: x, {"modulus": 998244353}),
    "words": (lambda x: x, {"modulus": 2**64}),
}
every_kind = pytest.mark.parametrize("kind", KINDS)


def value_at(a, position, boundary):
    """In a corner, the later axis decides."""
    index = []
    for place, length, rule in reversed([*zip(position, a.shape, boundary, strict=True)]):
        if not 0 <= place < length:
            if rule not in PADS:
                return 0 if rule == "zero" else rule
            margin = abs(place)
            place = np.pad(np.arange(length), margin, PADS[rule])[place + margin]
        index.insert(0, place)
    return a[tuple(index)]


def linear(a, b, up, spans, boundary):
    """The outputs of a convolution at these indices."""
    a = a.astype(object)
    out = np.zeros([len(span) for span in spans], object)
    for place in np.ndindex(out.shape):
        index = np.array([span[k] for span, k in zip(spans, place, strict=True)])
        for tap, weight in np.ndenumerate(b.astype(object)):
            position, between = np.divmod(index - tap, up)
            if not between.any():
                out[place] += weight * value_at(a, position, boundary)
    return out


def span(mode, length, taps, up):
    spread = (length - 1) * up + 1
    if mode == "same":
        return range((taps - 1) // 2, (taps - 1) // 2 + length * up)
    if mode == "valid":
        return range(min(spread, taps) - 1, max(spread, taps))
    return range(spread + taps - 1)


def operands(rng, kind, *shapes):
    return [KINDS[kind][0](rng.integers(-9, 10, shape)) for shape in shapes]


def assert_is(found, expected, kind):
    modulus = KINDS[kind][1].get("modulus")
    assert found.shape == expected.shape
    if found.dtype.kind in "fc":
        tolerance = 0 if kind == "exact" else 1e4 * np.finfo(found.dtype).eps
        assert_allclose(found, expected.astype(found.dtype), rtol=0, atol=tolerance)
    else:
        assert found.tolist() == (expected % modulus if modulus else expected).tolist()


@every_kind
def test_sequences(rng, kind):
    choices = itertools.product(["full", "same", "valid"], BOUNDARIES, [False, True])
    for mode, boundary, correlates in choices:
        length, taps, up, down = rng.integers([1, 1, 2, 1], [8, 12, 6, 5]).tolist()
        a, b = operands(rng, kind, length, taps)
        product = faltung.correlate if correlates else faltung.convolve
        found = product(a, b, mode, up=up, down=down, boundary=boundary, **KINDS[kind][1])
        kernel = b[::-1].conj() if correlates else b
        spans = [span(mode, length, taps, up)[::down]]
        assert_is(found, linear(a, kernel, up, spans, [boundary]), kind)


@every_kind
def test_windows_and_lags(rng, kind):
    for boundary in BOUNDARIES * 2:
        length, taps, up, down = rng.integers([1, 1, 2, 1], [8, 12, 6, 5]).tolist()
        a, b = operands(rng, kind, length, taps)
        start, stop = sorted(rng.integers(0, (length - 1) * up + taps + 1, 2).tolist())
        options = {"up": up, "down": down, "boundary": boundary, **KINDS[kind][1]}
        expected = linear(a, b, up, [range(start, stop, down)], [boundary])
        assert_is(faltung.convolve(a, b, window=range(start, stop), **options), expected, kind)
        lags = range(start + 1 - taps, stop + 1 - taps)
        assert_is(faltung.correlate(a, b[::-1].conj(), lags=lags, **options), expected, kind)


@every_kind
def test_several_axes(rng, kind):
    for mode in ["full", "same"] * 4:
        shape, taps, up, down = rng.integers(1, 4, (4, 2)).tolist()
        a, b = operands(rng, kind, shape, taps)
        boundary = [BOUNDARIES[k] for k in rng.integers(len(BOUNDARIES), size=2)]
        found = faltung.convolve(a, b, mode, up=up, down=down, boundary=boundary, **KINDS[kind][1])
        spans = [span(mode, shape[k], taps[k], up[k])[:: down[k]] for k in range(2)]
        assert_is(found, linear(a, b, up, spans, boundary), kind)


@every_kind
def test_batches(rng, kind):
    for axis, kernels in itertools.product([0, 1], [1, 3]):
        a, b = operands(rng, kind, (3, 5), (kernels, 4))
        lines = [linear(a[k], b[k % kernels], 3, [range(0, 16, 2)], ["zero"]) for k in range(3)]
        a, b, expected = (x.swapaxes(axis, 1) for x in (a, b, np.array(lines)))
        assert_is(faltung.convolve(a, b, axes=axis, up=3, down=2, **KINDS[kind][1]), expected, kind)


@every_kind
def test_wraps(rng, kind):
    wraps = ["cyclic", "negacyclic", *(["imaginary"] if kind in ("fast", "complex128") else [])]
    for wrap, correlates, is_default in itertools.product(wraps, [False, True], [False, True] * 2):
        if correlates and wrap == "imaginary":
            continue
        length, taps, up, down, turn = rng.integers([1, 1, 2, 1, 1], [8, 12, 5, 4, 8]).tolist()
        a, b = operands(rng, kind, length, taps)
        period = up * (max(length, -(-taps // up)) if is_default else turn)
        expected = np.zeros(period, object)
        for (i, x), (j, y) in itertools.product(enumerate(a.tolist()), enumerate(b.tolist())):
            turns, place = divmod(i * up - j if correlates else i * up + j, period)
            expected[place] += x * (y.conjugate() if correlates else y) * TWISTS[wrap] ** abs(turns)
        product = faltung.correlate if correlates else faltung.convolve
        options = {"wrap": wrap, "period": None if is_default else period, **KINDS[kind][1]}
        assert_is(product(a, b, up=up, down=down, **options), expected[::down], kind)


def test_a_twist():
    assert faltung.convolve([1, 2], [1, 1, 1], up=2, twist=10).tolist() == [21, 1, 3, 2]


@pytest.mark.parametrize("dtype", ["f4", "f8", "c8", "c16", "i8"])
@pytest.mark.parametrize(("up", "down"), [(2, 1), (3, 2), (2, 7), (4, 6), (160, 147)])
def test_long_operands(rng, dtype, up, down):
    for taps, boundary in itertools.product([5, 61, 3201], BOUNDARIES):
        a = rng.integers(-9, 10, 1500)
        b = rng.integers(-9, 10, taps)
        margin = taps // up + 1
        if boundary in PADS:
            padded = np.pad(a, margin, PADS[boundary])
        else:
            padded = np.pad(a, margin, constant_values=0 if boundary == "zero" else boundary)
        spread = np.zeros(len(padded) * up, int)
        spread[::up] = padded
        start = margin * up + (taps - 1) // 2
        expected = faltung.convolve(spread, b)[start : start + len(a) * up : down]
        found = faltung.convolve(
            a.astype(dtype), b.astype(dtype), "same", up=up, down=down, boundary=boundary
        )
        assert found.dtype == dtype
        assert_allclose(found, expected, rtol=0, atol=0.05 if dtype in ("f4", "c8") else 1e-9)


@pytest.mark.parametrize("taps", [2, 7, 61, 3001])
def test_nan_stays_where_the_definition_puts_it(taps):
    a = np.ones(4000)
    a[2000] = np.nan
    found = faltung.convolve(a, np.ones(taps), up=3, down=2)
    places = 2 * np.arange(len(found))
    assert_array_equal(np.isnan(found), (places >= 6000) & (places < 6000 + taps))


def test_the_zeros_make_no_terms():
    assert faltung.convolve([1.0, 2.0], [np.inf], up=2).tolist() == [np.inf, 0, np.inf]


def test_only_a_kept_output_overflows():
    a = [1, 2**62, 3]
    assert faltung.convolve(a, [4], up=2, down=4).tolist() == [4, 12]
    with pytest.raises(OverflowError):
        faltung.convolve(a, [4], up=2)


def test_an_empty_operand_gives_no_outputs():
    assert faltung.convolve([], [1, 2], up=3).size == 0
    assert faltung.correlate([1, 2], [], up=3).size == 0


@pytest.mark.parametrize("product", [faltung.convolve, faltung.correlate])
@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"up": 0}, ValueError, "up"),
        ({"up": -2}, ValueError, "up"),
        ({"up": 1.5}, TypeError, "up|integer"),
        ({"up": "2"}, TypeError, "up|integer"),
        ({"up": [2, 2]}, ValueError, "up"),
        ({"up": 2**62}, ValueError, "limit"),
        ({"up": 10**30}, ValueError, "limit"),
        ({"up": 2, "wrap": "cyclic", "period": 5}, ValueError, "multiple of up"),
        ({"up": 2, "window": range(7)}, ValueError, "window"),
    ],
)
def test_bad_input(product, options, error, words):
    with pytest.raises(error, match=words):
        product([1, 2, 3], [1, 1], **options)


def test_other_functions_have_no_up():
    a = np.ones(4)
    calls = [
        (faltung.smooth, a, a),
        (faltung.match_template, a, a),
        (faltung.convolve_power, a, 2),
        (faltung.convolve_many, [a, a]),
        (faltung.dask.convolve, dask.array.ones(4), a),
        (faltung.dask.correlate, dask.array.ones(4), a),
    ]
    for function, *arguments in calls:
        with pytest.raises(TypeError, match="'up'"):
            function(*arguments, up=2)
