"""A filter for input that arrives in pieces."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._fractions import Scaled, dividing, over_common_denominator, scaled
from ._numbers import Array, as_array, as_vector, numbers_for
from ._results import computed
from ._stored import State, Stored, packed, unpacked
from ._turns import Shared
from ._warn import warn


class Stream(Stored):
    """A filter that takes blocks of any size, and gives as many outputs at once.

    The outputs and the `tail` are the full convolution of the kernel with all the input. Blocks
    are converted to the kernel's type, or to `dtype`. The keywords are those of `convolve`.
    A copy or a pickle goes on from the same point, on its own.

    >>> echo = Stream([1.0, 0.0, 0.5])
    >>> echo.process([2]), echo.process([4, 0]), echo.tail()
    (array([2.]), array([4., 1.]), array([2., 0.]))

    A kernel of the shape (outputs, inputs, taps) takes blocks of the shape (inputs, frames), and
    gives (outputs, frames). Each output is the sum of every input's convolution with its kernel.

    >>> mix = Stream([[[1.0, 0.0], [0.0, 0.5]]])
    >>> mix.process([[1, 2], [10, 20]]), mix.tail()
    (array([[1., 7.]]), array([[10.]]))
    """

    __module__ = "faltung"
    _rebuilt = ("_stream",)

    def __init__(
        self,
        kernel: ArrayLike,
        *,
        modulus: int | None = None,
        exact: bool = False,
        dtype: DTypeLike | None = None,
    ) -> None:
        kernel = as_array(kernel, exact)
        if kernel.ndim not in (1, 3):
            raise ValueError(
                "the kernel must have one axis, or the three axes (outputs, inputs, taps), "
                f"not {kernel.ndim}"
            )
        result = _native.result_type(kernel, kernel, None, modulus is not None, dtype)
        self._stream = _Filter(kernel, result, exact, modulus)

    def process(self, block: ArrayLike, *, out: Array | None = None) -> Array:
        """Take the next inputs, and return as many outputs.

        After an OverflowError or a MemoryError, the stream needs a `reset`. If it has lost its
        place, it raises ValueError until then.
        """
        stream = self._stream
        if not stream.channels:
            return stream.process(as_vector(block, "the block", stream.numbers.exact), out)
        block, inputs = as_array(block, stream.numbers.exact), stream.channels[1]
        if block.ndim != 2 or len(block) != inputs:
            hint = "; pass block.T" if block.shape[1:] == (inputs,) else ""
            raise ValueError(
                f"the block must have the shape ({inputs}, frames), not {block.shape}{hint}"
            )
        return stream.process(block, out)

    def tail(self) -> Array:
        """The ``taps - 1`` outputs that follow the input. The stream is then as new."""
        return self._stream.tail()

    def reset(self) -> None:
        """Forget all input."""
        self._stream.reset()

    def _to_state(self) -> State:
        stream = self._stream
        return {
            "kernel": packed(stream.taps),
            "channels": list(stream.channels) or None,
            "history": packed(stream.history()),
            "modulus": stream.numbers.modulus,
            "exact": stream.numbers.exact,
            "dtype": stream.dtype.name,
        }

    def _from_state(self, state: State) -> None:
        options = {name: state[name] for name in ("modulus", "exact", "dtype")}
        kernel = unpacked(state["kernel"]).restored()
        Stream.__init__(self, kernel.reshape(*state.get("channels") or (), -1), **options)
        self._stream.resume(unpacked(state["history"]))


class _Filter:
    """Once it has met a fraction, the native stream holds the inputs times `denominator`."""

    def __init__(
        self, kernel: Array, dtype: np.dtype[Any], exact: bool, modulus: int | None
    ) -> None:
        self.numbers, self.dtype = numbers_for(dtype, exact, modulus), dtype
        self.taps = scaled(kernel.copy(), self.numbers, dtype)
        # Outputs and inputs, or nothing for a kernel of one axis.
        self.channels, self.tail_frames = kernel.shape[:-1], kernel.shape[-1] - 1
        outputs, inputs = self.channels or (1, 1)
        self.shared = Shared(
            partial(_native.Stream, self.numbers, self.taps.values, outputs, inputs)
        )
        self.types = (self.numbers.name, dtype)
        self.denominator: int | None = None
        self.has_failed = False
        if dtype.kind in "fc" and not np.isfinite(self.taps.values).all():
            warn("a tap is not finite, which spoils every output of a stream", RuntimeWarning)

    def process(self, block: Array, out: Array | None) -> Array:
        values, denominator = scaled(block, self.numbers, self.dtype)
        with self.shared.lock:
            stream = self._intact()
            if denominator != self.denominator:
                values = self._over_own_denominator(values, denominator or 1)
            run = partial(self._advance, stream.process)
            return computed(run, (values,), self.channels[:1] + block.shape[-1:], self.types, out)

    def tail(self) -> Array:
        with self.shared.lock:
            run = partial(self._advance, self._intact().tail)
            outputs = computed(run, (), (*self.channels[:1], self.tail_frames), self.types, None)
            self.denominator = None
            return outputs

    def reset(self) -> None:
        with self.shared.lock:
            self.shared.rebuilt().reset()
            self.denominator, self.has_failed = None, False

    def history(self) -> Scaled:
        with self.shared.lock:
            values = self._intact().history(partial(np.empty, dtype=self.numbers.name))
            return Scaled(values, self.denominator)

    def resume(self, history: Scaled) -> None:
        with self.shared.lock:
            # An exception must not leave numerators with the wrong denominator.
            stream, self.shared.plan = self._intact(), None
            stream.resume(history.values)
            self.denominator, self.shared.plan = history.denominator, stream

    def _advance(self, step: Callable[..., None], *arrays: Array) -> None:
        try:
            dividing(step, self.taps.denominator, self.denominator)(*arrays)
        except (OverflowError, MemoryError):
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
