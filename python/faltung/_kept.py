"""The kernels that a `Prepared` keeps, and the choices that they are kept for."""

from __future__ import annotations

from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._fractions import Scaled, check_twist, dividing, over_common_denominator, scaled
from ._native import Numbers
from ._numbers import (
    Array,
    constant_of,
    holds_fractions,
    in_double,
    is_single,
    operand,
    python_integers,
)
from ._products import compute
from ._request import Boundaries, Constant, Integers, Mode, Options, Ranges, Rates, Wrap
from ._results import computed
from ._turns import Shared

Shape = tuple[int, ...]


class Choices(NamedTuple):
    """What to compute. The signal's shape has as many axes as the kernel."""

    shape: Shape
    mode: Mode
    axes: list[int] | None
    window: Ranges | None
    wrap: Wrap | None
    twist: Constant | None
    period: Integers | None
    boundary: Boundaries
    rates: Rates
    workers: int | None

    def options(self) -> Options:
        _, mode, axes, window, wrap, twist, period, boundary, _, workers = self
        return (mode, axes, window, None, wrap, period, boundary, workers, twist)

    def checked(self, kernel: Shape, constant: Array | None) -> tuple[Choices, _native.Job]:
        """The same choices with none of the caller's lists and with their periods, and the job."""
        job = _native.Job(self.options(), (self.shape, kernel), constant, self.rates)
        up, down = (plain(steps) for steps in job.rates)
        period = plain(job.periods) if job.periods else None
        workers = self.workers if self.workers in (None, -1) else job.threads
        return self._replace(period=period, rates=(up, down), workers=workers), job

    def with_constants(self, constants: Array) -> Choices:
        """The same choices with these values for the twist, or for the boundaries' numbers."""
        values = iter(constants.ravel().tolist())
        if self.twist is not None:
            return self._replace(twist=next(values))
        if not isinstance(self.boundary, tuple):
            return self._replace(boundary=next(values))
        each = (item if isinstance(item, str) else next(values) for item in self.boundary)
        return self._replace(boundary=tuple(each))


def plain(values: list[Any]) -> Any:
    """The one value of a list, or else the list."""
    return values[0] if len(values) == 1 else values


class Kernel:
    """A kernel whose transform is kept."""

    def __init__(self, kernel: Array, choices: Choices, numbers: Numbers) -> None:
        self.shape = kernel.shape
        self.numbers = numbers
        self.dtype = numbers.result
        self.exact = numbers.exact
        self.fast = numbers.fast
        self.modulus = numbers.modulus
        self.saturate = False
        self.taps = scaled(kernel.copy(), numbers)
        constant = constant_of(choices.boundary, choices.twist, numbers.exact)
        # A signal of doubles meets the constant before its rounding to single precision.
        self.double_constant: Array | None = None
        if constant is not None and is_single(self.dtype):
            self.double_constant = operand(constant.copy(), self._numbers_in_double())
        # This is the twist, or else the numbers among the boundaries.
        self.constant: Scaled | None = None
        if constant is not None and choices.twist is not None:
            check_twist(constant, numbers)
            self.constant = Scaled(operand(constant.copy(), numbers))
        elif constant is not None:
            self.constant = scaled(constant.copy(), numbers, self.taps.values)
        values = None if self.constant is None else self.constant.values
        self.choices, job = choices.checked(self.shape, values)
        self.shared = Shared(partial(_native.Prepared, numbers, job, self.taps.values))
        plan = self.shared.rebuilt()
        self.output_shape = tuple(plan.output_shape)
        self.types = (plan.outputs, plan.outputs if choices.wrap == "imaginary" else self.dtype)

    def _numbers_in_double(self) -> Numbers:
        return Numbers([], exact=self.exact, dtype=in_double(self.dtype), fast=self.fast)

    @cached_property
    def in_double(self) -> Kernel:
        """The same product in double precision, with the constant as it was given."""
        choices = self.choices
        if self.double_constant is not None:
            choices = choices.with_constants(self.double_constant)
        return Kernel(self.taps.values.reshape(self.shape), choices, self._numbers_in_double())

    def run(self, a: Array, out: Array | None) -> Array:
        if self.dtype.kind == "O":
            return self._run_objects(a, out)
        values = operand(a, self.numbers, self.taps.values)
        with self.shared.lock:
            run = self.shared.rebuilt().run
            return computed(run, (values,), self.output_shape, self.types, out)

    def _run_objects(self, a: Array, out: Array | None) -> Array:
        values, denominator = scaled(a, self.numbers)
        outside = self.constant if self.choices.twist is None else None
        if outside is not None and (denominator or outside.denominator):
            # The plan holds the constant's numerator, which changes with the signal's denominator.
            choices = self.choices.with_constants(outside.restored())
            signal = a.reshape(choices.shape)
            taps = self.taps.restored().reshape(self.shape)
            return compute(
                signal, taps, choices.options(), dtype=object, out=out, rates=choices.rates
            )
        with self.shared.lock:
            run = dividing(self.shared.rebuilt().run, self.taps.denominator, denominator)
            return computed(run, (values,), self.output_shape, self.types, out)


class RoundingKernel:
    """A kernel whose sums are rounded to integers, or clipped.

    The values of each signal decide how it is summed, so each is a product of its own.
    """

    def __init__(
        self, kernel: Array, choices: Choices, dtype: np.dtype[Any], exact: bool, saturate: bool
    ) -> None:
        constant = constant_of(choices.boundary, choices.twist, True)
        self.shape = kernel.shape
        self.dtype = dtype
        self.exact = exact
        self.fast = False
        self.modulus = None
        self.saturate = saturate
        self.kernel = kernel.copy()
        self.taps = _as_given(self.kernel)
        self.constant = None if constant is None else _as_given(constant.copy())
        # The job only checks the choices, so the values of its constants do not count.
        zeros = None if constant is None else np.zeros(constant.size)
        self.choices = choices.checked(self.shape, zeros)[0]
        if self.constant is not None:
            self.choices = self.choices.with_constants(self.constant.restored())
        # An empty signal has no outputs, but shows whether the numbers go together.
        convolved = range(kernel.ndim) if choices.axes is None else choices.axes
        empty = np.zeros([int(axis not in convolved) for axis in range(kernel.ndim)], np.uint8)
        self._product(empty, self.choices._replace(mode="full", window=None, workers=1), None)

    def run(self, a: Array, out: Array | None) -> Array:
        return self._product(a.reshape(self.choices.shape), self.choices, out)

    def _product(self, a: Array, choices: Choices, out: Array | None) -> Array:
        return compute(
            a,
            self.kernel,
            choices.options(),
            dtype=self.dtype,
            exact=self.exact,
            out=out,
            rates=choices.rates,
            saturate=self.saturate,
        )


def _as_given(array: Array) -> Scaled:
    """The flat values in their own type, or for objects as Python's integers or fractions."""
    if holds_fractions(array):
        return over_common_denominator(array)
    return Scaled(python_integers(array) if array.dtype.kind == "O" else array.reshape(-1))
