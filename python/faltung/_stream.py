"""A filter for input that arrives in pieces."""

from __future__ import annotations

from functools import partial

from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._numbers import Array, as_vector, numbers_for, operand, result_type
from ._results import computed
from ._turns import Shared


class Stream:
    """A filter that takes blocks of any size, and gives as many outputs at once.

    The outputs and the `tail` are the full convolution of the kernel with all the input. Blocks
    are converted to the kernel's type, or to `dtype`. The keywords are those of `convolve`.

    >>> echo = Stream([1.0, 0.0, 0.5])
    >>> echo.process([2]), echo.process([4, 0]), echo.tail()
    (array([2.]), array([4., 1.]), array([2., 0.]))
    """

    def __init__(
        self,
        kernel: ArrayLike,
        *,
        modulus: int | None = None,
        exact: bool = False,
        dtype: DTypeLike | None = None,
    ) -> None:
        kernel = as_vector(kernel, "the kernel")
        result = result_type((kernel,), modulus, dtype)
        self._numbers = numbers_for(result, exact, modulus)
        self._types, self._tail_len = (self._numbers.name, result), len(kernel) - 1
        taps = operand(kernel, self._numbers).copy()
        self._stream = Shared(partial(_native.Stream, self._numbers, taps))

    def process(self, block: ArrayLike, *, out: Array | None = None) -> Array:
        """Take the next inputs, and return as many outputs.

        After an OverflowError or a MemoryError, the stream needs a `reset`.
        """
        values = operand(as_vector(block, "the block"), self._numbers)
        with self._stream.lock:
            return computed(self._intact().process, (values,), values.shape, self._types, out)

    def tail(self) -> Array:
        """The ``len(kernel) - 1`` outputs that follow the input. The stream is then as new."""
        with self._stream.lock:
            return computed(self._intact().tail, (), (self._tail_len,), self._types, None)

    def reset(self) -> None:
        """Forget all input."""
        with self._stream.lock:
            self._stream.rebuilt().reset()

    def _intact(self) -> _native.Stream:
        if self._stream.plan is None:
            raise ValueError("a fork cut a call on this stream short; call reset()")
        return self._stream.plan
