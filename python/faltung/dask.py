"""Convolution of Dask arrays. It needs the extra: ``pip install faltung[dask]``.

Both arrays are cut into blocks of one shape. Each block of the result is a sum with a term for
each block of the kernel: a window of that block's product with the part of the signal it meets.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import partial
from types import EllipsisType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._masks import unmasked
from ._numbers import Array, as_array, checked_modulus
from ._products import unbounded
from ._request import Mode, outputs
from ._results import narrowed

try:
    import dask.array as da
    from dask.base import is_dask_collection, tokenize
    from dask.highlevelgraph import HighLevelGraph
except ImportError as error:
    raise ImportError("faltung.dask needs Dask: pip install 'faltung[dask]'") from error

__all__ = ["convolve"]

Box = Sequence[range]
Index = tuple[slice | EllipsisType, ...]


def convolve(
    a: da.Array | ArrayLike,
    b: da.Array | ArrayLike,
    mode: Mode = "full",
    *,
    modulus: int | None = None,
) -> da.Array:
    """The convolution of two arrays over all their axes, as a lazy Dask array.

    Either may be a Dask array of any chunking, or an xarray DataArray over one. `mode`, `modulus`
    and the type of the result are those of `faltung.convolve`. Computing raises if a chunk is not
    of its declared type and shape, or if an integer output does not fit in int64; arrays of
    objects give Python integers of any size, or fractions.

    >>> convolve(da.ones(5, chunks=2), [1, 2, 3], "same").compute()
    array([3., 6., 6., 6., 5.])
    """
    _native.check_mode(mode)
    modulus = None if modulus is None else checked_modulus(modulus)
    a, b = _chunked(a), _chunked(b)
    if a.ndim != b.ndim:
        raise ValueError(f"the arrays need the same number of axes, but have {a.ndim} and {b.ndim}")
    dtype = _native.convolve(np.zeros(1, a.dtype), np.zeros(1, b.dtype), modulus=modulus).dtype
    lens = list(zip(a.shape, b.shape, strict=True))
    windows = [outputs(mode, m, n) if m and n else range(0) for m, n in lens]
    if not all(windows):
        empty: da.Array = da.empty([len(window) for window in windows], dtype=dtype, chunks=-1)
        return empty
    name = f"faltung-convolve-{tokenize(a, b, mode, modulus)}"
    steps = [int(max(*ours, *theirs)) for ours, theirs in zip(a.chunks, b.chunks, strict=True)]
    signal, kernel = (x.rechunk(tuple(steps)) for x in ((a, b) if a.size >= b.size else (b, a)))
    graph = _Graph(name, signal, kernel, steps)
    cuts = [
        [window[start : start + step] for start in range(0, len(window), step)]
        for window, step in zip(windows, steps, strict=True)
    ]
    for block in itertools.product(*map(enumerate, cuts)):
        index, box = [place for place, _ in block], [span for _, span in block]
        graph.add_block(index, box, dtype, modulus)
    layers = HighLevelGraph.from_collections(name, graph.tasks, dependencies=[signal, kernel])
    chunks = tuple(tuple(map(len, spans)) for spans in cuts)
    return da.Array(layers, name, chunks, meta=np.empty((0,) * a.ndim, dtype))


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
    # Before any rechunking, which promotes types and drops masks.
    check = partial(_checked_chunk, declared=array.dtype)
    meta = np.empty((0,) * array.ndim, array.dtype)
    checked: da.Array = array.map_blocks(check, dtype=array.dtype, meta=meta)
    return checked


def _checked_chunk(chunk: Any, declared: np.dtype[Any], block_info: Any = None) -> Array:
    values = unmasked(chunk)
    if declared.kind == "O" and not isinstance(chunk, np.ndarray) and values.ndim == 0:
        # With no axes, a chunk may be the object itself.
        values = values.astype(object)
    index, shape = block_info[None]["chunk-location"], block_info[None]["chunk-shape"]
    if values.dtype.newbyteorder("=") != declared.newbyteorder("="):
        raise TypeError(f"chunk {index} has type {values.dtype}, but its array declares {declared}")
    if values.shape != shape:
        raise ValueError(f"chunk {index} has shape {values.shape}, but its array declares {shape}")
    return values


def _blocks(span: range, step: int, length: int) -> Iterator[tuple[int, range]]:
    """The blocks of an axis that a span touches: the number and the indices of each."""
    for number in range(max(span.start, 0) // step, (min(span.stop, length) - 1) // step + 1):
        yield number, range(number * step, min((number + 1) * step, length))


def _within(span: range, bounds: range) -> range:
    """The part of a span inside the bounds, counted from their start."""
    return range(max(span.start - bounds.start, 0), min(span.stop, bounds.stop) - bounds.start)


def _slices(box: Box) -> Index:
    """The ellipsis keeps an array with no axes from becoming a scalar."""
    return (*(slice(span.start, span.stop) for span in box), ...)


class _Graph:
    def __init__(self, name: str, signal: da.Array, kernel: da.Array, steps: list[int]) -> None:
        self.name, self.signal, self.kernel, self.steps = name, signal, kernel, steps
        self.tasks: dict[Any, Any] = {}

    def add_block(
        self, index: list[int], box: Box, dtype: np.dtype[Any], modulus: int | None
    ) -> None:
        """The terms form a chain, so that a block holds one partial sum at a time."""
        axes = list(zip(box, self.steps, self.signal.shape, self.kernel.shape, strict=True))
        reaching = (
            _blocks(range(out.start - m + 1, out.stop), step, n) for out, step, m, n in axes
        )
        total: Any = (partial(np.zeros, tuple(map(len, box)), dtype),)
        for term, block in enumerate(itertools.product(*reaching)):
            segment, window, place = [], [], []
            for (out, _, length, _), (_, taps) in zip(axes, block, strict=True):
                met = range(max(out.start - taps[-1], 0), min(out.stop - taps[0], length))
                reached = range(met[0] + taps[0], met[-1] + taps.stop)
                segment.append(met)
                window.append(_within(out, reached))
                place.append(_within(reached, out))
            if term > 0:
                key = (f"term-{self.name}", *index, term)
                self.tasks[key], total = total, key
            add = partial(_add_term, window=window, place=_slices(place), modulus=modulus)
            kernel = (self.kernel.name, *(number for number, _ in block))
            total = (add, total, self._pieces(segment, ()), kernel)
        self.tasks[(self.name, *index)] = (partial(narrowed, dtype=dtype), total)

    def _pieces(self, segment: Box, chosen: tuple[tuple[int, range], ...]) -> Any:
        """The parts of blocks that make up a segment of the signal, nested as for np.block."""
        axis = len(chosen)
        if axis < len(segment):
            blocks = _blocks(segment[axis], self.steps[axis], self.signal.shape[axis])
            return [self._pieces(segment, (*chosen, block)) for block in blocks]
        numbers, bounds = [number for number, _ in chosen], [span for _, span in chosen]
        part, block = list(map(_within, segment, bounds)), (self.signal.name, *numbers)
        if 2 * math.prod(map(len, part)) > math.prod(map(len, bounds)):
            return (partial(_part, slices=_slices(part), copy=False), block)
        # A small part is cut where its block is, so that only the part travels.
        key = (
            f"edge-{self.name}",
            *numbers,
            *(end for span in part for end in (span[0], span[-1])),
        )
        self.tasks[key] = (partial(_part, slices=_slices(part), copy=True), block)
        return key


def _part(block: Array, slices: Index, copy: bool) -> Array:
    part = as_array(block)[slices]
    return part.copy() if copy else part


def _add_term(
    total: Array,
    pieces: Any,
    kernel: Array,
    window: Box,
    place: Index,
    modulus: int | None,
) -> Array:
    """A term or a partial sum may overflow where the whole does not; it then holds objects."""
    run = partial(_native.convolve, np.block(pieces), kernel, window=window, modulus=modulus)
    term = unbounded(run)
    if term.dtype.kind == "c" and total.dtype.kind == "f":
        raise TypeError(
            f"a chunk of objects holds complex numbers, but the result is {total.dtype}"
        )
    sums = _sum(total[place], term, modulus)
    if sums.shape == total.shape:
        return sums
    total = total.astype(sums.dtype)
    total[place] = sums
    return total


def _sum(x: Array, y: Array, modulus: int | None) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        sums = np.asarray(x + y, np.result_type(x, y))
    if modulus is not None:
        largest = np.uint64(modulus - 1)
        np.subtract(sums, np.uint64(modulus % 2**64), out=sums, where=x > largest - y)
    elif sums.dtype.kind == "i" and np.any((sums ^ x) & (sums ^ y) < 0):
        return _sum(x.astype(object), y.astype(object), None)
    return sums
