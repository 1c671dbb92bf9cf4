"""Convolution and correlation."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._alignment import aligned
from ._fractions import dividing, scaled
from ._numbers import (
    Array,
    as_array,
    as_vector,
    fits,
    holds_fractions,
    integer,
    numbers_for,
    operand,
    result_type,
)
from ._request import Integers, Mode, Ranges, Request, Wrap, request
from ._results import check_out, computed
from ._stored import State, Stored, packed, unpacked
from ._turns import Shared


def convolve(
    a: ArrayLike,
    b: ArrayLike,
    mode: Mode = "full",
    *,
    axes: Integers | None = None,
    window: Ranges | None = None,
    wrap: Wrap | None = None,
    period: Integers | None = None,
    modulus: int | None = None,
    exact: bool = False,
    dtype: DTypeLike | None = None,
    workers: int | None = None,
    out: Array | None = None,
) -> Array:
    """The convolution ``out[k] = sum(a[i] * b[k - i])`` of two arrays.

    Parameters
    ----------
    a, b : array_like
        Floats, complex numbers, integers of any size, or fractions. They are never changed.
    mode : {"full", "same", "valid"}
        Which outputs to compute on each axis, as in SciPy.
    axes : int or sequence of int, optional
        The axes to convolve; by default all. The others are broadcast against each other.
        An array with too few axes gets more in front, with a warning if one of those is
        convolved while one of its own is not.
    window : range or sequence of range, optional
        In place of `mode`: the indices of the full result to compute, for each axis.
    wrap : {"cyclic", "negacyclic", "imaginary"}, optional
        Reduces the product modulo ``x**period - c``, with c = 1, -1 or 1j. The imaginary
        wrap is for 1-D floats.
    period : int or sequence of int, optional
        By default the length of the longer operand, on each axis.
    modulus : int, optional
        From 1 to 2**64. The result holds residues, as uint64.
    exact : bool
        Makes each float output the exact sum, rounded once. Integers are always exact.
    dtype : dtype, optional
        The type of the result, and for floats of the computation. By default floats keep
        their type and integers give int64. ``object`` gives Python integers of any size,
        or fractions if an operand holds any.
    workers : int, optional
        The number of threads, as in `scipy.fft`: -1 is one for each core. The default is 1, or
        that of `scipy.fft.set_workers`. The result is the same for any number.
    out : ndarray, optional
        Receives the result. Its type is the default for `dtype`.

    Raises
    ------
    OverflowError
        An exact output does not fit the type of the result.

    Examples
    --------
    >>> convolve([1, 2, 3], [4, 5])
    array([ 4, 13, 22, 15])
    >>> convolve([5, 7], [9, 11], modulus=12)
    array([ 9, 10,  5], dtype=uint64)
    """
    is_plain = axes is None and window is None and wrap is None and period is None and not exact
    if is_plain and modulus is None and dtype is None and workers is None and out is None:
        short = _native.convolve_short(a, b, mode)
        if short is not None:
            return short
    a, b = as_array(a, exact), as_array(b, exact)
    if a.ndim != b.ndim:
        a, b, axes = aligned(a, b, axes)
    shapes = (a.shape, b.shape)
    asked = request(
        shapes, mode, axes=axes, window=window, wrap=wrap, period=period, workers=workers
    )
    return product(a, b, asked, modulus=modulus, exact=exact, dtype=dtype, out=out)


def correlate(
    a: ArrayLike,
    b: ArrayLike,
    mode: Mode = "full",
    *,
    lags: Ranges | None = None,
    axes: Integers | None = None,
    window: Ranges | None = None,
    wrap: Wrap | None = None,
    period: Integers | None = None,
    modulus: int | None = None,
    exact: bool = False,
    dtype: DTypeLike | None = None,
    workers: int | None = None,
    out: Array | None = None,
) -> Array:
    """The correlation ``out[lag] = sum(a[i + lag] * conj(b[i]))`` of two arrays.

    The full result has the lags from ``1 - len(b)`` to ``len(a) - 1``. With a cyclic or
    negacyclic wrap, the indices of `a` go round the period and the lags begin at 0.

    Parameters
    ----------
    lags : range or sequence of range, optional
        In place of `mode`: the lags to compute, for each axis. Few lags cost only those lags.

    The other parameters are those of `convolve`.

    Examples
    --------
    >>> correlate([1, 2, 3], [4, 5], lags=range(-1, 2))
    array([ 5, 14, 23])
    """
    a, b = as_array(a, exact), as_array(b, exact)
    if a.ndim != b.ndim:
        a, b, axes = aligned(a, b, axes)
    asked = request(
        (a.shape, b.shape),
        mode,
        axes=axes,
        window=window,
        lags=lags,
        wrap=wrap,
        period=period,
        workers=workers,
    )._replace(correlates=True)
    return product(a, b, asked, modulus=modulus, exact=exact, dtype=dtype, out=out)


def product(
    a: Array,
    b: Array,
    asked: Request,
    *,
    modulus: int | None = None,
    exact: bool = False,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
) -> Array:
    if out is not None:
        check_out(out)
        dtype = out.dtype if dtype is None else dtype
    result = result_type((a, b), modulus, dtype)
    if asked.wrap == "imaginary" and asked.axes == [0] and a.ndim == 1 and not asked.correlates:
        work = _real_if_possible(result, a, b) if dtype is not None else result
        return _Kernel(b, len(a), asked, work, exact, modulus).run(a, out, dtype)

    def attempt(work: DTypeLike) -> Array:
        numbers = numbers_for(np.dtype(work), exact, modulus)
        plan = _native.Plan(numbers, asked, a.shape, b.shape)
        if result.kind == "O":
            x = scaled(a, numbers, result)
            y = x if b is a else scaled(b, numbers, result)
            run, operands = dividing(plan.run, x.denominator, y.denominator), (x.values, y.values)
        else:
            first = operand(a, numbers)
            run, operands = plan.run, (first, first if b is a else operand(b, numbers))
        return computed(run, operands, plan.shape, (numbers.name, result), out)

    if modulus is not None or result.kind in "fc":
        return attempt(result)
    if any(x.dtype.kind in "uO" and (holds_fractions(x) or not fits(x, np.int64)) for x in (a, b)):
        return attempt(object)
    try:
        return attempt(np.int64)
    except OverflowError:
        if np.can_cast(result, np.int64):
            raise
    return attempt(object)


def _real_if_possible(result: np.dtype[Any], *arrays: Array) -> np.dtype[Any]:
    """Real operands take half the work in an imaginary wrap, though the result is complex."""
    is_real = result.kind == "c" and all(array.dtype.kind != "c" for array in arrays)
    return np.finfo(result).dtype if is_real else result


class _Kernel:
    def __init__(
        self,
        kernel: Array,
        length: int,
        asked: Request,
        dtype: np.dtype[Any],
        exact: bool,
        modulus: int | None,
    ) -> None:
        if asked.wrap == "imaginary" and modulus is None and dtype.kind not in "fc":
            dtype = np.dtype(np.float64)
        self.length, self.asked, self.dtype = length, asked, dtype
        self.numbers = numbers_for(dtype, exact, modulus)
        self.taps = scaled(kernel.copy(), self.numbers, dtype)
        self.shared = Shared(
            partial(_native.Prepared, self.numbers, asked, length, self.taps.values)
        )
        self.types = (self.numbers.name, dtype)
        if asked.wrap == "imaginary":
            result = np.result_type(dtype, np.complex64)
            self.types = (result.name, result)

    def run(self, a: Array, out: Array | None, dtype: DTypeLike | None = None) -> Array:
        if dtype is not None and np.dtype(dtype).kind != self.types[1].kind:
            raise TypeError(f"the imaginary wrap gives complex outputs, not {np.dtype(dtype)}")
        values, denominator = scaled(a, self.numbers, self.types[1])
        with self.shared.lock:
            plan = self.shared.rebuilt()
            run = dividing(plan.run, self.taps.denominator, denominator)
            return computed(run, (values,), (plan.output_len,), self.types, out)


class Prepared(Stored):
    """A 1-D convolution with one kernel, for any number of signals of one length.

    It keeps the kernel's transform, which saves up to a third of each call. Signals are
    converted to the kernel's type, or to `dtype`. The other parameters are those of `convolve`.

    Examples
    --------
    >>> differences = Prepared([1.0, -1.0], 3)
    >>> differences([1, 4, 9])
    array([ 1.,  3.,  5., -9.])
    """

    __module__ = "faltung"
    _rebuilt = ("_kernel",)

    def __init__(
        self,
        kernel: ArrayLike,
        length: int,
        mode: Mode = "full",
        *,
        window: range | None = None,
        wrap: Wrap | None = None,
        period: int | None = None,
        modulus: int | None = None,
        exact: bool = False,
        dtype: DTypeLike | None = None,
        workers: int | None = None,
    ) -> None:
        kernel, length = as_vector(kernel, "the kernel", exact), integer(length, "the length", 0)
        period = None if period is None else integer(period, "the period", 1)
        shapes = ((length,), kernel.shape)
        asked = request(shapes, mode, window=window, wrap=wrap, period=period, workers=workers)
        result = result_type((kernel,), modulus, dtype)
        self._kernel = _Kernel(kernel, length, asked, result, exact, modulus)

    def __call__(self, a: ArrayLike, *, out: Array | None = None) -> Array:
        """The convolution of `a` with the kernel."""
        return self._kernel.run(as_vector(a, "the signal", self._kernel.numbers.exact), out)

    def _to_state(self) -> State:
        kernel, asked = self._kernel, self._kernel.asked
        (outputs,) = asked.outputs
        return {
            "kernel": packed(kernel.taps),
            "length": kernel.length,
            "mode": str(outputs) if isinstance(outputs, str) else "full",
            "window": None if isinstance(outputs, str) else list(outputs),
            "wrap": None if asked.wrap is None else str(asked.wrap),
            "period": asked.periods[0] if asked.periods else None,
            "modulus": kernel.numbers.modulus,
            "exact": kernel.numbers.exact,
            "dtype": kernel.dtype.name,
            "workers": asked.threads,
        }

    def _from_state(self, state: State) -> None:
        names = ("length", "mode", "wrap", "period", "modulus", "exact", "dtype", "workers")
        options = {name: state[name] for name in names}
        window = None if state["window"] is None else range(*state["window"])
        Prepared.__init__(self, unpacked(state["kernel"]).restored(), window=window, **options)
