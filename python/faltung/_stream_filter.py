"""The native stream behind a `Stream`, with its kernels and the types of its numbers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from . import _native
from ._fractions import Scaled, dividing, over_common_denominator, scaled
from ._native import Numbers
from ._numbers import Array, in_double, is_single
from ._results import Types, asks_for_single, computed, widens
from ._turns import Shared

# The length of a crossfade, and how much of it has passed.
Fade = tuple[int, int]
NO_FADE: Fade = (0, 0)


class Format(NamedTuple):
    """What stays the same for the life of a stream."""

    # The number of channels that are filtered apart from each other, if that was given.
    channels: int | None
    # The numbers of outputs and of inputs of a kernel that mixes channels, or nothing.
    mixing: tuple[int, ...]
    up: int
    down: int
    # The taps of the first kernel, which no later one exceeds.
    taps: int

    def sides(self) -> tuple[int, ...]:
        """The numbers of outputs and of inputs, or nothing if blocks have one axis."""
        return self.mixing if self.channels is None else (self.channels, self.channels)


class Taps(NamedTuple):
    """A kernel, flat and in the type of the work."""

    scaled: Scaled
    shape: tuple[int, ...]

    def restored(self) -> Array:
        return self.scaled.restored().reshape(self.shape)

    def is_shared(self) -> bool:
        """Whether one kernel serves all the channels."""
        return len(self.shape) != 2 or self.shape[0] == 1


def _built(numbers: Numbers, format: Format, kernels: list[Taps]) -> _native.Stream:
    """A native stream with the latest of the kernels, and room for the taps of the first."""
    latest = kernels[-1]
    counts = (format.channels or 1, *(format.mixing or (1, 1)), format.up, format.down)
    if latest.shape[-1] == format.taps:
        return _native.Stream(numbers, counts, latest.scaled.values, latest.is_shared())
    silence = np.zeros((*format.mixing, format.taps), numbers.work).reshape(-1)
    stream = _native.Stream(numbers, counts, silence, True)
    stream.set_kernel(latest.scaled.values, latest.is_shared(), NO_FADE)
    return stream


class Filter:
    """Once it has met a fraction, the native stream holds the inputs times `denominator`."""

    def __init__(self, kernel: Array, numbers: Numbers, format: Format) -> None:
        self.numbers = numbers
        self.dtype = numbers.result
        self.format = format
        self.sides = format.sides()
        self.changes_rate = max(format.up, format.down) > 1
        # These are the kernels that may still sound, oldest first.
        self.kernels = [Taps(scaled(kernel.copy(), numbers), kernel.shape)]
        self.shared = Shared(partial(_built, numbers, format, self.kernels))
        self.types = (numbers.work, self.dtype)
        self.plain_dtype = self.dtype if self.dtype.kind in "fc" else None
        # This is the filter that has taken over, in double precision.
        self.double: Filter | None = None
        self.denominator: int | None = None
        self.has_failed = False
        self.is_spoilt = False

    def set_kernel(self, kernel: Array, fade: Fade) -> None:
        taps = Taps(scaled(kernel.copy(), self.numbers), kernel.shape)
        with self.shared.lock:
            stream = self._intact()
            stream.set_kernel(taps.scaled.values, taps.is_shared(), fade)
            self.kernels.append(taps)
            del self.kernels[: -1 - len(stream.fades())]

    def sounding(self) -> list[tuple[Taps, Fade]]:
        """The kernels that sound, oldest first, each with its fade."""
        with self.shared.lock:
            fades = [NO_FADE, *self._intact().fades()]
            return list(zip(self.kernels[-len(fades) :], fades, strict=True))

    def follow(self, history: Scaled, later: Sequence[tuple[Taps, Fade]]) -> None:
        """Goes on after these inputs, while the later kernels fade in."""
        self.resume(history)
        for taps, fade in later:
            self.set_kernel(taps.restored(), fade)

    def process_plain(self, block: object) -> Array | None:
        """The outputs of an array that the native stream takes as it is, and None for any other.

        That is the usual block of floats, which this spares half the cost of a call.
        """
        if type(block) is not np.ndarray or block.dtype is not self.plain_dtype:
            return None
        if block.shape[:-1] != self.sides[1:] or not (block.ndim and block.flags.carray):
            return None
        with self.shared.lock:
            stream = self._intact()
            if self.is_spoilt or self.double is not None:
                return None
            frames = stream.output_frames(block.shape[-1]) if self.changes_rate else block.shape[-1]
            outputs = np.empty((*self.sides[:1], frames), block.dtype)
            try:
                stream.process(block, outputs)
            except BaseException:
                self.has_failed = True
                raise
            return outputs

    def process(self, block: Array, out: Array | None, given: object) -> Array:
        """`given` is the block as the caller has it."""
        return self.filtered(block, out, self.types)

    def filtered(self, block: Array, out: Array | None, types: Types) -> Array:
        values, denominator = scaled(block, self.numbers, self.kernels[-1].scaled.values)
        with self.shared.lock:
            stream = self._intact()
            if denominator != self.denominator:
                values = self._over_own_denominator(values, denominator or 1)
            run = partial(self._advance, stream.process)
            frames = stream.output_frames(block.shape[-1]) if self.changes_rate else block.shape[-1]
            try:
                return computed(run, (values,), (*self.sides[:1], frames), types, out)
            except OverflowError:
                # The block has been taken, though its outputs are lost.
                self.has_failed = True
                raise

    def tail(self) -> Array:
        with self.shared.lock:
            stream = self._intact()
            run = partial(self._advance, stream.tail)
            outputs = computed(run, (), (*self.sides[:1], stream.tail_frames()), self.types, None)
            self.denominator = None
            return outputs

    def reset(self) -> None:
        with self.shared.lock:
            self.shared.rebuilt().reset()
            self.denominator = None
            self.has_failed = False

    def history(self) -> Scaled:
        with self.shared.lock:
            return Scaled(self._intact().history(), self.denominator)

    def resume(self, history: Scaled) -> None:
        with self.shared.lock:
            # An exception must not leave numerators with the wrong denominator.
            stream = self._intact()
            self.shared.plan = None
            stream.resume(history.values)
            self.denominator = history.denominator
            self.shared.plan = stream

    def _advance(self, step: Callable[..., None], *arrays: Array) -> None:
        if self.is_spoilt:
            raise ValueError("the stored kernel has a tap that is not finite; make a new stream")
        try:
            dividing(step, self.kernels[-1].scaled.denominator, self.denominator)(*arrays)
        except BaseException:
            # An unknown part of the input has been taken.
            self.has_failed = True
            raise

    def _over_own_denominator(self, numerators: Array, denominator: int) -> Array:
        if self.denominator is not None and self.denominator % denominator == 0:
            return numerators * (self.denominator // denominator)
        # In lowest terms, so that inputs which have left the history leave the denominator too.
        old = self.history().restored()
        both = np.concatenate([old, Scaled(numerators, denominator).restored()])
        values, common = over_common_denominator(both)
        self.resume(Scaled(values[: len(old)], common))
        return values[len(old) :]

    def _intact(self) -> _native.Stream:
        if self.shared.plan is None or self.has_failed:
            raise ValueError("a fork or an exception cut a call on this stream short; call reset()")
        return self.shared.plan


class WideningFilter(Filter):
    """Works in single precision until a block needs double. A second filter then takes over."""

    def process(self, block: Array, out: Array | None, given: object) -> Array:
        exact = self.numbers.exact
        with self.shared.lock:
            if self.double is None:
                if not widens(given, block, self.dtype, exact, out):
                    return self.filtered(block, out, self.types)
                self.double = self.in_double(super().history())
            result = self.dtype if asks_for_single(out) and not exact else self.double.dtype
            return self.double.filtered(block, out, (self.double.dtype, result))

    def tail(self) -> Array:
        with self.shared.lock:
            if self.double is None:
                return super().tail()
            outputs = self.double.tail()
            self.reset()
            return outputs

    def reset(self) -> None:
        with self.shared.lock:
            super().reset()
            self.double = None

    def history(self) -> Scaled:
        with self.shared.lock:
            return super().history() if self.double is None else self.double.history()

    def resume(self, history: Scaled) -> None:
        if is_single(history.values.dtype):
            super().resume(history)
        else:
            self.double = self.in_double(history)

    def set_kernel(self, kernel: Array, fade: Fade) -> None:
        with self.shared.lock:
            super().set_kernel(kernel, fade if self.double is None else NO_FADE)
            if self.double is not None:
                self.double.set_kernel(kernel, fade)

    def sounding(self) -> list[tuple[Taps, Fade]]:
        with self.shared.lock:
            if self.double is None:
                return super().sounding()
            # Each kernel came in single precision.
            return [
                (taps._replace(scaled=scaled(taps.scaled.values, self.numbers)), fade)
                for taps, fade in self.double.sounding()
            ]

    def in_double(self, history: Scaled) -> Filter:
        """A filter of double precision with the same kernels, which goes on after these inputs."""
        (first, _), *later = self.sounding()
        numbers = Numbers([], exact=self.numbers.exact, dtype=in_double(self.dtype))
        double = Filter(first.restored(), numbers, self.format)
        double.follow(scaled(history.values, numbers), later)
        return double
