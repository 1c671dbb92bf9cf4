"""Matching with a masked template, against the definition in exact integers."""

import math

import dask.array
import numpy as np
import pytest
import xarray
from astropy.nddata import NDDataArray
from astropy.utils.masked import Masked
from faltung import match_template
from numpy.testing import assert_allclose, assert_array_equal

PADDINGS = {"nearest": "edge", "reflect": "symmetric", "mirror": "reflect", "wrap": "wrap"}

# Values on which one transform fails, from a place between 0 and 1, and noise.
HARD = {
    "offset": lambda at, noise: 1e12 + noise,
    "plateau": lambda at, noise: np.where(abs(at - 0.5) < 0.2, 0.1, noise),
    "zeros of both signs": lambda at, noise: np.where(at < 0.7, 0 * noise, noise),
    "steps": lambda at, noise: np.floor(5 * at) * 1e12 + noise,
    "flat steps": lambda at, noise: np.floor(9 * at) / 7,
    "spikes": lambda at, noise: np.where(noise > 0.495, 1e30, noise),
    "gaps": lambda at, noise: np.where(noise > 0.495, np.nan, noise),
    "tail": lambda at, noise: np.exp(690 - 1290 * at) * noise,
    "largest": lambda at, noise: np.where(at < 0.5, 1.7e308 * (2 * noise), noise),
    "last bit": lambda at, noise: 1 + 2.0**-52 * (noise > 0.49),
    "subnormal": lambda at, noise: np.round(9 * noise) * 5e-324,
}


def centred_integers(values):
    ratios = [value.as_integer_ratio() for value in values.tolist()]
    scale = max(denominator for _, denominator in ratios)
    whole = np.array([top * (scale // bottom) for top, bottom in ratios], object)
    return whole * len(whole) - whole.sum()


def coefficient(window, template):
    present = ~np.ma.getmaskarray(template)
    if not np.isfinite(window[present]).all():
        return math.nan
    x = centred_integers(window[present])
    t = centred_integers(template.data[present])
    if not (any(x) and any(t)):
        return 0
    return math.sqrt((x @ t) ** 2 / ((x @ x) * (t @ t))) * (1 if x @ t > 0 else -1)


def check(rng, found, a, template, samples):
    windows = np.lib.stride_tricks.sliding_window_view(a, template.shape)
    assert found.shape == windows.shape[: a.ndim]
    assert not (abs(found) > 1).any()
    for flat in rng.permutation(found.size)[:samples]:
        index = np.unravel_index(flat, found.shape)
        expected = coefficient(windows[index], template)
        assert_allclose(found[index], expected, rtol=0, atol=1e-6, err_msg=str(index))


def with_holes(rng, values):
    mask = rng.random(values.shape) < rng.uniform(0.1, 0.8)
    mask.flat[rng.integers(mask.size)] = False
    return np.ma.array(np.where(mask, np.nan, values), mask=mask)


@pytest.mark.parametrize(
    "make",
    [
        np.ma.array,
        Masked,
        NDDataArray,
        lambda values, mask: np.ma.array(values, "u1", mask=mask),
        lambda values, mask: np.ma.array(values, object, mask=mask),
        lambda values, mask: xarray.DataArray(Masked(values, mask=mask)),
        lambda values, mask: dask.array.from_array(np.ma.array(values, mask=mask), 2),
    ],
)
def test_masked_values_do_not_count(make):
    template = make(np.array([2, 0, 6, 4]), mask=np.array([0, 1, 0, 0], bool))
    found = match_template([5, 1, 99, 3, 2, 8, 4], template)
    assert type(found) is np.ndarray
    assert_allclose(found, [0.8568, 1, -0.8923, 0.9449], atol=5e-5)


@pytest.mark.parametrize("hidden", [np.nan, np.inf, 1e300, 2**62])
def test_what_lies_under_the_mask_or_its_holes_does_not_count(hidden):
    template = np.ma.array([2, hidden, 6, 4], mask=[0, 1, 0, 0])
    assert_allclose(match_template([1, float(hidden), 3, 2], template), [1], atol=1e-6)


@pytest.mark.parametrize("rank", [1, 2, 3])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_any_shape_and_boundary(rng, rank, dtype):
    for boundary in [0, 2.5, np.nan, *PADDINGS]:
        a = rng.normal(size=rng.integers(2, 9, rank)).astype(dtype)
        template = with_holes(rng, rng.normal(size=rng.integers(1, 6, rank)).astype(dtype)).T
        found = match_template(a, template, "full", boundary=boundary)
        assert found.dtype == dtype
        widths = [(taps - 1, taps - 1) for taps in template.shape]
        if boundary in PADDINGS:
            padded = np.pad(a, widths, PADDINGS[boundary])
        else:
            padded = np.pad(a, widths, constant_values=boundary)
        check(rng, found, padded, template, 20)


@pytest.mark.parametrize("name", HARD)
@pytest.mark.parametrize(("shape", "taps"), [((6000,), (300,)), ((90, 70), (11, 12))])
def test_hard_values_in_either_operand(rng, name, shape, taps):
    def hard(shape):
        at = np.linspace(0, 1, math.prod(shape)).reshape(shape)
        return HARD[name](at, rng.random(shape) - 0.5)

    a = hard(shape)
    for values in rng.random(taps), np.nan_to_num(hard(taps)):
        template = with_holes(rng, values)
        check(rng, match_template(a, template), a, template, 30)


def test_a_window_that_is_flat_but_for_its_holes_gives_zero(rng):
    a = np.full(8000, 0.1)
    a[::2] = rng.normal(size=4000)
    template = np.ma.array(rng.random(400), mask=np.arange(400) % 2)
    found = match_template(a, template)
    assert not found[1::2].any()
    assert found[::2].all()


def test_a_template_that_is_flat_but_for_its_holes_gives_zero():
    for mask in [0, 1, 0], [0, 1, 1]:
        found = match_template([1, 5, 2, np.nan, 3, 4], np.ma.array([7, 9, 7], mask=mask))
        assert_array_equal(found, [0, 0 if mask[2] else np.nan, 0, np.nan])


def test_blocks_join_up_on_any_number_of_threads(rng):
    a = rng.normal(size=(300, 250, 3))
    template = with_holes(rng, rng.random((4, 5, 3)))
    found = match_template(a, template, workers=2)
    assert_array_equal(found, match_template(a, template, workers=1))
    check(rng, found, a, template, 100)


def test_colour_channels_share_one_mean(rng):
    a = rng.random((9, 9, 3)) + np.array([0, 2, 5])
    template = np.ma.array(a[2:6, 3:7])
    check(rng, match_template(a, template), a, template, 36)


@pytest.mark.parametrize(
    ("template", "message"),
    [
        (np.ma.masked_all(2), "every value of the template is masked"),
        (np.ma.array([1, np.nan, 2], mask=[0, 0, 1]), "not finite"),
        (np.ma.array([1, 2**53 + 1, 2], mask=[0, 0, 1]), "rounded"),
        (np.ma.array([1, 2, 3, 4], mask=[0, 0, 0, 1]), "longer"),
    ],
)
def test_refusals(template, message):
    with pytest.raises(ValueError, match=message):
        match_template([1, 2, 3], template)
