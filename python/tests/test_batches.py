"""Batch axes: items stay apart, none is cropped, and an operand lies where it is meant."""

import re

import numpy as np
import pytest
from faltung import convolve, correlate, signal
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.filterwarnings("error")


def spellings(message):
    return re.findall(r"\b[ab]\[.*?\]", str(message))


def test_one_item_does_not_spoil_another():
    a = np.ones((2, 16, 256), np.float32)
    a[0, 3, 3:5] = np.finfo(np.float32).min
    found = convolve(a, np.ones((1, 3, 3), np.float32), "valid", axes=(1, 2))
    assert_allclose(found[1], 9, rtol=1e-5)


@pytest.mark.parametrize("function", [signal.fftconvolve, signal.oaconvolve])
def test_same_keeps_every_item_of_a_batch(function):
    assert function([[1.0, 2.0]], np.ones((3, 2)), "same", axes=1).tolist() == [[1, 3]] * 3
    assert function([[2]], [[1], [3]], "same", axes=1).tolist() == [[2], [6]]


@pytest.mark.parametrize(
    ("shapes", "mode", "axes", "shape"),
    [
        ([(4, 6), (1, 3)], "same", 1, (4, 6)),
        ([(4, 6), (4, 3)], "same", 1, (4, 6)),
        ([(1, 6), (4, 3)], "full", 1, (4, 8)),
        ([(1, 6), (4, 3)], "same", None, (1, 6)),
        ([(1, 6), (4, 3)], "same", (-2, 1), (1, 6)),
    ],
)
def test_only_convolved_axes_follow_the_mode(shapes, mode, axes, shape):
    assert signal.fftconvolve(*map(np.ones, shapes), mode, axes).shape == shape


def test_a_vector_lies_along_the_one_axis_that_is_named():
    assert convolve([[1, 10], [2, 20]], [1, 1], axes=0).tolist() == [[1, 10], [3, 30], [2, 20]]


@pytest.mark.parametrize("function", [convolve, correlate])
@pytest.mark.parametrize(
    ("shapes", "axes", "laid"),
    [
        ([(3, 2), 2], 0, [(3, 2), (2, 1)]),
        ([2, (3, 1)], -2, [(2, 1), (3, 1)]),
        ([(4, 3, 2), 2], 1, [(4, 3, 2), (1, 2, 1)]),
        ([(4, 3, 2), (3, 2)], (0, 1), [(4, 3, 2), (3, 2, 1)]),
        ([(4, 3, 2), (3, 1)], (0, 1), [(4, 3, 2), (3, 1, 1)]),
        ([(4, 3, 2), (3, 2)], (2, 0), [(4, 3, 2), (3, 1, 2)]),
        ([(4, 3, 2), (3, 2)], (2, 1), [(4, 3, 2), (1, 3, 2)]),
    ],
)
def test_an_operand_lies_along_the_axes_in_ascending_order(rng, function, shapes, axes, laid):
    arrays = [rng.integers(1, 9, shape) for shape in shapes]
    expected = function(*map(np.reshape, arrays, laid), axes=axes)
    assert_array_equal(function(*arrays, axes=axes), expected, strict=True)


def test_a_million_items_with_nan_and_kernels_of_their_own(rng):
    """To scan all the kernels for each item would take an hour."""
    a = np.ones((10**6, 3, 3))
    a[:, 0, 0] = np.nan
    kernels = rng.integers(1, 9, (10**6, 2, 2)).astype(float)
    found = convolve(a, kernels, "valid", axes=(1, 2)).reshape(-1, 4)
    assert np.isnan(found[:, 0]).all()
    assert (kernels.sum((1, 2)) == found[:, 1:].T).all()


@pytest.mark.parametrize(
    ("shapes", "axes", "expected"),
    [
        ([(4, 3, 2), 2], (0, 1), ["b[None, None, :]", "b[:, None, None]", "b[None, :, None]"]),
        ([(4, 3, 2), (3, 2)], 0, ["b[None, :, :]", "b[:, :, None]", "b[:, None, :]"]),
        ([(3, 5), (3, 4, 9)], -1, ["a[None, :, :]", "a[:, None, :]"]),
        ([(3, 4), 2], None, ["b[None, :]", "b[:, None]"]),
    ],
)
def test_the_error_spells_each_meaning(shapes, axes, expected):
    with pytest.raises(ValueError, match="axes") as caught:
        convolve(*map(np.ones, shapes), axes=axes)
    assert spellings(caught.value) == expected


@pytest.mark.parametrize(
    ("shapes", "axes", "shape"),
    [
        ([(3, 4), 2], -1, (3, 5)),
        ([(3, 4), 2], (0, 1), (3, 5)),
        ([(3, 4), 1], 0, (3, 4)),
        ([(3, 4), ()], 0, (3, 4)),
        ([(5, 3, 4), (3, 2)], 2, (5, 3, 5)),
        ([(5, 3, 4), (2, 4)], 1, (5, 4, 4)),
    ],
)
def test_ordinary_broadcasting(shapes, axes, shape):
    assert convolve(*map(np.ones, shapes), axes=axes).shape == shape
