"""A convolution with a kernel that is kept."""

from __future__ import annotations

import sys
from functools import cached_property, partial

from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._fractions import Scaled, check_twist, dividing, numbers_for, scaled
from ._native import Numbers, integer
from ._numbers import Array, as_vector, constant_of, in_double, is_single, operand
from ._products import compute
from ._request import Boundary, Constant, Mode, Options, Wrap, listed
from ._results import asks_for_single, computed, rounded_into, widens
from ._stored import State, Stored, packed, unpacked
from ._turns import Shared


class _Kernel:
    def __init__(self, kernel: Array, length: int, options: Options, numbers: Numbers) -> None:
        _, _, _, _, wrap, _, boundary, _, twist = options
        self.length = length
        self.options = options
        self.numbers = numbers
        self.dtype = numbers.result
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
        self.job = _native.Job(options, length, len(kernel), number.values if number else None)
        self.shared = Shared(partial(_native.Prepared, numbers, self.job, length, self.taps.values))
        plan = self.shared.rebuilt()
        self.output_len = plan.output_len
        self.types = (plan.outputs, plan.outputs if wrap == "imaginary" else self.dtype)

    def _numbers_in_double(self) -> Numbers:
        return Numbers([], exact=self.numbers.exact, dtype=in_double(self.dtype))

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
        return _Kernel(self.taps.values, self.length, options, self._numbers_in_double())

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
            if len(a) != self.length:
                raise ValueError(f"the signal has length {len(a)}, but {self.length} was planned")
            return compute(a, self.taps.restored(), options, dtype=object, out=out)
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
        kernel = as_vector(kernel, "the kernel", exact)
        length = integer(length, "the length", 0)
        period = None if period is None else integer(period, "the period", 1)
        workers = None if workers is None else integer(workers, "workers", -sys.maxsize)
        if window is not None and not isinstance(window, range):
            spans = listed(window)
            window = spans[0] if len(spans) == 1 else window
        options = (mode, None, window, None, wrap, period, boundary, workers, twist)
        constant = constant_of(boundary, twist, exact)
        numbers = numbers_for([kernel], constant, modulus, exact, dtype)
        if wrap == "imaginary" and modulus is None and numbers.result.kind not in "fc":
            numbers = numbers_for([], None, None, exact, float)
        self._kernel = _Kernel(kernel, length, options, numbers)
        self._may_widen = dtype is None and is_single(numbers.result)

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
        kernel = self._kernel
        mode, _, window, _, wrap, _, boundary, workers, _ = kernel.options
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
            "period": kernel.job.period,
            "boundary": str(boundary) if constant is None else packed(constant),
            "modulus": kernel.numbers.modulus,
            "exact": kernel.numbers.exact,
            "dtype": None if self._may_widen else kernel.dtype.name,
            "workers": workers if workers in (None, -1) else kernel.job.threads,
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
