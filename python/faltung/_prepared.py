"""A convolution with a kernel that is kept."""

from __future__ import annotations

import sys
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._fractions import Scaled, check_twist, dividing, numbers_for, over_common_denominator, scaled
from ._native import Numbers, integer
from ._numbers import (
    Array,
    as_vector,
    constant_of,
    holds_fractions,
    in_double,
    is_single,
    operand,
    python_integers,
)
from ._products import compute
from ._request import Boundaries, Constant, Integers, Mode, Options, Wrap, listed
from ._results import asks_for_single, computed, rounded_into, widens
from ._rounding import asks_for_integers
from ._stored import State, Stored, packed, unpacked
from ._turns import Shared


class _Kernel:
    def __init__(
        self, kernel: Array, length: int, options: Options, down: Integers, numbers: Numbers
    ) -> None:
        _, _, _, _, wrap, _, boundary, _, twist = options
        self.length = length
        self.options = options
        self.numbers = numbers
        self.dtype = numbers.result
        self.exact = numbers.exact
        self.fast = numbers.fast
        self.modulus = numbers.modulus
        self.saturate = False
        self.taps = scaled(kernel.copy(), numbers)
        constant = constant_of(boundary, twist, numbers.exact)
        # A signal of doubles meets the constant before its rounding to single precision.
        self.double_constant: Array | None = None
        if constant is not None and is_single(self.dtype):
            self.double_constant = operand(constant.copy(), self._numbers_in_double())
        self.constant: Scaled | None = None
        self.twist: Scaled | None = None
        if constant is not None and twist is not None:
            check_twist(constant, numbers)
            self.twist = Scaled(operand(constant.copy(), numbers))
        elif constant is not None:
            self.constant = scaled(constant.copy(), numbers, self.taps.values)
        number = self.twist or self.constant
        self.job = _native.Job(
            options, length, len(kernel), number.values if number else None, down
        )
        self.shared = Shared(partial(_native.Prepared, numbers, self.job, length, self.taps.values))
        plan = self.shared.rebuilt()
        self.output_len = plan.output_len
        self.types = (plan.outputs, plan.outputs if wrap == "imaginary" else self.dtype)

    def _numbers_in_double(self) -> Numbers:
        return Numbers([], exact=self.exact, dtype=in_double(self.dtype), fast=self.fast)

    @cached_property
    def in_double(self) -> _Kernel:
        """The same product in double precision, with the constant as it was given."""
        mode, _, window, _, wrap, period, boundary, _, _ = self.options
        twist = None
        if self.double_constant is not None and self.twist is not None:
            twist = self.double_constant.item()
        elif self.double_constant is not None:
            boundary = self.double_constant.item()
        options = (mode, None, window, None, wrap, period, boundary, self.job.threads, twist)
        return _Kernel(
            self.taps.values, self.length, options, self.job.down, self._numbers_in_double()
        )

    def run(self, a: Array, out: Array | None) -> Array:
        if self.dtype.kind == "O":
            return self._run_objects(a, out)
        values = operand(a, self.numbers, self.taps.values)
        with self.shared.lock:
            return computed(
                self.shared.rebuilt().run, (values,), (self.output_len,), self.types, out
            )

    def _run_objects(self, a: Array, out: Array | None) -> Array:
        values, denominator = scaled(a, self.numbers)
        if self.constant is not None and (denominator or self.constant.denominator):
            # The plan holds the constant's numerator, which changes with the signal's denominator.
            options = (*self.options[:6], self.constant.restored()[0], self.job.threads, None)
            _check_length(a, self.length)
            taps = self.taps.restored()
            return compute(a, taps, options, dtype=object, out=out, rates=(1, self.job.down))
        with self.shared.lock:
            run = dividing(self.shared.rebuilt().run, self.taps.denominator, denominator)
            return computed(run, (values,), (self.output_len,), self.types, out)


class _RoundingKernel:
    """A kernel whose sums are rounded to integers, or clipped.

    The values of each signal decide how it is summed, so each is a product of its own.
    """

    def __init__(
        self,
        kernel: Array,
        length: int,
        options: Options,
        down: Integers,
        dtype: np.dtype[Any],
        exact: bool,
        saturate: bool,
    ) -> None:
        mode, _, window, _, wrap, _, boundary, _, twist = options
        constant = constant_of(boundary, twist, True)
        self.length = length
        self.dtype = dtype
        self.exact = exact
        self.fast = False
        self.modulus = None
        self.saturate = saturate
        self.kernel = kernel.copy()
        self.taps = _as_given(self.kernel)
        given = None if constant is None else _as_given(constant.copy())
        self.twist = None if twist is None else given
        self.constant = given if twist is None else None
        # The job only checks the options, so the value of its constant does not count.
        self.job = _native.Job(
            options, length, len(kernel), None if given is None else np.zeros(1), down
        )
        if self.constant is not None:
            boundary = self.constant.restored().item()
        if self.twist is not None:
            twist = self.twist.restored().item()
        period = self.job.period
        self.options: Options = (
            mode,
            None,
            window,
            None,
            wrap,
            period,
            boundary,
            self.job.threads,
            twist,
        )
        # An empty signal has no outputs, but shows whether the numbers go together.
        whole: Options = ("full", None, None, None, wrap, period, boundary, 1, twist)
        self._product(np.zeros(0, np.uint8), whole, None)

    def run(self, a: Array, out: Array | None) -> Array:
        _check_length(a, self.length)
        return self._product(a, self.options, out)

    def _product(self, a: Array, options: Options, out: Array | None) -> Array:
        return compute(
            a,
            self.kernel,
            options,
            dtype=self.dtype,
            exact=self.exact,
            out=out,
            rates=(1, self.job.down),
            saturate=self.saturate,
        )


def _as_given(array: Array) -> Scaled:
    """The flat values in their own type, or for objects as Python's integers or fractions."""
    if holds_fractions(array):
        return over_common_denominator(array)
    return Scaled(python_integers(array) if array.dtype.kind == "O" else array.reshape(-1))


def _is_fractional(array: Array | None) -> bool:
    return array is not None and (array.dtype.kind == "f" or holds_fractions(array))


def _check_length(a: Array, length: int) -> None:
    if len(a) != length:
        raise ValueError(f"the signal has length {len(a)}, but {length} was planned")


class Prepared(Stored):
    """A 1-D convolution with one kernel, for any number of signals of one length.

    It keeps the kernel's transform, which saves up to a third of each call. Signals are
    converted to `dtype`, or else to the kernel's type. But a kernel of single precision narrows
    nothing: an array of doubles, or other values that it would round, give a result in double
    precision. A kernel of floats or fractions with an integer `dtype`, or any kernel with
    `saturate`, takes signals as `convolve` does, and keeps no transform. The other parameters are
    those of `convolve`.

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
        down: Integers = 1,
        boundary: Boundaries = "zero",
        modulus: int | None = None,
        exact: bool = False,
        fast: bool = False,
        dtype: DTypeLike | None = None,
        saturate: bool = False,
        workers: int | None = None,
    ) -> None:
        rounds = asks_for_integers(dtype, modulus)
        kernel = as_vector(kernel, "the kernel", exact or rounds)
        length = integer(length, "the length", 0)
        period = None if period is None else integer(period, "the period", 1)
        workers = None if workers is None else integer(workers, "workers", -sys.maxsize)
        if window is not None and not isinstance(window, range):
            spans = listed(window)
            window = spans[0] if len(spans) == 1 else window
        constant = constant_of(boundary, twist, exact)
        if isinstance(boundary, tuple | list):
            if len(boundary) != 1:
                raise ValueError(f"there are {len(boundary)} boundaries for 1 axis")
            boundary = boundary[0]
        options = (mode, None, window, None, wrap, period, boundary, workers, twist)
        numbers = numbers_for([kernel], constant, modulus, exact, dtype, fast=fast)
        if wrap == "imaginary" and modulus is None and numbers.result.kind not in "fc":
            numbers = numbers_for([], None, None, exact, float)
        self._kernel: _Kernel | _RoundingKernel
        if saturate and modulus is not None:
            raise ValueError("saturate=True cannot go with a modulus")
        if saturate or (rounds and (_is_fractional(kernel) or _is_fractional(constant))):
            self._kernel = _RoundingKernel(
                kernel, length, options, down, numbers.result, bool(exact), bool(saturate)
            )
        else:
            self._kernel = _Kernel(kernel, length, options, down, numbers)
        self._may_widen = dtype is None and is_single(numbers.result)

    def __call__(self, a: ArrayLike, *, out: Array | None = None) -> Array:
        """The convolution of `a` with the kernel."""
        kernel = self._kernel
        if isinstance(kernel, _RoundingKernel):
            return kernel.run(as_vector(a, "the signal", True), out)
        signal = as_vector(a, "the signal", kernel.exact)
        if not (self._may_widen and widens(a, signal, kernel.dtype, kernel.exact, out)):
            return kernel.run(signal, out)
        if out is None or not asks_for_single(out):
            return kernel.in_double.run(signal, out)
        return rounded_into(out, kernel.in_double.run(signal, None))

    def _to_state(self) -> State:
        kernel = self._kernel
        mode, _, window, _, wrap, _, boundary, workers, _ = kernel.options
        twist = kernel.twist
        constant = kernel.constant
        if self._may_widen and isinstance(kernel, _Kernel) and kernel.double_constant is not None:
            given = Scaled(kernel.double_constant)
            twist = twist and given
            constant = constant and given
        # A key that is absent has its default, so these are stored only if they are in use.
        choices = {"down": kernel.job.down} if kernel.job.down > 1 else {}
        choices |= {"saturate": True} if kernel.saturate else {}
        choices |= {"fast": True} if kernel.fast else {}
        return {
            "kernel": packed(kernel.taps),
            "length": kernel.length,
            "mode": str(mode),
            "window": [window.start, window.stop] if isinstance(window, range) else None,
            "wrap": None if wrap is None else str(wrap),
            "twist": None if twist is None else packed(twist),
            "period": kernel.job.period,
            "boundary": str(boundary) if constant is None else packed(constant),
            "modulus": kernel.modulus,
            "exact": kernel.exact,
            "dtype": None if self._may_widen else kernel.dtype.name,
            "workers": workers if workers in (None, -1) else kernel.job.threads,
            **choices,
        }

    def _from_state(self, state: State) -> None:
        names = ("length", "mode", "wrap", "period", "modulus", "exact", "dtype", "workers")
        options = {name: state[name] for name in names}
        options["down"] = state.get("down", 1)
        options["saturate"] = state.get("saturate", False)
        options["fast"] = state.get("fast", False)
        boundary = state.get("boundary", "zero")
        is_name = isinstance(boundary, str)
        options["boundary"] = boundary if is_name else unpacked(boundary).restored()[0]
        twist = state.get("twist")
        options["twist"] = None if twist is None else unpacked(twist).restored()[0]
        window = None if state["window"] is None else range(*state["window"])
        Prepared.__init__(self, unpacked(state["kernel"]).restored(), window=window, **options)
