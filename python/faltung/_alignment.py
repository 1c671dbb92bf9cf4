"""An operand with fewer axes than the other gets more in front, as in broadcasting."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import combinations, islice

from ._native import chosen_axes
from ._numbers import Array
from ._request import Integers
from ._warn import warn

_MOST_SPELLINGS = 3


def aligned(a: Array, b: Array, axes: Integers | None) -> tuple[Array, Array, list[int]]:
    """Two arrays of different ranks at the greater one, and the axes to convolve."""
    name, short, rank = ("a", a, b.ndim) if a.ndim < b.ndim else ("b", b, a.ndim)
    chosen, own = chosen_axes(axes, rank), range(rank - short.ndim, rank)
    if axes is None:
        raise ValueError(
            f"the arrays have {a.ndim} and {b.ndim} axes; to broadcast, name the axes to "
            "convolve, or pass " + " or ".join(_spellings(name, own, chosen))
        )
    lifted = short[(None,) * own.start]
    a, b = (lifted, b) if short is a else (a, lifted)
    if set(own).issubset(chosen):
        return a, b, chosen
    batch = [axis for axis in own if axis not in chosen and short.shape[axis - own.start] != 1]
    for axis in batch:
        lens = (a.shape[axis], b.shape[axis])
        if lens[0] != lens[1] and 1 not in lens:
            raise ValueError(
                f"the lengths {lens[0]} and {lens[1]} of batch axis {axis} cannot be broadcast: "
                + _meanings(name, own, chosen)
            )
    adds_convolved_axis = any(axis not in own for axis in chosen)
    if adds_convolved_axis and any(short.shape[axis - own.start] > 1 for axis in batch):
        warn(f"an axis of {name} is broadcast, not convolved: {_meanings(name, own, chosen)}")
    return a, b, chosen


def _meanings(name: str, own: range, chosen: list[int]) -> str:
    taken, *others = _spellings(name, own, chosen)
    advice = f"; pass {' or '.join(others)} to lay it along the convolved axes" if others else ""
    return f"{name} has too few axes, and is read as {taken}{advice}"


def _spellings(name: str, own: range, chosen: list[int]) -> list[str]:
    """First the placement of broadcasting, and then a few others."""
    rank = own.stop
    others = (axes for axes in _placements(len(own), set(chosen), rank) if axes != set(own))
    return [_spelling(name, axes, rank) for axes in (own, *islice(others, _MOST_SPELLINGS))]


def _placements(count: int, chosen: set[int], rank: int) -> Iterator[set[int]]:
    """The sets of so many axes that hold as many convolved ones as they can."""
    if count <= len(chosen):
        return map(set, combinations(sorted(chosen), count))
    batch = [axis for axis in range(rank) if axis not in chosen]
    return map(chosen.union, combinations(batch, count - len(chosen)))


def _spelling(name: str, axes: Collection[int], rank: int) -> str:
    return f"{name}[{', '.join(':' if axis in axes else 'None' for axis in range(rank))}]"
