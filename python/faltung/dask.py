"""Convolution and correlation of Dask arrays. It needs the extra: ``pip install faltung[dask]``.

Each block of the result is a sum with a term for each block of the kernel: a window of that
block's product with the part of the signal it meets.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _products
from ._alignment import own_axes, spread
from ._blocks import Sum, checked_chunk, ends_of, part_of
from ._cuts import Axis, Piece, batch_axis, convolved_axis
from ._native import outputs
from ._numbers import as_array, checked_modulus
from ._request import Boundaries, Integers, Mode

try:
    import dask.array as da
    from dask.base import is_dask_collection, tokenize
    from dask.highlevelgraph import HighLevelGraph, MaterializedLayer
except ImportError as error:
    raise ImportError("faltung.dask needs Dask: pip install 'faltung[dask]'") from error

__all__ = ["convolve", "correlate"]

Tasks = dict[Any, Any]


def convolve(
    a: da.Array | ArrayLike,
    b: da.Array | ArrayLike,
    mode: Mode = "full",
    *,
    axes: Integers | None = None,
    boundary: Boundaries = "zero",
    modulus: int | None = None,
) -> da.Array:
    """The convolution of two arrays, as a lazy Dask array.

    Either may be a Dask array of any chunking, or an xarray DataArray over one. `mode`, `axes`,
    `boundary`, `modulus` and the type of the result are those of `faltung.convolve`. With
    ``mode="same"`` the result has the chunks of `a`. Computing raises if a chunk is not of its
    declared type and shape, if an integer output does not fit in int64, or if a partial sum of
    floats overflows. Arrays of objects give Python integers of any size, or fractions.
    There is no `up`, and no `down`, for which a slice of the result serves.

    >>> convolve(da.ones(5, chunks=2), [1, 2, 3], "same").compute()
    array([3., 6., 6., 6., 5.])
    """
    return _product(a, b, mode, axes, boundary, modulus, False)


def correlate(
    a: da.Array | ArrayLike,
    b: da.Array | ArrayLike,
    mode: Mode = "full",
    *,
    axes: Integers | None = None,
    boundary: Boundaries = "zero",
    modulus: int | None = None,
) -> da.Array:
    """The correlation ``out[lag] = sum(a[i + lag] * conj(b[i]))``, as a lazy Dask array.

    The lags are those of `faltung.correlate`, and all else is as in `convolve`.

    >>> correlate(da.arange(5, chunks=2), [-1, 0, 1], "same", boundary="nearest").compute()
    array([1, 2, 2, 2, 1])
    """
    return _product(a, b, mode, axes, boundary, modulus, True)


def _product(
    first: da.Array | ArrayLike,
    second: da.Array | ArrayLike,
    mode: Mode,
    axes: Integers | None,
    boundary: Boundaries,
    modulus: int | None,
    correlates: bool,
) -> da.Array:
    _native.check_mode(mode)
    modulus = None if modulus is None else checked_modulus(modulus)
    a = _chunked(first)
    b = _chunked(second)
    rank = max(a.ndim, b.ndim)
    chosen = _native.chosen_axes(axes, rank)
    in_a, in_b = own_axes(a.shape, b.shape, None if axes is None else chosen)
    x, y = (np.zeros((1,) * rank, array.dtype) for array in (a, b))
    dtype = _products.convolve(x, y, axes=chosen, boundary=boundary, modulus=modulus).dtype
    add = Sum(chosen, ends_of(boundary, chosen, rank), modulus, dtype)
    a = _checked(a, in_a, None)
    b = _checked(b, in_b, chosen if correlates else None)
    shape = [
        _length(mode if axis in chosen else None, axis, m, n)
        for axis, (m, n) in enumerate(zip(a.shape, b.shape, strict=True))
    ]
    # On a batch axis `a` may be broadcast, and so have no chunks to give.
    kept = {
        axis: a.chunks[axis]
        for axis in range(rank)
        if mode == "same" and shape[axis] == a.shape[axis]
    }
    if not all(shape):
        chunks = tuple(kept.get(axis, (n,)) for axis, n in enumerate(shape))
        empty: da.Array = da.empty(shape, dtype=dtype, chunks=chunks)
        return empty
    result = _blocked(a, b, mode, add)
    return _rechunked(result, tuple(kept.get(axis, own) for axis, own in enumerate(result.chunks)))


def _length(mode: Mode | None, axis: int, m: int, n: int) -> int:
    """Of the result. With no mode, the axis is one of a batch."""
    if mode is not None:
        return len(outputs(mode, m, n)) if m and n else 0
    if m != n and 1 not in (m, n):
        raise ValueError(f"the lengths {m} and {n} of batch axis {axis} cannot be broadcast")
    return n if m == 1 else m


def _chunked(array: da.Array | ArrayLike) -> da.Array:
    if is_dask_collection(array) and isinstance(data := getattr(array, "data", None), da.Array):
        array = data
    if not isinstance(array, da.Array):
        values = as_array(array)
        # Dask cannot size the chunks of an array of objects.
        chunks = "auto" if values.size and values.dtype.kind != "O" else -1
        chunked: da.Array = da.from_array(values, chunks=chunks)
        return chunked
    if math.isnan(array.size):
        raise ValueError("the sizes of the chunks are unknown; call compute_chunk_sizes() first")
    return array


class _Deferred(Mapping[Any, Any]):
    """Tasks that are written out only when Dask first reads them."""

    def __init__(self, write: Callable[[], Tasks]) -> None:
        self.write = write

    @cached_property
    def tasks(self) -> Tasks:
        return self.write()

    def __getitem__(self, key: Any) -> Any:
        return self.tasks[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.tasks)

    def __len__(self) -> int:
        return len(self.tasks)


def _array(
    name: str,
    write: Callable[[], Tasks],
    sources: list[Any],
    chunks: Sequence[Sequence[int]],
    dtype: np.dtype[Any],
) -> da.Array:
    layer = MaterializedLayer(_Deferred(write))
    graph = HighLevelGraph.from_collections(name, layer, dependencies=sources)
    meta = np.empty((0,) * len(chunks), dtype)
    return da.Array(graph, name, tuple(map(tuple, chunks)), meta=meta)


def _checked(array: da.Array, is_own: list[bool], reflected: list[int] | None) -> da.Array:
    """`checked_chunk` for each, before any rechunking, which promotes types and drops masks."""
    name = f"faltung-check-{tokenize(array, is_own, reflected)}"
    chunks = spread(array.chunks, is_own, (1,))
    for axis in reflected or []:
        chunks[axis] = chunks[axis][::-1]
    write = partial(_checks, name, array.name, array.chunks, array.dtype, is_own, reflected)
    return _array(name, write, [array], chunks, array.dtype)


def _checks(
    name: str,
    source: str,
    chunks: Sequence[Sequence[int]],
    dtype: np.dtype[Any],
    is_own: list[bool],
    reflected: list[int] | None,
) -> Tasks:
    numbers = [range(len(lengths)) for lengths in chunks]
    places = spread(numbers, is_own, range(1))
    for axis in reflected or []:
        places[axis] = places[axis][::-1]
    blocks = zip(*(itertools.product(*x) for x in (places, numbers, chunks)), strict=True)
    return {
        (name, *place): (
            partial(checked_chunk, index, shape, dtype, is_own, reflected),
            (source, *index),
        )
        for place, index, shape in blocks
    }


def _blocked(a: da.Array, b: da.Array, mode: Mode, add: Sum) -> da.Array:
    name = f"faltung-convolve-{tokenize(a, b, mode, vars(add))}"
    ours, theirs = (math.prod(x.shape[axis] for axis in add.axes) for x in (a, b))
    # Only `a` has a boundary, so with one it is the signal even if it is the shorter.
    is_swapped = ours < theirs and all(end.rule == "zero" for end in add.ends)
    signal, kernel = (b, a) if is_swapped else (a, b)
    axes = [
        convolved_axis(a.chunks[axis], b.chunks[axis], mode, add.ends[axis].rule, is_swapped)
        if axis in add.axes
        else batch_axis(signal.chunks[axis], kernel.chunks[axis])
        for axis in range(a.ndim)
    ]
    signal = _rechunked(signal, tuple(axis.signal for axis in axes))
    kernel = _rechunked(kernel, tuple(axis.kernel for axis in axes))
    write = partial(_sums, name, signal.name, kernel.name, axes, add)
    return _array(name, write, [signal, kernel], [axis.result for axis in axes], add.dtype)


def _rechunked(array: da.Array, chunks: tuple[tuple[int, ...], ...]) -> da.Array:
    return array if array.chunks == chunks else array.rechunk(chunks)


def _sums(name: str, signal: str, kernel: str, axes: list[Axis], add: Sum) -> Tasks:
    """The terms of a block form a chain, so that it holds one partial sum at a time."""
    tasks: Tasks = {}

    def source(pieces: tuple[Piece, ...]) -> Any:
        numbers, spans, shares = zip(*pieces, strict=True) if pieces else ((), (), ())
        block = (signal, *numbers)
        share = math.prod(shares)
        if share == 1:
            return block
        if share > 0.5:
            return (partial(part_of, spans, False), block)
        # A small part is cut where its block is, so that only the part travels.
        key = (f"edge-{name}", *numbers, *itertools.chain(*spans))
        tasks[key] = (partial(part_of, spans, True), block)
        return key

    indices = itertools.product(*(range(len(axis.result)) for axis in axes))
    shapes = itertools.product(*(axis.result for axis in axes))
    blocks = itertools.product(*(axis.sides() for axis in axes))
    for index, shape, block in zip(indices, shapes, blocks, strict=True):
        total: Any = None
        last = math.prod(map(len, block)) - 1
        for number, term in enumerate(itertools.product(*block)):
            key = (name, *index) if number == last else (f"term-{name}", *index, number)
            pieces = list(map(source, itertools.product(*(side.pieces for side in term))))
            taps = (kernel, *(side.kernel for side in term))
            tasks[key], total = (
                (partial(add, shape, term, number == last), total, taps, *pieces),
                key,
            )
    return tasks
