"""A convolution with a kernel that is kept."""

from __future__ import annotations

import sys
from typing import Any

from numpy.typing import ArrayLike, DTypeLike

from ._alignment import own_axes, spread
from ._fractions import Scaled, numbers_for
from ._kept import Choices, Kernel, RoundingKernel, Shape, plain
from ._native import chosen_axes, integer
from ._numbers import Array, as_array, constant_of, holds_fractions, is_single
from ._request import Boundaries, Constant, Integers, Mode, Ranges, Wrap, listed
from ._results import asks_for_single, rounded_into, widens
from ._rounding import asks_for_integers
from ._stored import State, Stored, packed, unpacked

# The keys of a pickle that are stored only if they differ from these values.
_DEFAULTS = {"axes": None, "up": 1, "down": 1, "saturate": False, "fast": False}


class Prepared(Stored):
    """A convolution with one kernel, for any number of signals of one shape.

    It keeps the kernel's transform, which saves up to a third of each call. A bank of kernels
    keeps the transform of each, and a signal of floats that meets several is transformed once.

    Signals are converted to `dtype`, or else to the kernel's type. But a kernel of single precision
    narrows nothing: an array of doubles, or other values that it would round, give a result in
    double precision. A kernel of floats or fractions with an integer `dtype`, or any kernel with
    `saturate`, takes signals as `convolve` does, and keeps no transform.

    Parameters
    ----------
    shape : int or sequence of int
        The shape of the signals. That of a sequence may be given as `length` instead.

    The other parameters are those of `convolve`.

    Examples
    --------
    >>> differences = Prepared([1.0, -1.0], 3)
    >>> differences([1, 4, 9])
    array([ 1.,  3.,  5., -9.])
    >>> sums_and_differences = Prepared([[1, 1], [1, -1]], 3, "valid", axes=1)
    >>> sums_and_differences([1, 4, 9])
    array([[ 5, 13],
           [ 3,  5]])
    """

    __module__ = "faltung"
    _rebuilt = ("_kernel", "_shape", "_may_widen")

    def __init__(
        self,
        kernel: ArrayLike,
        shape: Integers | None = None,
        mode: Mode = "full",
        *,
        length: int | None = None,
        axes: Integers | None = None,
        window: Ranges | None = None,
        wrap: Wrap | None = None,
        twist: Constant | None = None,
        period: Integers | None = None,
        up: Integers = 1,
        down: Integers = 1,
        boundary: Boundaries = "zero",
        modulus: int | None = None,
        exact: bool = False,
        fast: bool = False,
        dtype: DTypeLike | None = None,
        saturate: bool = False,
        workers: int | None = None,
    ) -> None:
        if (shape is None) == (length is None):
            raise TypeError("give the shape of the signals, or else their length")
        lengths = listed(shape) if length is None else [length]
        self._shape = tuple(integer(each, "the length", 0) for each in lengths)
        rounds = asks_for_integers(dtype, modulus)
        kernel, signal, chosen = _aligned(as_array(kernel, exact or rounds), self._shape, axes)
        workers = None if workers is None else integer(workers, "workers", -sys.maxsize)
        if window is not None and not isinstance(window, range):
            window = listed(window)
        constant = constant_of(boundary, twist, exact)
        boundary = tuple(boundary) if isinstance(boundary, list) else boundary
        choices = Choices(
            signal, mode, chosen, window, wrap, twist, period, boundary, (up, down), workers
        )
        numbers = numbers_for([kernel], constant, modulus, exact, dtype, fast=fast)
        if wrap == "imaginary" and modulus is None and numbers.result.kind not in "fc":
            if dtype is not None:
                raise TypeError(f"the imaginary wrap gives complex outputs, not {numbers.result}")
            numbers = numbers_for([], None, None, exact, float)
        self._kernel: Kernel | RoundingKernel
        if saturate and modulus is not None:
            raise ValueError("saturate=True cannot go with a modulus")
        if saturate or (rounds and (_is_fractional(kernel) or _is_fractional(constant))):
            self._kernel = RoundingKernel(
                kernel, choices, numbers.result, bool(exact), bool(saturate)
            )
        else:
            self._kernel = Kernel(kernel, choices, numbers)
        self._may_widen = dtype is None and is_single(numbers.result)

    def __call__(self, a: ArrayLike, *, out: Array | None = None) -> Array:
        """The convolution of `a` with the kernel."""
        kernel = self._kernel
        signal = as_array(a, kernel.exact or isinstance(kernel, RoundingKernel))
        if signal.shape != self._shape:
            raise ValueError(_wrong_shape(signal.shape, self._shape))
        if isinstance(kernel, RoundingKernel):
            return kernel.run(signal, out)
        if not (self._may_widen and widens(a, signal, kernel.dtype, kernel.exact, out)):
            return kernel.run(signal, out)
        if out is None or not asks_for_single(out):
            return kernel.in_double.run(signal, out)
        return rounded_into(out, kernel.in_double.run(signal, None))

    def _to_state(self) -> State:
        kernel = self._kernel
        choices = kernel.choices
        constant = kernel.constant
        if self._may_widen and isinstance(kernel, Kernel) and kernel.double_constant is not None:
            constant = Scaled(kernel.double_constant)
        stored = None if constant is None else packed(constant)
        outside = stored if choices.twist is None else None
        spans = [choices.window] if isinstance(choices.window, range) else choices.window
        state = {
            "kernel": packed(kernel.taps),
            "length": plain(list(self._shape)),
            "mode": str(choices.mode),
            "window": None if spans is None else plain([[span.start, span.stop] for span in spans]),
            "wrap": None if choices.wrap is None else str(choices.wrap),
            "twist": None if choices.twist is None else stored,
            "period": choices.period,
            "boundary": outside
            or (str(choices.boundary) if isinstance(choices.boundary, str) else "zero"),
            "modulus": kernel.modulus,
            "exact": kernel.exact,
            "dtype": None if self._may_widen else kernel.dtype.name,
            "workers": choices.workers,
        }
        if len(kernel.shape) != 1:
            state["kernel_shape"] = list(kernel.shape)
        if isinstance(choices.boundary, tuple):
            state["boundaries"] = [
                str(item) if isinstance(item, str) else None for item in choices.boundary
            ]
        values = (choices.axes, *choices.rates, kernel.saturate, kernel.fast)
        optional = dict(zip(_DEFAULTS, values, strict=True))
        return state | {name: value for name, value in optional.items() if value != _DEFAULTS[name]}

    def _from_state(self, state: State) -> None:
        names = ("mode", "wrap", "period", "modulus", "exact", "dtype", "workers")
        options = {name: state[name] for name in names}
        options |= {name: state.get(name, default) for name, default in _DEFAULTS.items()}
        options["boundary"] = _stored_boundary(
            state.get("boundary", "zero"), state.get("boundaries")
        )
        twist = state.get("twist")
        options["twist"] = None if twist is None else unpacked(twist).restored()[0]
        window = state["window"]
        if window is not None:
            is_one = bool(window) and isinstance(window[0], int)
            window = range(*window) if is_one else [range(*ends) for ends in window]
        kernel = unpacked(state["kernel"]).restored().reshape(state.get("kernel_shape", -1))
        Prepared.__init__(self, kernel, state["length"], window=window, **options)


def _aligned(
    kernel: Array, shape: Shape, axes: Integers | None
) -> tuple[Array, Shape, list[int] | None]:
    """The kernel and the shape of the signals at one rank, and the axes to convolve."""
    chosen = None if axes is None else chosen_axes(axes, max(kernel.ndim, len(shape)))
    if chosen is None and kernel.ndim != len(shape):
        raise ValueError(
            f"the kernel has {kernel.ndim} axes, and the signals have {len(shape)}; "
            "to broadcast, name the axes to convolve"
        )
    in_signal, in_kernel = own_axes(shape, kernel.shape, chosen)
    return (
        kernel.reshape(spread(kernel.shape, in_kernel, 1)),
        tuple(spread(shape, in_signal, 1)),
        chosen,
    )


def _is_fractional(array: Array | None) -> bool:
    return array is not None and (array.dtype.kind == "f" or holds_fractions(array))


def _wrong_shape(given: Shape, planned: Shape) -> str:
    if len(planned) != 1:
        return f"the signal has the shape {given}, but {planned} was planned"
    if len(given) != 1:
        return f"the signal must have one axis, not {len(given)}"
    return f"the signal has length {given[0]}, but {planned[0]} was planned"


def _stored_boundary(stored: str | State, names: list[str | None] | None) -> Any:
    """`stored` is a name, or else the constants, which fill the gaps among the `names`."""
    values = iter([stored] if isinstance(stored, str) else unpacked(stored).restored())
    return next(values) if names is None else tuple(name or next(values) for name in names)
