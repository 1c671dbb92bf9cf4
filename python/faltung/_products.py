"""`convolve` and `correlate`.

The native module takes plain arrays and short lists as they are. It declines any other argument,
which is then converted here: masks, fractions, objects, large views, and a large `out`.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._alignment import aligned
from ._environment import in_default_environment
from ._fractions import divided, numbers_for, without_fractions
from ._layout import in_its_memory
from ._numbers import Array, as_array, constant_of, in_double, is_single, needs_double
from ._request import ONE_RATE, Boundaries, Constant, Integers, Mode, Options, Ranges, Rates, Wrap
from ._results import place_in, rounded_into
from ._rounding import asks_for_integers, has_real_fractions, rounded_product


def convolve(
    a: ArrayLike,
    b: ArrayLike,
    mode: Mode = "full",
    *,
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
        An array with fewer axes lies along these, in ascending order, if it has as many as
        are named. Otherwise it gets more in front, as in broadcasting.
    window : range or sequence of range, optional
        In place of `mode`: the indices of the full result to compute, for each axis.
    wrap : {"cyclic", "negacyclic", "imaginary"}, optional
        Reduces the product modulo ``x**period - c``, with c = 1, -1 or 1j. The imaginary
        wrap is for 1-D floats.
    twist : number, optional
        In place of `wrap`: any c, for 1-D arrays. It counts for the type of the result as the
        constant of a boundary does.
    period : int or sequence of int, optional
        By default the length of the longer operand, on each axis.
    up : int or sequence of int
        Puts ``up - 1`` zeros between the values of `a` on each convolved axis, after any boundary
        has continued it. They make no terms, and cost nothing. Windows and periods count them:
        "same" has `up` times as many outputs as `a` has values, and a period is a multiple of `up`.
    down : int or sequence of int
        Keeps every `down`-th output of the mode or the window, from its first, on each convolved
        axis. An output that is dropped raises no error.
    boundary : {"zero", "nearest", "reflect", "mirror", "wrap"} or number, or a tuple of those
        How `a` continues beyond its ends, with the meanings of `scipy.ndimage`. A number is a
        constant, and counts for the type of the result as a Python scalar does in NumPy.
        It cannot go with `wrap`. A tuple or list has one for each of `axes`; in a corner,
        the later axis of the array decides, as in `numpy.pad`.
    modulus : int, optional
        From 1 to 2**64. The result holds residues, as uint64.
    exact : bool
        Makes each output the exact sum, rounded once. Sums of integers are always exact.
    fast : bool
        By default, doubles with no negative value that are convolved along one axis give each
        output to 7 digits, however small it is. With `fast`, and for all other floats, every output
        has about the same absolute error, so one that is 10**16 times below the largest is noise.
    dtype : dtype, optional
        The type of the result, and for floats of the computation. By default floats keep
        their type and integers give int64. ``object`` gives Python integers of any size,
        or fractions if an operand holds any. A type of integers rounds sums of floats or
        fractions to nearest, so that each output is within 0.6 of the true sum.
    saturate : bool
        Clips an output that is out of range, or infinite, to the integer type of the result.
    workers : int, optional
        The number of threads, as in `scipy.fft`: -1 is one for each core. By default large work
        uses the cores, up to OMP_NUM_THREADS, but only one in a child process or off the main
        thread. `scipy.fft.set_workers` above 1 overrides that. The result is always the same.
    out : ndarray, optional
        Receives the result, and gives it its type. Only `dtype` lowers the precision of the work,
        and only `dtype` or `saturate` lets floats be rounded to integers.

    Raises
    ------
    OverflowError
        An integer output does not fit the type of the result, or `dtype` asks for single precision
        and an operand lies outside its range.
    ValueError
        An output that is to be rounded to an integer is NaN.

    Examples
    --------
    >>> convolve([1, 2, 3], [4, 5])
    array([ 4, 13, 22, 15])
    >>> convolve([5, 7], [9, 11], modulus=12)
    array([ 9, 10,  5], dtype=uint64)
    >>> convolve([10, 250, 10], [-0.5, 2, -0.5], "same", dtype="uint8", saturate=True)
    array([  0, 255,   0], dtype=uint8)
    >>> convolve([1, 2, 3, 4, 5], [1, 1], down=2)
    array([1, 5, 9])
    >>> convolve([4, 8, 6], [1, 2, 1], up=2, down=3)
    array([ 4, 16,  6])
    """
    options = (mode, axes, window, None, wrap, period, boundary, workers, twist)
    # This is `compute` written out, since one more frame would slow a small call by a tenth.
    result = _native.compute(
        a, b, options, modulus, exact, fast, dtype, out, False, False, up, down, saturate
    )
    if result is None:
        return _converted(
            a,
            b,
            options,
            modulus,
            bool(exact),
            fast,
            dtype,
            out,
            False,
            False,
            (up, down),
            saturate,
        )
    return result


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
    up: Integers = 1,
    down: Integers = 1,
    boundary: Boundaries = "zero",
    modulus: int | None = None,
    exact: bool = False,
    fast: bool = False,
    dtype: DTypeLike | None = None,
    saturate: bool = False,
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

    The other parameters are those of `convolve`, but for `twist`.

    Examples
    --------
    >>> correlate([1, 2, 3], [4, 5], lags=range(-1, 2))
    array([ 5, 14, 23])
    """
    options = (mode, axes, window, lags, wrap, period, boundary, workers, None)
    result = _native.compute(
        a, b, options, modulus, exact, fast, dtype, out, True, False, up, down, saturate
    )
    if result is None:
        return _converted(
            a, b, options, modulus, bool(exact), fast, dtype, out, True, False, (up, down), saturate
        )
    return result


def compute(
    a: ArrayLike,
    b: ArrayLike,
    options: Options,
    correlates: bool = False,
    dtype: DTypeLike | None = None,
    direct: bool = False,
    exact: bool = False,
    out: Array | None = None,
    rates: Rates = ONE_RATE,
    saturate: bool = False,
    fast: bool = False,
) -> Array:
    """The product for the stand-ins, which have no modulus. `direct` forces direct sums."""
    result = _native.compute(
        a, b, options, None, exact, fast, dtype, out, correlates, direct, *rates, saturate
    )
    if result is None:
        return _converted(
            a, b, options, None, exact, fast, dtype, out, correlates, direct, rates, saturate
        )
    return result


def unbounded(
    a: ArrayLike, b: ArrayLike, options: Options, correlates: bool, modulus: int | None = None
) -> Array:
    """The product in its default type, or in Python's integers if that type would overflow."""
    return _converted(
        a, b, options, modulus, False, False, None, None, correlates, False, ONE_RATE, False, True
    )


@in_default_environment
def _converted(
    given_a: ArrayLike,
    given_b: ArrayLike,
    options: Options,
    modulus: int | None,
    exact: bool,
    fast: bool,
    dtype: DTypeLike | None,
    out: Array | None,
    correlates: bool,
    direct: bool,
    rates: Rates,
    saturate: bool,
    is_unbounded: bool = False,
) -> Array:
    """The product of any arguments, once they are in the forms that the native module takes."""
    # The type of `out` alone does not ask for rounding to integers.
    is_type_of_out = out is not None and dtype is None
    if out is not None and dtype is None:
        dtype = _native.writable(out).dtype
    rounds = asks_for_integers(dtype, modulus) and (saturate or not is_type_of_out)
    # An integer that a list of floats has rounded could move an output by more than 0.6.
    keeps_values = exact or rounds
    a = as_array(given_a, keeps_values)
    b = a if given_b is given_a else as_array(given_b, keeps_values)
    if out is not None and is_type_of_out and not saturate:
        # With `exact`, to round a double again would not give the correctly rounded result.
        may_widen = is_single(out.dtype) and modulus is None and not exact
        if may_widen and (
            needs_double(given_a, a, out.dtype) or needs_double(given_b, b, out.dtype)
        ):
            double = in_double(out.dtype)
            sums = _converted(
                a, b, options, None, False, fast, double, None, correlates, direct, rates, False
            )
            return rounded_into(out, sums)
    if a.ndim != b.ndim:
        a, b, axes = aligned(a, b, options[1])
        options = (options[0], axes, *options[2:])
    _, _, _, _, wrap, _, boundary, _, twist = options
    constant = constant_of(boundary, twist, keeps_values)

    def product(x: Array, y: Array, outside: Array | None, result: DTypeLike) -> Array:
        converted = (outside, None, False)
        return _native.compute(
            x,
            y,
            options,
            None,
            False,
            fast,
            result,
            None,
            correlates,
            direct,
            *rates,
            False,
            converted,
        )

    if dtype is not None and rounds and has_real_fractions((a, b, constant)):
        return rounded_product(product, a, b, constant, twist is not None, dtype, saturate, out)
    denominator = None
    if any(array is not None and array.dtype.kind == "O" for array in (a, b, constant)):
        is_imaginary = isinstance(wrap, str) and wrap == "imaginary"
        numbers = numbers_for([a, b], constant, modulus, exact, dtype, is_imaginary)
        dtype = numbers.result
        a, b, constant, denominator = without_fractions(a, b, constant, twist is not None, numbers)
    place = None
    if out is not None:
        wraps = wrap is not None or twist is not None
        place = place_in(
            _native.writable(out), a, b, constant, wraps, modulus is not None, saturate
        )
    first = in_its_memory(a)
    second = first if b is a else in_its_memory(b)
    converted = (constant, place, is_unbounded)
    asked = None if is_type_of_out else dtype
    result = _native.compute(
        first,
        second,
        options,
        modulus,
        exact,
        fast,
        asked,
        out,
        correlates,
        direct,
        *rates,
        saturate,
        converted,
    )
    if denominator is not None:
        np.copyto(result, divided(result, denominator))
    return result


convolve.__module__ = correlate.__module__ = "faltung"
