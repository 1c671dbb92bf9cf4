"""How an axis of a product of Dask arrays is cut, and which parts meet in each block of it."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple

from ._native import outputs, sources
from ._request import Mode

Chunks = tuple[int, ...]
# The number of a block of the signal, the start and stop of a part of it, and that part's share.
Piece = tuple[int, tuple[int, int], float]


class Unfolding(NamedTuple):
    """The pieces hold the signal from `start` on, and `span`, which passes an end, is wanted."""

    span: range
    start: int
    length: int


class BlockTerm(NamedTuple):
    """A term, on one axis: `window` of the pieces times a block of the kernel goes to `place`."""

    pieces: list[Piece]
    kernel: int
    window: range
    place: range
    unfolding: Unfolding | None = None


class Axis(NamedTuple):
    signal: Chunks
    kernel: Chunks
    result: Chunks
    # The sides of the terms of each block of the result.
    sides: Callable[[], list[list[BlockTerm]]]


def batch_axis(signal: Chunks, kernel: Chunks) -> Axis:
    """Both are cut wherever either is, but for one that is broadcast."""
    length = max(sum(signal), sum(kernel))
    ends = {0}.union(*(accumulate(x) for x in (signal, kernel) if sum(x) == length))
    result = tuple(int(stop - start) for start, stop in pairwise(sorted(ends)))
    signal, kernel = (result if sum(x) == length else (1,) for x in (signal, kernel))
    return Axis(signal, kernel, result, partial(_batch_sides, signal, kernel, result))


def _batch_sides(signal: Chunks, kernel: Chunks, result: Chunks) -> list[list[BlockTerm]]:
    sides = []
    for number, length in enumerate(result):
        ours = min(number, len(signal) - 1)
        theirs = min(number, len(kernel) - 1)
        sides.append(
            [BlockTerm([(ours, (0, signal[ours]), 1)], theirs, range(length), range(length))]
        )
    return sides


def convolved_axis(a: Chunks, b: Chunks, mode: Mode, boundary: str, is_swapped: bool) -> Axis:
    """The signal is `a` unless they are swapped. A block of the kernel is the largest chunk."""
    step = int(max(*a, *b))
    window = outputs(mode, int(sum(a)), int(sum(b)))
    signal, kernel = (b, a) if is_swapped else (a, b)
    kernel = _even(int(sum(kernel)), step)
    signal = _joined(signal, kernel[0])
    result = _joined(a, kernel[0]) if mode == "same" else _even(len(window), step)
    return Axis(
        signal, kernel, result, partial(_sides, signal, kernel, result, window.start, boundary)
    )


def _even(length: int, step: int) -> Chunks:
    count, rest = divmod(length, step)
    return (step,) * count + (rest,) * (rest > 0)


def _joined(chunks: Chunks, least: int) -> Chunks:
    """Chunks shorter than a block of the kernel would each pay for all of it."""
    joined = []
    pending = 0
    for length in chunks:
        pending += int(length)
        if pending >= least:
            joined.append(pending)
            pending = 0
    return (*joined, pending) if pending else tuple(joined)


def _sides(
    signal: Chunks, kernel: Chunks, result: Chunks, first: int, boundary: str
) -> list[list[BlockTerm]]:
    ends, tap_ends = (list(accumulate(x, initial=0)) for x in (signal, kernel))
    length = ends[-1]

    def side(out: range, number: int) -> BlockTerm:
        taps = range(tap_ends[number], tap_ends[number + 1])
        met = range(out.start - taps[-1], out.stop - taps.start)
        if boundary == "zero":
            met = sources(met, length, boundary)
        reached = range(met.start + taps.start, met.stop + taps[-1])
        spans = [met]
        unfolding = None
        if met.start < 0 or met.stop > length:
            spans, unfolding = _sources(met, length, boundary)
        pieces = [piece for span in spans for piece in _pieces(span, ends)]
        return BlockTerm(pieces, number, _within(out, reached), _within(reached, out), unfolding)

    def terms(out: range) -> list[BlockTerm]:
        taps = range(tap_ends[-1])
        if boundary == "zero":
            taps = sources(range(out.start - length + 1, out.stop), len(taps), boundary)
        return [side(out, number) for number in _touched(taps, tap_ends)]

    return [terms(range(*bounds)) for bounds in pairwise(accumulate(result, initial=first))]


def _sources(span: range, length: int, boundary: str) -> tuple[list[range], Unfolding | None]:
    """The parts of the signal that hold the values of a span which passes an end."""
    if boundary == "wrap" and len(span) <= length:
        start = span.start % length
        stop = start + len(span)
        return list(filter(None, [range(start, min(stop, length)), range(stop - length)])), None
    source = sources(span, length, boundary)
    return [source], Unfolding(span, source.start, length)


def _touched(span: range, ends: Sequence[int]) -> range:
    """The numbers of the blocks that a span meets. It is not empty, nor is any block."""
    return range(bisect_right(ends, span.start) - 1, bisect_right(ends, span[-1]))


def _pieces(span: range, ends: Sequence[int]) -> Iterator[Piece]:
    for number in _touched(span, ends):
        block = range(ends[number], ends[number + 1])
        part = _within(span, block)
        yield number, (part.start, part.stop), len(part) / len(block)


def _within(span: range, bounds: range) -> range:
    """The part of a span inside the bounds, counted from their start."""
    return range(max(span.start - bounds.start, 0), min(span.stop, bounds.stop) - bounds.start)
