"""What the tasks of `faltung.dask` do to blocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ._alignment import spread
from ._cuts import BlockTerm, Unfolding
from ._environment import in_default_environment
from ._masks import unmasked
from ._native import folded
from ._numbers import Array, as_array, as_constant, fits
from ._products import compute, unbounded
from ._request import Boundaries, Options
from ._results import narrowed, readvised


def checked_chunk(
    index: tuple[int, ...],
    shape: tuple[int, ...],
    declared: np.dtype[Any],
    is_own: list[bool],
    reflected: list[int] | None,
    chunk: Any,
) -> Array:
    """With all axes of the product, and for a correlation conjugated and reversed on some."""
    values = unmasked(chunk)
    if declared.kind == "O" and not isinstance(chunk, np.ndarray) and values.ndim == 0:
        # With no axes, a chunk may be the object itself.
        values = values.astype(object)
    if values.dtype.newbyteorder("=") != declared.newbyteorder("="):
        raise TypeError(f"chunk {index} has type {values.dtype}, but its array declares {declared}")
    if values.shape != shape:
        raise ValueError(f"chunk {index} has shape {values.shape}, but its array declares {shape}")
    values = values.reshape(spread(shape, is_own, 1))
    if reflected is None:
        return values
    if (numbers := as_array(values)).dtype.kind == "c":
        values = np.asarray(numbers.conj()).astype(declared, copy=False)
    return np.flip(values, tuple(reflected)) if reflected else values


def part_of(spans: Sequence[tuple[int, int]], copy: bool, block: Array) -> Array:
    part = block[tuple(slice(*span) for span in spans)]
    return part.copy() if copy else part


class End(NamedTuple):
    """How the signal continues on one axis."""

    # With a constant it is "nearest", and the constant then takes the place of what that repeats.
    rule: str = "zero"
    constant: Array | None = None
    # Whether the constant stands for the boundary "zero", which has no terms.
    is_filler: bool = False


def ends_of(boundary: Boundaries, axes: list[int], rank: int) -> list[End]:
    """The end of every axis, for a boundary that a product over `axes` has accepted."""
    given = boundary if isinstance(boundary, tuple | list) else [boundary] * len(axes)
    ends = [End()] * rank
    for axis, item in zip(axes, given, strict=True):
        is_name = isinstance(item, str)
        ends[axis] = End(str(item)) if is_name else End("nearest", as_constant(item, False).copy())
    # The constant of a later axis fills the corners, so the zeros beside it must be laid out.
    last = max((axis for axis in axes if ends[axis].constant is not None), default=0)
    for axis in axes:
        if axis < last and ends[axis].rule == "zero":
            ends[axis] = End("nearest", np.asarray(0), is_filler=True)
    return ends


@dataclass(frozen=True)
class Sum:
    """Adds a term to a block of the result."""

    axes: list[int]
    ends: list[End]
    modulus: int | None
    dtype: np.dtype[Any]

    def __call__(
        self,
        shape: tuple[int, ...],
        sides: Sequence[BlockTerm],
        is_last: bool,
        total: Array | None,
        kernel: Array,
        *pieces: Array,
    ) -> Array:
        return in_default_environment(self._add)(shape, sides, is_last, total, kernel, pieces)

    def _add(
        self,
        shape: tuple[int, ...],
        sides: Sequence[BlockTerm],
        is_last: bool,
        total: Array | None,
        kernel: Array,
        pieces: Sequence[Array],
    ) -> Array:
        """A term or a partial sum may overflow where the whole does not; it then holds objects."""
        segment = self._segment(sides, pieces)
        window = [sides[axis].window for axis in self.axes]
        has_filler = any(end.is_filler for end in self.ends)
        if has_filler and kernel.dtype.kind in "fc" and not np.isfinite(kernel).all():
            raise ValueError(
                'a tap that is not finite cannot go with the boundary "zero" on one axis and a '
                "constant on a later one; give the constant 0"
            )
        # No output reaches the constants, but they count for the type.
        constants = (self.ends[axis].constant for axis in self.axes)
        boundary: list[Any] = ["zero" if value is None else value.item() for value in constants]
        options: Options = ("full", self.axes, window, None, None, None, boundary, None, None)
        sums = unbounded(segment, kernel, options, False, self.modulus)
        is_float = self.dtype.kind in "fc"
        if sums.dtype.kind == "c" and self.dtype.kind == "f":
            raise TypeError(
                f"a chunk of objects holds complex numbers, but the result is {self.dtype}"
            )
        is_whole_sum = total is None and is_last
        if is_float and not is_whole_sum and not np.isfinite(sums).all():
            finite_segment = _finite_part(segment, sums.dtype)
            finite_terms = compute(finite_segment, _finite_part(kernel, sums.dtype), options)
            if not np.isfinite(finite_terms).all():
                raise _partial_overflow(sums.dtype)
        # The ellipsis keeps an array with no axes from becoming a scalar.
        place: Any = (*(slice(side.place.start, side.place.stop) for side in sides), ...)
        if total is not None:
            sums = _sum(total[place], sums, self.modulus)
        if sums.shape != shape:
            total = np.zeros(shape, sums.dtype) if total is None else total.astype(sums.dtype)
            total[place] = sums
            sums = total
        try:
            return narrowed(sums, self.dtype) if is_last else sums
        except OverflowError as error:
            raise readvised(error, "convert an operand to {}", "object") from None

    def _segment(self, sides: Sequence[BlockTerm], pieces: Sequence[Array]) -> Array:
        """The pieces come in row-major order."""
        nested: list[Any] = list(pieces)
        for count in (len(side.pieces) for side in reversed(sides)):
            nested = [nested[start : start + count] for start in range(0, len(nested), count)]
        segment = pieces[0] if len(pieces) == 1 else np.block(nested[0])
        for axis, side in enumerate(sides):
            if side.unfolding is not None:
                segment = self._unfolded(segment, axis, side.unfolding)
        return segment

    def _unfolded(self, segment: Array, axis: int, unfolding: Unfolding) -> Array:
        span, start, length = unfolding
        rule, constant, _ = self.ends[axis]
        segment = segment.take(folded(span, length, rule) - start, axis)
        if constant is None:
            return segment
        dtype = self.dtype
        if dtype.kind not in "fc" or segment.dtype.kind == "O":
            is_word = segment.dtype.kind != "O" and constant.dtype.kind != "O"
            is_word = is_word and fits(segment, np.int64) and fits(constant, np.int64)
            dtype = np.dtype(np.int64 if is_word else object)
        segment = segment.astype(dtype, copy=False)
        lines = segment.swapaxes(0, axis)
        lines[: max(-span.start, 0)] = lines[max(length - span.start, 0) :] = constant.item()
        return segment


def _partial_overflow(dtype: np.dtype[Any]) -> OverflowError:
    """Such a sum would spoil an output that may be in range."""
    return OverflowError(
        f"a partial sum over blocks does not fit in {dtype}; scale an operand down"
    )


def _finite_part(values: Array, dtype: np.dtype[Any]) -> Array:
    return np.asarray(np.nan_to_num(values.astype(dtype), posinf=0, neginf=0))


def _sum(x: Array, y: Array, modulus: int | None) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        sums = np.asarray(x + y, np.result_type(x, y))
    if sums.dtype.kind in "fc" and np.any(~np.isfinite(sums) & np.isfinite(x) & np.isfinite(y)):
        raise _partial_overflow(sums.dtype)
    if modulus is not None:
        largest = np.uint64(modulus - 1)
        np.subtract(sums, np.uint64(modulus % 2**64), out=sums, where=x > largest - y)
    elif sums.dtype.kind == "i" and np.any((sums ^ x) & (sums ^ y) < 0):
        return _sum(x.astype(object), y.astype(object), None)
    return sums
