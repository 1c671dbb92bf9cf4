"""Template matching and smoothing, against their peers and against fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.signal
import skimage.feature
from astropy import convolution
from faltung import match_template, smooth
from numpy.testing import assert_allclose, assert_array_equal

BOUNDARIES = {"nearest": "edge", "reflect": "symmetric", "mirror": "reflect", "wrap": "wrap"}


@pytest.mark.parametrize("rank", [2, 3])
def test_matching_agrees_with_scikit_image(rng, rank):
    for boundary in [0, 2.5, *BOUNDARIES] * 3:
        taps = rng.integers(2, 9, rank)
        a, template = rng.random(taps + rng.integers(0, 20, rank)), rng.random(taps)
        expected = skimage.feature.match_template(a, template)
        assert_allclose(match_template(a, template), expected, atol=1e-9)
        padding = {"mode": BOUNDARIES[boundary]} if boundary in BOUNDARIES else {}
        padding = padding or {"constant_values": boundary}
        expected = skimage.feature.match_template(a, template, pad_input=True, **padding)
        assert_allclose(match_template(a, template, "same", boundary=boundary), expected, atol=1e-6)


@pytest.mark.filterwarnings("ignore:nan_treatment")
@pytest.mark.parametrize("rank", [1, 2, 3])
def test_smoothing_agrees_with_astropy(rng, rank):
    rules = [
        (np.nan, {"fill_value": np.nan}),
        ("zero", {}),
        (2.5, {"fill_value": 2.5}),
        ("nearest", {"boundary": "extend"}),
        ("wrap", {"boundary": "wrap"}),
    ]
    for boundary, options in rules * 3:
        a, kernel = (
            rng.normal(size=rng.integers(9, 20, rank)),
            rng.random(2 * rng.integers(0, 5, rank) + 1),
        )
        a[rng.random(a.shape) < rng.random()] = np.nan
        expected = convolution.convolve(a, kernel, **options)
        assert_allclose(smooth(a, kernel, boundary), expected, atol=1e-12)


def coefficient(window, template):
    x, t = (np.array([*map(Fraction, values.ravel().tolist())]) for values in (window, template))
    x, t = x - x.mean(), t - t.mean()
    return (
        math.copysign(math.sqrt((x @ t) ** 2 / (x @ x) / (t @ t)), x @ t > 0 or -1) if any(x) else 0
    )


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_matching_on_an_offset_a_plateau_and_a_spike(rng, dtype):
    a, template = rng.normal(size=(400, 300)).astype(dtype), rng.normal(size=(9, 8)).astype(dtype)
    a[200:] += 1e9 if dtype == "f8" else 1e6
    a[50:150, 50:250], a[20, 20], a[300, 100] = 0.1, 1e30, np.inf
    found = match_template(a, template, workers=2)
    assert found.dtype == dtype
    assert_array_equal(found, match_template(a, template))
    assert not found[50:142, 50:243].any()
    assert np.isnan(found[292:301, 93:101]).all() and np.isnan(found).sum() == template.size
    for i, j in [(15, 15), (21, 21), (49, 43), (195, 9), *rng.integers(0, 290, (40, 2))]:
        assert abs(found[i, j] - coefficient(a[i : i + 9, j : j + 8], template)) < 1e-6


def test_smoothing_by_the_tail_of_a_kernel(rng):
    a, radii = rng.normal(size=(200, 200)), np.hypot(*np.ogrid[-20:21, -20:21])
    a[40:160, 40:160], a[5, 5] = np.nan, 1e30
    kernel = np.exp(-(radii**2)) * (radii <= 20)
    found = smooth(a, kernel)
    assert np.isnan(found[60:140, 60:140]).all() and np.isnan(found).sum() == 80 * 80
    for i, j in (59, 100), (59, 59), (50, 70), (25, 25), (20, 20):
        window = a[i - 20 : i + 21, j - 20 : j + 21]
        x, w = (np.array([*map(Fraction, v[~np.isnan(window)])]) for v in (window, kernel))
        assert abs(found[i, j] - x @ w / w.sum()) <= 1e-8 * (abs(x) @ w / w.sum())


def test_what_counts_as_missing():
    expected = [2, 3, 6, 8]
    for gap in np.nan, np.inf, -np.inf:
        assert smooth([1, 4, gap, 8], [1, 2, 1]).tolist() == expected
    for dtype in "u1", "f4", object:
        masked = np.ma.array([1, 4, 99, 8], dtype, mask=[0, 0, 1, 0])
        found = smooth(masked, [1, 2, 1])
        assert type(found) is np.ndarray and found.tolist() == expected
        assert masked.data[2] == 99


def test_types_layouts_and_shapes(rng):
    a, b = rng.integers(0, 255, (12, 10), "u1"), rng.integers(1, 255, (3, 4), "u1")
    for function in match_template, smooth:
        expected = function(a.astype(float), b.astype(float))
        for same in a, np.asfortranarray(a), a.astype(">f8"), a.tolist(), a.astype(object):
            assert_array_equal(function(same, b), expected, strict=True)
        assert function(a.astype("f4"), b).dtype == "f4"
        assert function(3, 2).shape == ()
    assert match_template(a, b, "full").shape == (14, 13)
    assert smooth(a[:0], b).shape == (0, 10)
    assert_allclose(smooth(np.ones((3, 3)), convolution.Gaussian2DKernel(1)), 1)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: match_template([1, 2], [1, 2, 3]), ValueError, "longer"),
        (lambda: match_template([1, 2], []), ValueError, "empty"),
        (lambda: match_template([1, 2], [1, np.nan]), ValueError, "not finite"),
        (lambda: match_template([[1, 2]], [1, 2]), ValueError, "2 and 1"),
        (lambda: match_template([1j, 2], [1, 2]), TypeError, "real"),
        (lambda: match_template([2**53 + 1, 2], [1, 2]), ValueError, "rounded"),
        (lambda: match_template([1, 2], [1, 2], "full", boundary=2**53 + 1), ValueError, "rounded"),
        (lambda: match_template([Fraction(10**20 + 1), 0], [1, 2]), ValueError, "rounded"),
        (lambda: match_template(np.array([2**53 + 1, 0.5], object), [1, 2]), ValueError, "round"),
        (lambda: smooth(np.ones(3, "f4"), np.ones(3, "f4"), 1e39), OverflowError, "float32"),
        (lambda: match_template([1, 2], [1, -(10**400)]), ValueError, "rounded"),
        (lambda: match_template([1, 2], [1, 2], "all"), ValueError, "mode must be"),
        (lambda: match_template(np.ma.masked_equal([1, 2], 1), [1]), TypeError, "masked"),
        (lambda: smooth([1, 2], [2, -1]), ValueError, "negative"),
        (lambda: smooth([1, 2], [0, 0]), ValueError, "positive"),
        (lambda: smooth([1, 2], []), ValueError, "positive"),
        (lambda: smooth([1, 2], [np.inf]), ValueError, "not finite"),
        (lambda: smooth([1, 2], np.ma.masked_equal([1, 2], 1)), TypeError, "masked"),
        (lambda: smooth([1, 2], [1], "fill"), ValueError, "boundary"),
        (lambda: smooth([1, 2], [1], None), TypeError, "boundary"),
        (lambda: smooth([1, 2], [1], 1j), TypeError, "real"),
        (lambda: smooth(["1"], [1]), TypeError, "numbers"),
        (lambda: smooth([1, 2], [1], workers=0), ValueError, "zero"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_the_type_of_a_result_does_not_depend_on_what_is_masked():
    for mask in [0, 0, 0], [0, 1, 0]:
        found = smooth(np.ma.array([1, 3, 5], "i2", mask=mask), np.ones(3, "f4"))
        assert (found.dtype, found[1]) == (np.float32, 3)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("taps", [(7,), (300,), (3, 4), (25, 24), (5, 3, 1)])
def test_a_mean_stays_in_the_range_of_its_window(rng, dtype, taps):
    shape = [(3000,), (120, 110), (30, 30, 3)][len(taps) - 1]
    levels = np.array([0.1, -1e9 / 7, np.finfo(dtype).max, 1 / 3], dtype)
    for count in 1, 2, 4:
        a = np.empty(shape, dtype)
        a.T[...] = levels[np.arange(shape[0]) * count // shape[0]]
        a[rng.random(shape) < 0.2] = np.nan
        padded = np.pad(a, [(m // 2, (m - 1) // 2) for m in taps], constant_values=np.nan)
        windows = np.lib.stride_tricks.sliding_window_view(padded, taps)
        axes = tuple(range(len(taps), 2 * len(taps)))
        found = smooth(a, rng.random(taps).astype(dtype))
        assert (np.nanmin(windows, axes) <= found).all()
        assert (found <= np.nanmax(windows, axes)).all()


@pytest.mark.parametrize("channels", [(), (3,)])
@pytest.mark.parametrize("gap", [np.nan, 0])
@pytest.mark.parametrize("is_rim", [True, False])
def test_smoothing_at_the_edge_of_a_wide_gap(rng, channels, gap, is_rim):
    a = rng.normal(size=(110, 130, *channels))
    a[(np.hypot(*np.ogrid[-50:60, -70:60]) > 35) == is_rim] = gap
    y, x = np.ogrid[-15:16, -13:15]
    kernel = np.exp(-((x + y) ** 2) / 50 - (x - y - 2) ** 2 / 4)
    kernel = kernel[..., None] if channels else kernel

    def sums(values):
        return scipy.signal.convolve(values, kernel, "same", "direct")

    present = np.nan_to_num(a)
    totals = sums(np.isfinite(a) * 1.0)
    found = smooth(a, kernel)
    assert_array_equal(np.isnan(found), totals == 0)
    assert (abs(np.nan_to_num(found) * totals - sums(present)) <= 1e-8 * sums(abs(present))).all()


@pytest.mark.parametrize(("sigma", "level"), [(1.5, 0), (4, 0), (10, 0), (10, -1)])
def test_matching_in_the_tails_of_a_peak(rng, sigma, level):
    a = level + np.exp(-((np.hypot(*np.ogrid[-70:80, -90:70]) / sigma) ** 2) / 2)
    a[100, 100] = np.nan
    template = rng.normal(size=(16, 15))
    windows = np.lib.stride_tricks.sliding_window_view(a, template.shape) - level
    windows = windows.reshape(*windows.shape[:2], -1)
    windows = windows / np.maximum(windows.max(-1, keepdims=True), 5e-324)
    windows -= windows.mean(-1, keepdims=True)
    centred = template.ravel() - template.mean()
    norms = np.linalg.norm(windows, axis=-1) * np.linalg.norm(centred)
    expected = windows @ centred / np.maximum(norms, 1e-300)
    assert_allclose(match_template(a, template), expected, rtol=0, atol=1e-6)


def test_a_few_flat_windows_among_noise_keep_their_level(rng):
    a = rng.random((300, 300))
    levels = rng.random(20)
    for index, level in enumerate(levels):
        a[10:15, 10 * index : 10 * index + 5] = level
    a[12, 2:100:10] = np.nan
    assert_array_equal(smooth(a, rng.random((5, 5)))[12, 2:200:10], levels)
