"""Batch axes: items stay apart, and an axis that may not be meant as one brings a warning."""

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
def test_same_crops_a_batch_aloud(function):
    kernels = np.arange(12.0).reshape(4, 3)
    with pytest.warns(UserWarning, match="batch axis 0.* 4 items.* item 1 ") as caught:
        found = function(np.ones((1, 6)), kernels, "same", axes=1)
    assert [warning.filename for warning in caught] == [__file__]
    assert_allclose(found, [[7, 12, 12, 12, 12, 9]])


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
def test_the_stand_in_is_silent_where_no_batch_is_cropped(shapes, mode, axes, shape):
    assert signal.fftconvolve(*map(np.ones, shapes), mode, axes).shape == shape


def test_a_kernel_on_a_batch_axis_keeps_its_result():
    a = [[1, 10], [2, 20], [3, 30]]
    with pytest.warns(UserWarning, match=re.escape("b[:, None]")):
        assert convolve(a, [1, 1], axes=0).tolist() == a


@pytest.mark.parametrize("function", [convolve, correlate])
@pytest.mark.parametrize(
    ("shapes", "axes", "expected"),
    [
        ([(3, 2), 2], 0, ["b[None, :]", "b[:, None]"]),
        ([2, (3, 1)], -2, ["a[None, :]", "a[:, None]"]),
        ([(4, 3, 2), 2], 1, ["b[None, None, :]", "b[None, :, None]"]),
        ([(4, 3, 2), (3, 2)], (0, 1), ["b[None, :, :]", "b[:, :, None]"]),
        ([(4, 3, 2), 2], (0, 1), ["b[None, None, :]", "b[:, None, None]", "b[None, :, None]"]),
        ([(4, 3, 2), (3, 2)], 0, ["b[None, :, :]", "b[:, :, None]", "b[:, None, :]"]),
    ],
)
def test_the_warning_spells_each_meaning(rng, function, shapes, axes, expected):
    arrays = {name: rng.integers(1, 9, shape) for name, shape in zip("ab", shapes, strict=True)}
    with pytest.warns(UserWarning, match="too few axes") as caught:
        found = function(**arrays, axes=axes)
    assert [warning.filename for warning in caught] == [__file__]
    assert spellings(caught[0].message) == expected
    arrays[expected[0][0]] = eval(expected[0], dict(arrays))
    assert_array_equal(found, function(**arrays, axes=axes), strict=True)


@pytest.mark.parametrize(
    ("shapes", "axes", "expected"),
    [
        ([(3, 4), 2], 0, ["b[None, :]", "b[:, None]"]),
        ([(3, 5), (3, 4, 9)], -1, ["a[None, :, :]", "a[:, None, :]"]),
        ([(3, 4), 2], None, ["b[None, :]", "b[:, None]"]),
    ],
)
def test_the_error_spells_each_meaning(shapes, axes, expected):
    with pytest.raises(ValueError, match="broadcast") as caught:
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
def test_ordinary_broadcasting_is_silent(shapes, axes, shape):
    assert convolve(*map(np.ones, shapes), axes=axes).shape == shape
