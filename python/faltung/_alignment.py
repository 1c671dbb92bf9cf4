"""Where the axes of an operand lie if it has fewer than the other."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import combinations, islice
from typing import TypeVar

from ._native import chosen_axes
from ._numbers import Array
from ._request import Integers

Item = TypeVar("Item")

_MOST_SPELLINGS = 3


def aligned(a: Array, b: Array, axes: Integers | None) -> tuple[Array, Array, list[int]]:
    """Two arrays of different ranks at the greater one, and the axes to convolve."""
    rank = max(a.ndim, b.ndim)
    chosen = chosen_axes(axes, rank)
    masks = own_axes(a.shape, b.shape, None if axes is None else chosen)
    a, b = (x.reshape(spread(x.shape, is_own, 1)) for x, is_own in zip((a, b), masks, strict=True))
    return a, b, chosen


def own_axes(a: Sequence[int], b: Sequence[int], axes: list[int] | None) -> list[list[bool]]:
    """For each of two shapes, which axes of the product are its own.

    An operand with as many axes as are convolved lies along those, in ascending order. Any other
    gets more axes in front, as in broadcasting, unless that leaves its meaning in doubt.
    """
    short, long = sorted((a, b), key=len)
    name = "a" if short is a else "b"
    rank = len(long)
    trailing = range(rank - len(short), rank)
    if len(short) == rank:
        return [[True] * rank] * 2
    if axes is None:
        raise ValueError(
            f"the arrays have {len(a)} and {len(b)} axes; to broadcast, name the axes to "
            "convolve, or pass " + " or ".join(_spellings(name, trailing, list(range(rank))))
        )
    own = axes if len(set(axes)) == len(short) else trailing
    is_own = [axis in own for axis in range(rank)]
    lengths = spread(short, is_own, 1)
    batch = [axis for axis in range(rank) if axis not in axes and lengths[axis] != 1]
    for axis in batch:
        if long[axis] not in (1, lengths[axis]):
            raise ValueError(
                f"the lengths {long[axis]} and {lengths[axis]} of batch axis {axis} cannot be "
                f"broadcast: {_meanings(name, trailing, axes)}"
            )
    if any(lengths[axis] > 1 for axis in batch) and not all(is_own[axis] for axis in axes):
        raise ValueError(
            f"{name} has too few axes, and it is unclear which of them to convolve; pass "
            + " or ".join(_spellings(name, trailing, axes))
        )
    return [is_own, [True] * rank] if short is a else [[True] * rank, is_own]


def spread(items: Iterable[Item], is_own: Sequence[bool], filler: Item) -> list[Item]:
    """An operand's item for each of its own axes, and the filler for each other axis."""
    remaining = iter(items)
    return [next(remaining) if own else filler for own in is_own]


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
