"""A filter for input that arrives in pieces."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._fractions import numbers_for
from ._native import integer
from ._numbers import Array, as_array, as_vector, is_single, needs_double
from ._stored import State, Stored, packed, unpacked
from ._stream_filter import Filter, Format, Taps, WideningFilter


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

    With `channels`, blocks have the shape (channels, frames), and each channel is filtered on its
    own. They share a kernel of one axis, or each has its row of a kernel of two.

    >>> pair = Stream([1.0, 0.5], channels=2)
    >>> pair.process([[2, 4], [10, 20]])
    array([[ 2.,  5.],
           [10., 25.]])

    A kernel of the shape (outputs, inputs, taps) takes blocks of the shape (inputs, frames), and
    gives (outputs, frames). Each output is the sum of every input's convolution with its kernel.

    >>> mix = Stream([[[1.0, 0.0], [0.0, 0.5]]])
    >>> mix.process([[1, 2], [10, 20]]), mix.tail()
    (array([[1., 7.]]), array([[10.]]))

    With `up` or `down`, a stream of floats changes its rate. A block then gives the outputs that it
    completes, so their number varies.

    >>> doubler = Stream([0.5, 1.0, 0.5], up=2)
    >>> doubler.process([2, 4]), doubler.tail()
    (array([1., 2., 3., 4.]), array([2.]))
    """

    __module__ = "faltung"
    _rebuilt = ("_stream",)

    def __init__(
        self,
        kernel: ArrayLike,
        *,
        channels: int | None = None,
        up: int = 1,
        down: int = 1,
        modulus: int | None = None,
        exact: bool = False,
        dtype: DTypeLike | None = None,
    ) -> None:
        kernel = as_array(kernel, exact)
        channels = None if channels is None else integer(channels, "channels", 1)
        if channels is None and kernel.ndim not in (1, 3):
            hint = (
                f"; for a kernel on each channel, pass channels={len(kernel)}"
                if kernel.ndim == 2
                else ""
            )
            raise ValueError(
                "the kernel must have one axis, or the three axes (outputs, inputs, taps), "
                f"not {kernel.ndim}{hint}"
            )
        mixing = kernel.shape[:-1] if channels is None else ()
        _check_shape(kernel.shape, channels, mixing)
        format = Format(
            channels, mixing, integer(up, "up", 1), integer(down, "down", 1), kernel.shape[-1]
        )
        self._start(kernel, format, modulus, exact, dtype)

    def _start(
        self,
        kernel: Array,
        format: Format,
        modulus: int | None,
        exact: bool,
        dtype: DTypeLike | None,
    ) -> None:
        numbers = numbers_for([kernel], None, modulus, exact, dtype)
        kind = WideningFilter if dtype is None and is_single(numbers.result) else Filter
        self._stream = kind(kernel, numbers, format)

    def set_kernel(self, kernel: ArrayLike, fade: int = 0) -> None:
        """Change the kernel in mid-signal. The new one meets the past inputs too.

        It may be shorter than the first kernel, but not longer. It is converted as a block is,
        but one that needs double precision makes the stream work in that from then on.

        The next `fade` outputs of each channel are a mix, in which the new kernel has the weights
        ``1 / (fade + 1)``, ``2 / (fade + 1)`` and so on. A fade that is under way goes on beneath
        the new one. Exact streams have no fades.

        >>> gain = Stream([0.0])
        >>> gain.set_kernel([4.0], fade=3)
        >>> gain.process([1, 1, 1, 1, 1])
        array([1., 2., 3., 4., 4.])
        """
        frames = integer(fade, "fade", 0)
        stream = self._stream
        taps = as_array(kernel, stream.numbers.exact)
        _check_shape(taps.shape, stream.format.channels, stream.format.mixing)
        with stream.shared.lock:
            if isinstance(stream, WideningFilter) and needs_double(kernel, taps, stream.dtype):
                stream = stream.in_double(stream.history())
            stream.set_kernel(taps, (frames, 0))
            self._stream = stream

    def process(self, block: ArrayLike, *, out: Array | None = None) -> Array:
        """Take the next inputs, and return the outputs that they complete: at one rate, as many.

        If an overflow, a lack of memory or Ctrl-C stops it inside the block, the stream has lost
        its place, and raises ValueError until its `reset`.
        """
        stream = self._stream
        if out is None and (outputs := stream.process_plain(block)) is not None:
            return outputs
        if not stream.sides:
            return stream.process(as_vector(block, "the block", stream.numbers.exact), out, block)
        values = as_array(block, stream.numbers.exact)
        inputs = stream.sides[1]
        if values.ndim != 2 or len(values) != inputs:
            hint = "; pass block.T" if values.shape[1:] == (inputs,) else ""
            raise ValueError(
                f"the block must have the shape ({inputs}, frames), not {values.shape}{hint}"
            )
        return stream.process(values, out, block)

    def tail(self) -> Array:
        """The outputs that follow the input: at one rate, one fewer than the first kernel has taps.

        The stream is then as new, with its latest kernel.
        """
        return self._stream.tail()

    def reset(self) -> None:
        """Forget all input, and end any fade."""
        self._stream.reset()

    def _to_state(self) -> State:
        stream = self._stream
        format = stream.format
        with stream.shared.lock:
            (first, _), *later = stream.sounding()
            history = stream.history()
        state = {
            "kernel": packed(first.scaled),
            "channels": list(format.mixing) or None,
            "history": packed(history),
            "modulus": stream.numbers.modulus,
            "exact": stream.numbers.exact,
            "dtype": None if isinstance(stream, WideningFilter) else stream.dtype.name,
        }
        # A key that is absent has its default, so these are stored only if they are in use.
        optional = {
            "separate": format.channels and [format.channels, list(first.shape[:-1])],
            "rates": stream.changes_rate and [format.up, format.down],
            "taps": format.taps > first.shape[-1] and format.taps,
            "fades": [
                {"kernel": packed(taps.scaled), "shape": list(taps.shape), "fade": list(fade)}
                for taps, fade in later
            ],
        }
        return state | {name: value for name, value in optional.items() if value}

    def _from_state(self, state: State) -> None:
        mixing = tuple(state.get("channels") or ())
        channels, rows = state.get("separate", (None, mixing))
        taps = unpacked(state["kernel"])
        kernel = taps.restored().reshape(*rows, -1)
        up, down = state.get("rates", (1, 1))
        format = Format(channels, mixing, up, down, state.get("taps") or kernel.shape[-1])
        # A stored stream may have taps that are not finite. It opens, but filters nothing.
        is_spoilt = kernel.dtype.kind in "fc" and not np.isfinite(kernel).all()
        first = np.zeros_like(kernel) if is_spoilt else kernel
        self._start(first, format, state["modulus"], state["exact"], state["dtype"])
        later = [
            (Taps(unpacked(each["kernel"]), tuple(each["shape"])), tuple(each["fade"]))
            for each in state.get("fades", ())
        ]
        self._stream.follow(unpacked(state["history"]), later)
        if is_spoilt:
            self._stream.is_spoilt = True
            self._stream.kernels[0] = Taps(taps, kernel.shape)


def _check_shape(shape: tuple[int, ...], channels: int | None, mixing: tuple[int, ...]) -> None:
    """Checks that a kernel suits the channels of a stream."""
    fronts = [mixing] if channels is None else [(), (1,), (channels,)]
    if not shape or shape[:-1] not in fronts:
        lengths = "".join(f"{length}, " for length in fronts[-1])
        wanted = f"({lengths}taps)" if lengths else "(taps,)"
        shared = "" if channels is None else "(taps,) or "
        raise ValueError(f"the kernel must have the shape {shared}{wanted}, not {shape}")
