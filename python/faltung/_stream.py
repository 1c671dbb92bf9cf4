"""A filter for input that arrives in pieces."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._fractions import Scaled, dividing, numbers_for, over_common_denominator, scaled
from ._native import Numbers
from ._numbers import Array, as_array, as_vector, in_double, is_single
from ._results import Types, asks_for_single, computed, widens
from ._stored import State, Stored, packed, unpacked
from ._turns import Shared


class Stream(Stored):
    """A filter that takes blocks of any size, and gives as many outputs at once.

    The outputs and the `tail` are the full convolution of the kernel with all the input. Every
    tap must be finite. The keywords are those of `convolve`. A copy or a pickle goes on from the
    same point, on its own.

    Blocks are converted to `dtype`, or else to the kernel's type. But a kernel of single precision
    narrows nothing: from the first array of doubles, or other block that it would round, the stream
    works and answers in double precision until its `tail` or `reset`.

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
        numbers = numbers_for([kernel], None, modulus, exact, dtype)
        kind = _WideningFilter if dtype is None and is_single(numbers.result) else _Filter
        self._stream = kind(kernel, numbers)

    def process(self, block: ArrayLike, *, out: Array | None = None) -> Array:
        """Take the next inputs, and return as many outputs.

        If an overflow, a lack of memory or Ctrl-C stops it inside the block, the stream has lost
        its place, and raises ValueError until its `reset`.
        """
        stream = self._stream
        if not stream.channels:
            return stream.process(as_vector(block, "the block", stream.numbers.exact), out, block)
        values = as_array(block, stream.numbers.exact)
        inputs = stream.channels[1]
        if values.ndim != 2 or len(values) != inputs:
            hint = "; pass block.T" if values.shape[1:] == (inputs,) else ""
            raise ValueError(
                f"the block must have the shape ({inputs}, frames), not {values.shape}{hint}"
            )
        return stream.process(values, out, block)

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
            "dtype": None if isinstance(stream, _WideningFilter) else stream.dtype.name,
        }

    def _from_state(self, state: State) -> None:
        options = {name: state[name] for name in ("modulus", "exact", "dtype")}
        taps = unpacked(state["kernel"])
        kernel = taps.restored().reshape(*state.get("channels") or (), -1)
        # A stored stream may have taps that are not finite. It opens, but filters nothing.
        is_spoilt = kernel.dtype.kind in "fc" and not np.isfinite(kernel).all()
        Stream.__init__(self, np.zeros_like(kernel) if is_spoilt else kernel, **options)
        self._stream.resume(unpacked(state["history"]))
        self._stream.taps = taps
        self._stream.is_spoilt = is_spoilt


class _Filter:
    """Once it has met a fraction, the native stream holds the inputs times `denominator`."""

    def __init__(self, kernel: Array, numbers: Numbers) -> None:
        self.numbers = numbers
        self.dtype = numbers.result
        self.taps = scaled(kernel.copy(), numbers)
        # These are the numbers of outputs and inputs, which a kernel of one axis does not have.
        self.channels = kernel.shape[:-1]
        self.tail_frames = kernel.shape[-1] - 1
        outputs, inputs = self.channels or (1, 1)
        self.shared = Shared(
            partial(_native.Stream, self.numbers, self.taps.values, outputs, inputs)
        )
        self.types = (numbers.work, self.dtype)
        self.denominator: int | None = None
        self.has_failed = False
        self.is_spoilt = False

    def process(self, block: Array, out: Array | None, given: object) -> Array:
        """`given` is the block as the caller has it."""
        return self.filtered(block, out, self.types)

    def filtered(self, block: Array, out: Array | None, types: Types) -> Array:
        values, denominator = scaled(block, self.numbers, self.taps.values)
        with self.shared.lock:
            stream = self._intact()
            if denominator != self.denominator:
                values = self._over_own_denominator(values, denominator or 1)
            run = partial(self._advance, stream.process)
            try:
                return computed(run, (values,), self.channels[:1] + block.shape[-1:], types, out)
            except OverflowError:
                # The block has been taken, though its outputs are lost.
                self.has_failed = True
                raise

    def tail(self) -> Array:
        with self.shared.lock:
            run = partial(self._advance, self._intact().tail)
            outputs = computed(run, (), (*self.channels[:1], self.tail_frames), self.types, None)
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
            dividing(step, self.taps.denominator, self.denominator)(*arrays)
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


class _WideningFilter(_Filter):
    """Works in single precision until a block needs double. A second filter then takes over."""

    double: _Filter | None = None

    def process(self, block: Array, out: Array | None, given: object) -> Array:
        exact = self.numbers.exact
        with self.shared.lock:
            if self.double is None:
                if not widens(given, block, self.dtype, exact, out):
                    return self.filtered(block, out, self.types)
                self.double = self._in_double(super().history())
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
            self.double = self._in_double(history)

    def _in_double(self, history: Scaled) -> _Filter:
        kernel = self.taps.values.reshape(*self.channels, -1)
        double = _Filter(kernel, Numbers([], exact=self.numbers.exact, dtype=in_double(self.dtype)))
        double.resume(scaled(history.values, double.numbers))
        return double
