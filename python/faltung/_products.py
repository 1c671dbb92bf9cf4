"""Convolution and correlation."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._alignment import aligned
from ._fractions import dividing, scaled
from ._numbers import Array, as_array, as_constant, as_vector, integer, numbers_for
from ._request import Boundary, Integers, Mode, Options, Ranges, Wrap, listed
from ._results import computed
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
    boundary: Boundary = "zero",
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
    boundary : {"zero", "nearest", "reflect", "mirror", "wrap"} or number
        How `a` continues beyond its ends, with the meanings of `scipy.ndimage`. A number is a
        constant, and counts for the type of the result as a Python scalar does in NumPy.
        It cannot go with `wrap`.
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
    options = (mode, axes, window, None, wrap, period, boundary, workers)
    if isinstance(wrap, str) and wrap == "imaginary":
        return _imaginary(
            as_array(a, exact), as_array(b, exact), options, modulus, exact, dtype, out
        )
    return _native.convolve(a, b, options, modulus, exact, dtype, out, False, False)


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
    boundary: Boundary = "zero",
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
    options = (mode, axes, window, lags, wrap, period, boundary, workers)
    return _native.convolve(a, b, options, modulus, exact, dtype, out, True, False)


def unbounded(run: Callable[..., Array]) -> Array:
    """What `run` gives by default, or Python integers if that overflows."""
    try:
        return run(dtype=None)
    except OverflowError:
        return run(dtype=object)


def _imaginary(
    a: Array,
    b: Array,
    options: Options,
    modulus: int | None,
    exact: bool,
    dtype: DTypeLike | None,
    out: Array | None,
) -> Array:
    if a.ndim != b.ndim:
        a, b, axes = aligned(a, b, options[1])
        options = (options[0], axes, *options[2:])
    if a.ndim != 1 or _native.chosen_axes(options[1], 1) != [0]:
        raise ValueError('wrap="imaginary" is only for the convolution of 1-D arrays')
    if out is not None and dtype is None:
        dtype = _native.writable(out).dtype
    result = _native.result_type(a, b, None, modulus is not None, dtype)
    work = result if dtype is None else _real_if_possible(result, a, b)
    return _Kernel(b, len(a), options, work, exact, modulus).run(a, out, dtype)


def _real_if_possible(result: np.dtype[Any], *arrays: Array) -> np.dtype[Any]:
    """Real operands take half the work in an imaginary wrap, though the result is complex."""
    is_real = result.kind == "c" and all(array.dtype.kind != "c" for array in arrays)
    return np.finfo(result).dtype if is_real else result


def _constant(boundary: Boundary, exact: bool) -> Array | None:
    return None if isinstance(boundary, str) else as_constant(boundary, exact)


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
        constant = _constant(options[6], exact)
        self.constant = None if constant is None else scaled(constant.copy(), self.numbers, dtype)
        arrays = (self.taps.values, None if self.constant is None else self.constant.values)
        self.shared = Shared(partial(_native.Prepared, self.numbers, self.request, length, *arrays))
        self.types = (self.numbers.name, dtype)
        if is_imaginary:
            result = np.result_type(dtype, np.complex64)
            self.types = (result.name, result)

    def run(self, a: Array, out: Array | None, dtype: DTypeLike | None = None) -> Array:
        if dtype is not None and np.dtype(dtype).kind != self.types[1].kind:
            raise TypeError(f"the imaginary wrap gives complex outputs, not {np.dtype(dtype)}")
        values, denominator = scaled(a, self.numbers, self.types[1])
        if self.constant is not None and (denominator or self.constant.denominator):
            # The plan holds the constant's numerator, which changes with the signal's denominator.
            kernel, constant = self.taps.restored(), self.constant.restored()[0]
            options = (*self.options[:6], constant, self.request.threads)
            if len(a) != self.length:
                raise ValueError(f"the signal has length {len(a)}, but {self.length} was planned")
            return _native.convolve(a, kernel, options, None, False, object, out, False, False)
        with self.shared.lock:
            plan = self.shared.rebuilt()
            run = dividing(plan.run, self.taps.denominator, denominator)
            return computed(run, (values,), plan.output_len, self.types, out)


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
        options = (mode, None, window, None, wrap, period, boundary, workers)
        constant = _constant(boundary, exact)
        result = _native.result_type(kernel, kernel, constant, modulus is not None, dtype)
        self._kernel = _Kernel(kernel, length, options, result, exact, modulus)

    def __call__(self, a: ArrayLike, *, out: Array | None = None) -> Array:
        """The convolution of `a` with the kernel."""
        return self._kernel.run(as_vector(a, "the signal", self._kernel.numbers.exact), out)

    def _to_state(self) -> State:
        kernel, request = self._kernel, self._kernel.request
        mode, _, window, _, wrap, _, boundary, _ = kernel.options
        return {
            "kernel": packed(kernel.taps),
            "length": kernel.length,
            "mode": str(mode),
            "window": [window.start, window.stop] if isinstance(window, range) else None,
            "wrap": None if wrap is None else str(wrap),
            "period": request.periods[0] if request.periods else None,
            "boundary": str(boundary) if kernel.constant is None else packed(kernel.constant),
            "modulus": kernel.numbers.modulus,
            "exact": kernel.numbers.exact,
            "dtype": kernel.dtype.name,
            "workers": request.threads,
        }

    def _from_state(self, state: State) -> None:
        names = ("length", "mode", "wrap", "period", "modulus", "exact", "dtype", "workers")
        options = {name: state[name] for name in names}
        boundary = state.get("boundary", "zero")
        is_name = isinstance(boundary, str)
        options["boundary"] = boundary if is_name else unpacked(boundary).restored()[0]
        window = None if state["window"] is None else range(*state["window"])
        Prepared.__init__(self, unpacked(state["kernel"]).restored(), window=window, **options)
