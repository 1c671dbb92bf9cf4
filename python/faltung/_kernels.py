"""The filters that the arguments of `faltung.ndimage` describe, checked as SciPy checks them.

Each function takes the input's rank and the constant, and then the caller's arguments.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from types import FunctionType
from typing import Any, Literal, SupportsIndex

import numpy as np

from ._environment import in_default_environment
from ._filter import Edge, Filter, Kernel, Part
from ._numbers import Array
from ._request import Integers, listed
from ._weights import gaussian_weights

Mode = Literal[
    "reflect", "constant", "nearest", "mirror", "wrap", "grid-mirror", "grid-constant", "grid-wrap"
]
Modes = Mode | Sequence[Mode]

_EDGES: dict[str, Edge] = {
    "reflect": "reflect",
    "constant": None,
    "nearest": "nearest",
    "mirror": "mirror",
    "wrap": "wrap",
    "grid-mirror": "reflect",
    "grid-constant": None,
    "grid-wrap": "wrap",
}
# A Gaussian that is no wider leaves an axis as it is.
_SKIPPED_SIGMA = 1e-15
# The filters of so many calls are kept with their plans, since to make one takes longer than to run
# it on a small image.
_KEPT = 16
_MOST_KEPT_TAPS = 2**14
# The types of arguments that can neither change nor stand for one another in the key of a filter.
_FIXED = (int, float, str, bytes, bool, type(None), np.float64, np.int64, FunctionType)


@lru_cache(maxsize=_KEPT, typed=True)
def _kept(make: Callable[..., Filter], *arguments: Any) -> Filter | None:
    """None stands for a filter that may not be kept."""
    items = (x for given in arguments for x in (given if type(given) is tuple else [given]))
    if not all(type(item) in _FIXED for item in items):
        return None
    result = in_default_environment(make)(*arguments)
    return result if sum(part.weights.size for part in result.parts()) <= _MOST_KEPT_TAPS else None


def made(make: Callable[..., Filter], *arguments: Any) -> Filter:
    """Calls `make`, unless the filter of an earlier call with the same arguments has been kept."""
    try:
        kept = _kept(make, *arguments)
    except TypeError:
        kept = None
    return kept or in_default_environment(make)(*arguments)


def whole(
    rank: int,
    cval: complex,
    taps: Array,
    mode: Mode,
    origin: Integers,
    axes: Integers | None,
    convolves: bool,
) -> Filter:
    """Weights on several axes."""
    chosen = _axes(axes, rank)
    if taps.ndim != len(chosen):
        raise RuntimeError(f"weights.ndim ({taps.ndim}) must match len(axes) ({len(chosen)})")
    if not taps.size:
        raise RuntimeError(f"weights must have a value, not the shape {taps.shape}")
    origins = _for_each(origin, "origin", len(chosen))
    if chosen != sorted(chosen):
        _check_order(taps, origins if len(chosen) == rank else None, chosen)
    if len(chosen) < rank:
        taps = np.expand_dims(taps, [axis for axis in range(rank) if axis not in chosen])
        origins = [origins[chosen.index(axis)] if axis in chosen else 0 for axis in range(rank)]
    centres = [_centre(n, shift, convolves) for n, shift in zip(taps.shape, origins, strict=True)]
    part = Part(np.flip(taps) if convolves and rank else taps, centres)
    return Filter([Kernel([part], [_edge(mode)] * rank)], cval, "sum without zeros")


def line(
    rank: int,
    cval: complex,
    taps: Array,
    mode: Mode,
    origin: SupportsIndex,
    axis: SupportsIndex,
    convolves: bool,
) -> Filter:
    """Weights along one axis."""
    if taps.ndim != 1 or not taps.size:
        raise RuntimeError(f"weights must have one axis and a value, not the shape {taps.shape}")
    axis = _axis(axis, rank)
    centre = _centre(len(taps), origin, convolves)
    part = _along(taps[::-1] if convolves else taps, axis, rank, centre)
    return Filter([Kernel([part], [_edge(mode)] * rank)], cval)


def unpacked(
    make: Callable[..., Filter],
    rank: int,
    cval: complex,
    data: bytes,
    dtype: str,
    shape: tuple[int, ...],
    *others: Any,
) -> Filter:
    """Calls `make` with weights that come as their bytes, their type and their shape."""
    return make(rank, cval, np.frombuffer(data, dtype).reshape(shape), *others)


def gaussian_line(
    rank: int,
    cval: complex,
    sigma: float,
    axis: SupportsIndex,
    order: int,
    mode: Mode,
    truncate: float,
    radius: int | None,
) -> Filter:
    part = _along(gaussian_weights(sigma, order, truncate, radius), _axis(axis, rank), rank)
    return Filter([Kernel([part], [_edge(mode)] * rank)], cval, "sum" if order else "mean")


def gaussian(
    rank: int,
    cval: complex,
    sigma: float | Sequence[float],
    order: int | Sequence[int],
    mode: Modes,
    truncate: float,
    radius: int | Sequence[int | None] | None,
    axes: Integers | None,
) -> Filter:
    chosen = _axes(axes, rank)
    given = {"sigma": sigma, "order": order, "mode": mode, "radius": radius}
    columns = [_for_each(value, name, len(chosen)) for name, value in given.items()]
    parts = []
    edges: list[Edge] = ["nearest"] * rank
    for axis, width, derivative, edge, reach in zip(chosen, *columns, strict=True):
        if not 0 <= width <= _SKIPPED_SIGMA:
            parts.append(_along(gaussian_weights(width, derivative, truncate, reach), axis, rank))
            edges[axis] = _edge(edge)
        elif derivative:
            raise ValueError(f"a derivative needs a positive sigma, but axis {axis} has {width}")
    has_derivative = any(columns[1])
    kernel = Kernel(parts or _identity(rank), edges)
    return Filter([kernel], cval, "sum" if has_derivative else "mean")


def gaussian_derivatives(
    rank: int,
    cval: complex,
    order: int,
    sigma: float | Sequence[float],
    mode: Modes,
    axes: Integers | None,
    truncate: float = 4.0,
    radius: int | Sequence[int | None] | None = None,
) -> Filter:
    """The sum of the second derivatives along the axes, or the norm of the first.

    As in SciPy, each of several modes serves the derivative along its own axis, on all the axes.
    """
    chosen = _axes(axes, rank)
    smoothed = chosen
    if len(chosen) < rank:
        # Where `axes` leaves some out, SciPy still wants a radius for each axis of the input. For
        # the norm it wants such a sigma too, and smooths along all the axes.
        if order == 1 and np.shape(sigma) == (rank,):
            smoothed = list(range(rank))
        elif radius is not None and len(radii := listed(radius)) == rank:
            radius = [radii[axis] for axis in chosen]
    kernels = []
    for own, edge in zip(chosen, _for_each(mode, "mode", len(chosen)), strict=True):
        orders = [order * (axis == own) for axis in smoothed]
        kernels += gaussian(rank, cval, sigma, orders, edge, truncate, radius, smoothed).kernels
    if not kernels:
        return Filter([Kernel(_identity(rank), ["nearest"] * rank)], cval)
    return Filter(kernels, cval, "norm" if order == 1 else "sum")


def uniform_line(
    rank: int, cval: complex, size: int, axis: SupportsIndex, mode: Mode, origin: SupportsIndex
) -> Filter:
    axis = _axis(axis, rank)
    if size < 1:
        raise RuntimeError(f"incorrect filter size: it must be 1 or more, not {size}")
    part = _box(operator.index(size), origin, axis, rank)
    return Filter([Kernel([part], [_edge(mode)] * rank)], cval, "mean")


def uniform(
    rank: int, cval: complex, size: Integers, mode: Modes, origin: Integers, axes: Integers | None
) -> Filter:
    chosen = _axes(axes, rank)
    given = {"size": size, "origin": origin, "mode": mode}
    columns = [_for_each(value, name, len(chosen)) for name, value in given.items()]
    parts = []
    edges: list[Edge] = ["nearest"] * rank
    for axis, count, shift, edge in zip(chosen, *columns, strict=True):
        if not count >= 0:
            raise ValueError(f"size must be 0 or more, not {count}")
        if count > 1:
            parts.append(_box(int(count), shift, axis, rank))
            edges[axis] = _edge(edge)
    return Filter([Kernel(parts or _identity(rank), edges)], cval, "mean")


def gradient(rank: int, cval: complex, axis: SupportsIndex, mode: Modes, middle: int) -> Filter:
    """A central difference along one axis, with the weights 1, `middle` and 1 along each other."""
    own = _axis(axis, rank) % rank
    lines = [[-1.0, 0.0, 1.0] if other == own else [1.0, middle, 1.0] for other in range(rank)]
    parts = [_along(np.array(taps), other, rank) for other, taps in enumerate(lines)]
    return Filter([Kernel(parts, [_edge(edge) for edge in _for_each(mode, "mode", rank)])], cval)


def laplace(rank: int, cval: complex, mode: Modes, axes: Integers | None) -> Filter:
    chosen = _axes(axes, rank)
    edges: list[Edge] = ["nearest"] * rank
    for axis, edge in zip(chosen, _for_each(mode, "mode", len(chosen)), strict=True):
        edges[axis] = _edge(edge)
    kernels = [Kernel([_along(np.array([1.0, -2.0, 1.0]), axis, rank)], edges) for axis in chosen]
    if len(chosen) != 2:
        return Filter(kernels or [Kernel(_identity(rank), edges)], cval)
    # On two axes, one cross gives exactly 0 on equal values, as the second differences do.
    shape = [3 if axis in chosen else 1 for axis in range(rank)]
    cross = np.reshape([0.0, 1.0, 0.0, 1.0, -4.0, 1.0, 0.0, 1.0, 0.0], shape)
    part = Part(cross, [n // 2 for n in shape])
    return Filter([Kernel([part], edges)], cval, "sum without zeros")


def _identity(rank: int) -> list[Part]:
    return [Part(np.ones((1,) * rank), [0] * rank)]


def _along(taps: Array, axis: int, rank: int, centre: int | None = None) -> Part:
    shape = [1] * rank
    shape[axis] = len(taps)
    centres = [0] * rank
    centres[axis] = len(taps) // 2 if centre is None else centre
    return Part(taps.reshape(shape), centres)


def _box(count: int, origin: SupportsIndex, axis: int, rank: int) -> Part:
    return _along(np.full(count, 1 / count), axis, rank, _centre(count, origin, False))


def _edge(mode: Mode) -> Edge:
    if not isinstance(mode, str) or mode not in _EDGES:
        raise RuntimeError(f"mode must be one of {', '.join(_EDGES)}, not {mode!r}")
    return _EDGES[mode]


def _check_order(taps: Array, origins: list[Any] | None, axes: list[int]) -> None:
    """SciPy lays the weights along the sorted axes, and the origins too if all axes are named.

    A caller may mean the order given, so the two readings must agree.
    """
    order = np.argsort(axes)
    are_alike = np.array_equal(taps, taps.transpose(order))
    if not are_alike or (origins and origins != [origins[place] for place in order]):
        raise ValueError(
            f"the weights could lie along the axes {axes} or {sorted(axes)}; list axes in "
            "ascending order, and arrange the weights and the origins to match"
        )


def _axis(axis: SupportsIndex, rank: int) -> int:
    number = operator.index(axis)
    if not -rank <= number < rank:
        raise np.exceptions.AxisError(number, rank)
    return number


def _centre(count: int, origin: SupportsIndex, is_reversed: bool) -> int:
    """Which weight of the correlation meets the value under the output."""
    centre = count // 2 + operator.index(origin)
    if not 0 <= centre < count:
        least = -(count // 2)
        most = (count - 1) // 2
        raise ValueError(f"origin must be from {least} to {most} for {count} weights, not {origin}")
    return count - 1 - centre if is_reversed else centre


def _axes(axes: Integers | None, rank: int) -> list[int]:
    if axes is None:
        return list(range(rank))
    if not (np.isscalar(axes) or isinstance(axes, Iterable)):
        raise ValueError(f"axes must be an integer or a sequence of them, not {axes!r}")
    chosen = [operator.index(axis) for axis in listed(axes)]
    for axis in chosen:
        if not -rank <= axis < rank:
            raise ValueError(f"axis {axis} is out of range for an input with {rank} axes")
    if len({axis % rank for axis in chosen}) < len(chosen):
        raise ValueError(f"axes must be unique, but are {chosen}")
    return [axis % rank for axis in chosen]


def _for_each(value: Any, name: str, count: int) -> list[Any]:
    if value is None or isinstance(value, (int, float, str)):
        return [value] * count
    values = listed(value, count)
    if len(values) != count:
        raise RuntimeError(
            f"{name} has {len(values)} values for {count} axes: a sequence argument must have "
            "length equal to input rank, or to that of axes"
        )
    return values
