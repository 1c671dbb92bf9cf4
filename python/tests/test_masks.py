"""A masked value never counts as an ordinary one in silence."""

from collections import UserList, deque

import dask.array as da
import faltung
import faltung.dask
import numpy as np
import pint
import pytest
import xarray
from astropy.utils.masked import Masked
from faltung import convolve, matching, ndimage, poly, signal

MASKED = np.ma.array([1, 10**9, 3], mask=[0, 1, 0])


class Behind:
    def __init__(self, array):
        self.array, self.reads = array, 0

    def __array__(self, dtype=None, copy=None):
        self.reads += 1
        return self.array


class Rows:
    """A sequence to NumPy, though not to `collections.abc`."""

    def __init__(self, rows):
        self.rows = rows

    def __len__(self):
        return len(self.rows)

    def __getitem__(self, index):
        return self.rows[index]


@pytest.mark.parametrize("container", [list, tuple, deque, UserList, Rows])
@pytest.mark.parametrize("row", [MASKED, MASKED * 1.0, Behind(MASKED), [1.0, np.ma.masked, 3.0]])
def test_masks_at_any_depth(container, row):
    with pytest.raises(TypeError, match="masked values"):
        convolve(container([[1, 2, 3], row]), [[1.0, 1.0]])
    with pytest.raises(TypeError, match="masked values"):
        convolve([[[1.0]]], [container([np.ones(3), row])])


@pytest.mark.parametrize(
    "values",
    [
        Behind(MASKED),
        [1, np.ma.masked, 3],
        [1, np.ma.array(2, mask=True), 3],
        np.fromiter([1, np.ma.array(2, mask=True), 3], object),
    ],
)
@pytest.mark.parametrize(
    "call",
    [
        lambda x: faltung.correlate([1], x),
        lambda x: faltung.Prepared(x, 3),
        lambda x: faltung.Prepared([1.0], 3)(x),
        lambda x: faltung.Stream(x),
        lambda x: faltung.Stream([1.0]).process(x),
        lambda x: faltung.Dft(3).forward(x),
        lambda x: faltung.Ntt(3, 7).inverse(x),
        lambda x: poly.product([[1], x], 7),
        lambda x: matching.find(x, [1]),
        lambda x: faltung.dask.convolve(x, [1]),
    ],
)
def test_every_entry_refuses(values, call):
    with pytest.raises(TypeError, match="masked values"):
        call(values)


def test_masked_chunks_are_refused_by_the_eager_functions_too():
    with pytest.raises(TypeError, match="masked values"):
        convolve(da.from_array(MASKED, 2, asarray=False), [1])


def test_a_masked_argument_is_refused():
    seven = np.ma.array(7, mask=True)
    with pytest.raises(TypeError, match="masked values"):
        faltung.multiply(seven, 2)
    with pytest.raises(TypeError, match="masked values"):
        convolve([1], [1], modulus=seven)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("function", [convolve, signal.convolve])
def test_a_mask_that_hides_nothing_is_accepted(function):
    clear = np.ma.array([1, 2], mask=False)
    assert function([clear, clear], [[1, 1]]).tolist() == [[1, 3, 2]] * 2
    source = Behind(clear)
    assert function(source, [1, 1]).tolist() == [1, 3, 2]
    assert source.reads == 1


def test_the_search_ends_in_a_list_that_holds_itself():
    endless = [1.0]
    endless.append(endless)
    with pytest.raises(ValueError, match="sequence"):
        convolve(endless, [1.0])


@pytest.mark.parametrize(
    "function",
    [signal.convolve, signal.correlate, signal.fftconvolve, signal.convolve2d, ndimage.convolve],
)
@pytest.mark.parametrize("values", [MASKED[None], [MASKED], Behind(MASKED[None])])
def test_the_stand_ins_refuse_masks(function, values):
    for arguments in (values, [[2]]), ([[2]], values):
        with pytest.raises(TypeError, match=r"masked values.*faltung\.smooth"):
            function(*arguments)


def test_masked_constants_and_blurs_are_refused():
    for call in (
        lambda: ndimage.gaussian_filter(MASKED, 1),
        lambda: ndimage.convolve([1.0], [1, 1], mode="constant", cval=np.ma.masked),
        lambda: signal.convolve2d([[1.0]], [[1, 1]], fillvalue=np.ma.masked),
    ):
        with pytest.raises(TypeError, match="masked values"):
            call()


@pytest.mark.filterwarnings("ignore::pint.UnitStrippedWarning")
@pytest.mark.parametrize(
    "masked",
    [
        Masked,
        lambda values, mask: pint.Quantity(np.ma.array(values, mask=mask), "km"),
        lambda values, mask: xarray.DataArray(Masked(values, mask)),
    ],
)
def test_a_mask_of_another_class_is_honoured_or_refused(masked):
    values = masked([2, 1e4, 4, 6], mask=[0, 1, 0, 0])
    assert faltung.smooth(values, [1, 1, 1]).tolist() == [2, 3, 5, 5]
    with pytest.raises(TypeError, match="masked values"):
        convolve(values, [1, 1])


def test_a_quantity_is_not_taken_for_a_dask_array():
    with pytest.warns(pint.UnitStrippedWarning):
        assert convolve(pint.Quantity([1, 2], "km"), [1, 1]).tolist() == [1, 3, 2]
