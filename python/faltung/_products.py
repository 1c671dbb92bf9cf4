"""Products with a kernel that is kept, and what they share with the native `convolve`."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._fractions import Scaled, dividing, scaled, twist_for

# Pickles of the first release name the two functions here.
from ._native import convolve, correlate  # noqa: F401
from ._numbers import (
    Array,
    as_vector,
    constant_of,
    in_double,
    integer,
    is_single,
    numbers_for,
    operand,
)
from ._request import Boundary, Constant, Mode, Options, Wrap, listed
from ._results import asks_for_single, computed, rounded_into, widens
from ._stored import State, Stored, packed, unpacked
from ._turns import Shared


def unbounded(run: Callable[..., Array]) -> Array:
    """What `run` gives by default, or Python integers if that overflows."""
    try:
        return run(dtype=None)
    except OverflowError:
        return run(dtype=object)


def imaginary(
    a: Array,
    b: Array,
    options: Options,
    settings: tuple[int | None, bool, DTypeLike | None, Array | None],
) -> Array:
    """The convolution of two vectors with the imaginary wrap."""
    modulus, exact, dtype, out = settings
    if out is not None and dtype is None:
        dtype = _native.writable(out).dtype
    result = _native.result_type(a, b, None, modulus is not None, dtype)
    work = result if dtype is None else _real_if_possible(result, a, b)
    return _Kernel(b, len(a), options, work, exact, modulus).run(a, out, dtype)


def _real_if_possible(result: np.dtype[Any], *arrays: Array) -> np.dtype[Any]:
    """Real operands take half the work in an imaginary wrap, though the result is complex."""
    is_real = result.kind == "c" and all(array.dtype.kind != "c" for array in arrays)
    return np.finfo(result).dtype if is_real else result


class _Kernel:
    def __init__(
        self,
        kernel: Array,
        length: int,
        options: Options,
        dtype: np.dtype[Any],
        exact: bool,
        modulus: int | None,
    ) -> None:
        self.request = _native.Request(options, length, len(kernel))
        is_imaginary = options[4] == "imaginary"
        if is_imaginary and modulus is None and dtype.kind not in "fc":
            dtype = np.dtype(np.float64)
        self.length, self.options, self.dtype = length, options, dtype
        self.numbers = numbers_for(dtype, exact, modulus)
        self.taps = scaled(kernel.copy(), self.numbers, dtype)
        constant = constant_of(options[6], options[8], exact)
        # A signal of doubles meets the constant before its rounding to single precision.
        self.double_constant: Array | None = None
        if constant is not None and is_single(dtype):
            self.double_constant = operand(
                constant.copy(), numbers_for(in_double(dtype), exact, None)
            )
        self.constant: Scaled | None = None
        self.twist: Scaled | None = None
        if constant is not None and options[8] is not None:
            self.twist = Scaled(twist_for(constant.copy(), self.numbers))
        elif constant is not None:
            self.constant = scaled(constant.copy(), self.numbers, dtype, self.taps.values)
        number = self.twist or self.constant
        arrays = (self.taps.values, None if number is None else number.values)
        self.shared = Shared(partial(_native.Prepared, self.numbers, self.request, length, *arrays))
        self.output_len = self.shared.rebuilt().output_len
        self.types = (self.numbers.name, dtype)
        if is_imaginary:
            result = np.result_type(dtype, np.complex64)
            self.types = (result.name, result)

    @cached_property
    def in_double(self) -> _Kernel:
        """The same product in double precision, with the constant as it was given."""
        mode, _, window, _, wrap, period, boundary, _, _ = self.options
        twist = None
        if self.double_constant is not None and self.twist is not None:
            twist = self.double_constant.item()
        elif self.double_constant is not None:
            boundary = self.double_constant.item()
        options = (mode, None, window, None, wrap, period, boundary, self.request.threads, twist)
        dtype = in_double(self.dtype)
        return _Kernel(self.taps.values, self.length, options, dtype, self.numbers.exact, None)

    def run(self, a: Array, out: Array | None, dtype: DTypeLike | None = None) -> Array:
        if dtype is not None and np.dtype(dtype).kind != self.types[1].kind:
            raise TypeError(f"the imaginary wrap gives complex outputs, not {np.dtype(dtype)}")
        if self.dtype.kind == "O":
            return self._run_objects(a, out)
        values = operand(a, self.numbers, self.taps.values)
        with self.shared.lock:
            return computed(
                self.shared.rebuilt().run, (values,), (self.output_len,), self.types, out
            )

    def _run_objects(self, a: Array, out: Array | None) -> Array:
        values, denominator = scaled(a, self.numbers, self.dtype)
        if self.constant is not None and (denominator or self.constant.denominator):
            # The plan holds the constant's numerator, which changes with the signal's denominator.
            kernel, constant = self.taps.restored(), self.constant.restored()[0]
            options = (*self.options[:6], constant, self.request.threads, None)
            if len(a) != self.length:
                raise ValueError(f"the signal has length {len(a)}, but {self.length} was planned")
            return _native.compute(a, kernel, options, None, False, object, out, False, False)
        with self.shared.lock:
            run = dividing(self.shared.rebuilt().run, self.taps.denominator, denominator)
            return computed(run, (values,), (self.output_len,), self.types, out)


class Prepared(Stored):
    """A 1-D convolution with one kernel, for any number of signals of one length.

    It keeps the kernel's transform, which saves up to a third of each call. Signals are
    converted to `dtype`, or else to the kernel's type. But a kernel of single precision narrows
    nothing: an array of doubles, or other values that it would round, give a result in double
    precision. The other parameters are those of `convolve`.

    Examples
    --------
    >>> differences = Prepared([1.0, -1.0], 3)
    >>> differences([1, 4, 9])
    array([ 1.,  3.,  5., -9.])
    """

    __module__ = "faltung"
    _rebuilt = ("_kernel", "_may_widen")

    def __init__(
        self,
        kernel: ArrayLike,
        length: int,
        mode: Mode = "full",
        *,
        window: range | None = None,
        wrap: Wrap | None = None,
        twist: Constant | None = None,
        period: int | None = None,
        boundary: Boundary = "zero",
        modulus: int | None = None,
        exact: bool = False,
        dtype: DTypeLike | None = None,
        workers: int | None = None,
    ) -> None:
        kernel, length = as_vector(kernel, "the kernel", exact), integer(length, "the length", 0)
        period = None if period is None else integer(period, "the period", 1)
        if window is not None and not isinstance(window, range):
            spans = listed(window)
            window = spans[0] if len(spans) == 1 else window
        options = (mode, None, window, None, wrap, period, boundary, workers, twist)
        constant = constant_of(boundary, twist, exact)
        result = _native.result_type(kernel, kernel, constant, modulus is not None, dtype)
        self._kernel = _Kernel(kernel, length, options, result, exact, modulus)
        self._may_widen = dtype is None and is_single(result)

    def __call__(self, a: ArrayLike, *, out: Array | None = None) -> Array:
        """The convolution of `a` with the kernel."""
        kernel = self._kernel
        signal = as_vector(a, "the signal", kernel.numbers.exact)
        if not (self._may_widen and widens(a, signal, kernel.dtype, kernel.numbers.exact, out)):
            return kernel.run(signal, out)
        if out is None or not asks_for_single(out):
            return kernel.in_double.run(signal, out)
        return rounded_into(out, kernel.in_double.run(signal, None))

    def _to_state(self) -> State:
        kernel, request = self._kernel, self._kernel.request
        mode, _, window, _, wrap, _, boundary, _, _ = kernel.options
        twist = kernel.twist
        constant = kernel.constant
        if self._may_widen and kernel.double_constant is not None:
            given = Scaled(kernel.double_constant)
            twist = twist and given
            constant = constant and given
        return {
            "kernel": packed(kernel.taps),
            "length": kernel.length,
            "mode": str(mode),
            "window": [window.start, window.stop] if isinstance(window, range) else None,
            "wrap": None if wrap is None else str(wrap),
            "twist": None if twist is None else packed(twist),
            "period": request.periods[0] if request.periods else None,
            "boundary": str(boundary) if constant is None else packed(constant),
            "modulus": kernel.numbers.modulus,
            "exact": kernel.numbers.exact,
            "dtype": None if self._may_widen else kernel.dtype.name,
            "workers": request.threads,
        }

    def _from_state(self, state: State) -> None:
        names = ("length", "mode", "wrap", "period", "modulus", "exact", "dtype", "workers")
        options = {name: state[name] for name in names}
        boundary = state.get("boundary", "zero")
        is_name = isinstance(boundary, str)
        options["boundary"] = boundary if is_name else unpacked(boundary).restored()[0]
        twist = state.get("twist")
        options["twist"] = None if twist is None else unpacked(twist).restored()[0]
        window = None if state["window"] is None else range(*state["window"])
        Prepared.__init__(self, unpacked(state["kernel"]).restored(), window=window, **options)
