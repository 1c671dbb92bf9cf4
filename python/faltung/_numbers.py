"""From what the caller has to the arrays that the native module takes."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._environment import in_default_environment
from ._masks import unbroadcast, unmasked
from ._native import Numbers, check_length, integer

Array = NDArray[Any]

WORD = 2**64
_MACHINE_NUMBERS = "dfDFe?bBhHiIlLqQ"
_INTEGERS = (int, np.integer, np.bool_)
_RATIONALS = (*_INTEGERS, Fraction)
_REALS = (*_RATIONALS, float, np.float32, np.float16)
_COMPLEXES = (*_REALS, complex, np.complex64)


def any_integer(value: SupportsIndex, what: str) -> int:
    if isinstance(value, np.ndarray):
        value = unmasked(value)
    try:
        return operator.index(value)
    except TypeError:
        raise TypeError(f"{what} must be an integer, not {type(value).__name__}") from None


def checked_modulus(modulus: SupportsIndex) -> int:
    return integer(modulus, "the modulus", 1, WORD)


def holds_only(objects: Array, types: tuple[type, ...] = _INTEGERS) -> bool:
    kinds = set(map(type, unbroadcast(objects).flat))
    # NumPy counts a duration as an integer, whatever its unit.
    return np.timedelta64 not in kinds and all(issubclass(kind, types) for kind in kinds)


def holds_fractions(array: Array) -> bool:
    """For what `as_array` gave, where one value tells the type of all."""
    return array.dtype.kind == "O" and array.size > 0 and type(array.flat[0]) is Fraction


def check_numeric(dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "biufcO":
        raise TypeError(f"expected numbers, not {dtype}")
    if dtype.char in "gG":
        raise TypeError("long double is not supported; convert to float64 or complex128")


def as_array(values: ArrayLike, exact: bool = False) -> Array:
    """An array of numbers. If it is one of objects, they are all integers or all fractions.

    With `exact`, the floats among the values must not make the others round.
    """
    if type(values) is np.ndarray and values.dtype.char in _MACHINE_NUMBERS:
        return values
    return _as_array(values, exact)


@in_default_environment
def _as_array(values: ArrayLike, exact: bool) -> Array:
    array = unmasked(values)
    if array.dtype.char == "d" and _is_listed(values):
        array = _without_guessed_floats(values, array)
    if array.dtype.kind == "O" and not holds_only(array):
        return _of_one_kind(array, exact)
    check_numeric(array.dtype)
    if exact and array.dtype.char in "dD" and not isinstance(values, np.ndarray):
        _check_mixed_numbers(values, array)
    return array


def _check_mixed_numbers(values: Any, floats: Array) -> None:
    """NumPy rounds the integers of a list that also holds floats, and pandas those of a frame."""
    if not (np.abs(floats.real) >= 2**53).any():
        return
    if _is_listed(values):
        _check_unrounded(np.array(values, object), floats)
    elif hasattr(values, "to_numpy") and hasattr(values, "astype"):
        _check_unrounded(np.asarray(values.astype(object)), floats)


def _check_unrounded(objects: Array, floats: Array) -> None:
    for value, nearest in zip(objects.flat, floats.ravel().tolist(), strict=True):
        number = python_number(value)
        if isinstance(number, _RATIONALS) and number != nearest:
            raise ValueError(
                f"an integer or a fraction among floats would be rounded to {floats.dtype}; "
                "give all values as fractions, or convert them to floats first"
            )


def as_in_numpy(values: ArrayLike) -> Array:
    """As `unmasked`, but listed integers that NumPy would round are kept. The stand-ins use it."""
    if type(values) is np.ndarray and not values.dtype.hasobject:
        return values
    array = unmasked(values)
    if array.dtype.char == "d" and _is_listed(values) and peak(array) >= 2**53:
        array = _without_guessed_floats(values, array)
        return array.astype(np.uint64) if array.dtype == "O" and fits(array, "u8") else array
    return array


def python_number(value: Any) -> Any:
    """With none of NumPy's integers in it, since those wrap."""
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    return _fraction(value) if isinstance(value, Fraction) else value


def constant_of(boundary: Any, twist: Any, exact: bool) -> Array | None:
    """The twist, or else the constant of the boundary, if there is one.

    Where each axis has its own boundary, the result lists those that are numbers.
    """
    if twist is not None:
        return as_constant(twist, exact, "twist must be a number")
    if not isinstance(boundary, tuple | list):
        return None if isinstance(boundary, str) else as_constant(boundary, exact)
    constants = [as_constant(item, exact) for item in boundary if not isinstance(item, str)]
    return as_array([constant.item() for constant in constants], exact) if constants else None


def as_constant(
    value: Any, exact: bool, rule: str = "boundary must be a name or a number"
) -> Array:
    """A number as an array with no axes."""
    if type(value) in (int, float):
        return np.asarray(value)
    try:
        array = as_array(value, exact)
    except TypeError as error:
        raise TypeError(f"{rule}: {error}") from None
    if array.ndim:
        raise TypeError(f"{rule}, not a sequence")
    return array


def _is_listed(values: object) -> bool:
    """Whether NumPy reads it item by item, and guesses a type. It need not be a `Sequence`."""
    if isinstance(values, Sequence):
        return True
    is_array = hasattr(values, "__array__") or hasattr(values, "__array_interface__")
    return not is_array and hasattr(values, "__len__") and hasattr(values, "__getitem__")


def _of_one_kind(objects: Array, exact: bool) -> Array:
    if not holds_only(objects, _COMPLEXES):
        objects = mapped(_known_number, objects)
    if holds_only(objects):
        return objects
    if holds_only(objects, _RATIONALS):
        return mapped(_fraction, objects)
    floats = objects.astype(float if holds_only(objects, _REALS) else complex)
    if exact:
        _check_unrounded(objects, floats)
    return floats


def mapped(convert: Callable[[Any], object], objects: Array) -> Array:
    stored = unbroadcast(objects)
    values = np.fromiter(map(convert, stored.flat), object, stored.size)
    return np.broadcast_to(values.reshape(stored.shape), objects.shape)


def _known_number(value: Any) -> Any:
    """Never by `int`, which would truncate."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.timedelta64):
        raise TypeError(f"expected numbers, not {value.dtype}")
    if isinstance(value, _COMPLEXES):
        return value
    try:
        return operator.index(value) if hasattr(value, "__index__") else _fraction(value)
    except (AttributeError, TypeError):
        raise TypeError(
            "an array of objects must hold integers, fractions, floats or complex numbers, "
            f"not {type(value).__name__}"
        ) from None


def _fraction(value: Any) -> Fraction:
    """A Fraction may hold NumPy's integers, which wrap, or those of another library."""
    if type(value) is Fraction and type(value.numerator) is type(value.denominator) is int:
        return value
    if isinstance(value, _INTEGERS):
        return Fraction(int(value))
    return Fraction(operator.index(value.numerator), operator.index(value.denominator))


def _without_guessed_floats(values: Any, floats: Array) -> Array:
    """NumPy makes floats of an empty list, and of integers such as [-1, 2**63]."""
    if floats.size == 0:
        return floats.astype(bool)
    starts_with_float = type(values) is list and isinstance(values[0], float)
    if starts_with_float or not np.array_equal(floats, np.rint(floats)):
        return floats
    objects = np.array(values, dtype=object)
    if not holds_only(objects):
        try:
            objects = mapped(operator.index, objects)
        except TypeError:
            return floats
    return objects.astype(np.int64) if fits(objects, np.int64) else objects


def as_vector(values: ArrayLike, what: str, exact: bool = False) -> Array:
    array = as_array(values, exact)
    if array.ndim != 1:
        raise ValueError(f"{what} must have one axis, not {array.ndim}")
    return array


def flat(array: Array, dtype: DTypeLike) -> Array:
    """The values in row-major order, with no copy if they are so already."""
    values = np.asarray(array, dtype, order="C").reshape(-1)
    return values if values.flags.aligned else values.copy()


def python_integers(array: Array) -> Array:
    check_length(array.size)
    values = array.ravel().tolist()
    if holds_fractions(array) and any(value.denominator != 1 for value in values):
        raise TypeError("a fraction that is not whole cannot become an integer; pass dtype=object")
    return np.fromiter(map(int, values), object, array.size)


def fits(integers: Array, dtype: DTypeLike) -> bool:
    if integers.size == 0 or np.can_cast(integers.dtype, dtype):
        return True
    limits = np.iinfo(np.dtype(dtype).str)
    values = unbroadcast(integers)
    values = python_integers(values) if values.dtype.kind == "O" else values
    return limits.min <= int(values.min()) and int(values.max()) <= limits.max


def residues(array: Array, modulus: int) -> Array:
    """Flat uint64 values in the same residue classes. They need not be reduced."""
    if array.dtype.kind in "fc":
        raise TypeError(f"a modulus needs integers, not {array.dtype}")
    if holds_fractions(array):
        values = (_residue(value, modulus) for value in array.flat)
        return np.fromiter(values, np.uint64, array.size)
    if array.dtype.kind == "O":
        return flat(python_integers(array) % modulus, np.uint64)
    if array.dtype.kind != "i":
        return flat(array, np.uint64)
    signed = flat(array, np.int64)
    if modulus == WORD or signed.min(initial=0) == 0:
        return signed.view(np.uint64)
    if modulus < WORD // 2:
        return (signed % modulus).view(np.uint64)
    return signed.view(np.uint64) + np.uint64(modulus) * (signed < 0)


def _residue(value: Fraction, modulus: int) -> int:
    if (factor := math.gcd(value.denominator, modulus)) > 1:
        raise ValueError(
            f"a fraction has no residue modulo {modulus}: its denominator, a multiple of "
            f"{factor}, has no inverse"
        )
    return value.numerator * pow(value.denominator, -1, modulus) % modulus


def operand(array: Array, numbers: Numbers, other: Array | None = None) -> Array:
    """The flat values of an array, in the type that the numbers work in.

    `other` is the other operand of the product, if that is known.
    """
    work = numbers.work
    if array.dtype == work and not work.hasobject:
        return array if array.ndim == 1 and array.flags.carray else flat(array, work)
    if array.dtype.kind == "O":
        array = plain_numbers(array, numbers)
    if work.hasobject and array.dtype.kind in "biuO":
        return array.reshape(-1) if array.dtype.kind == "O" else python_integers(array)
    return numbers.converted(array, other)


def plain_numbers(objects: Array, numbers: Numbers) -> Array:
    """Objects as Python's own integers. Fractions become residues, doubles or whole numbers."""
    if holds_fractions(objects) and numbers.modulus is not None:
        return residues(objects, numbers.modulus).reshape(objects.shape)
    if not holds_fractions(objects) or numbers.result.kind not in "fc":
        return python_integers(objects).reshape(objects.shape)
    if numbers.exact and not converts_exactly(objects, np.dtype(float)):
        raise ValueError(f"exact=True, but a fraction would be rounded to {numbers.result}")
    return objects.astype(float)


def is_single(dtype: np.dtype[Any]) -> bool:
    return dtype.char in "fF"


def in_single(dtype: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype("F" if dtype.kind == "c" else "f")


def in_double(dtype: np.dtype[Any]) -> np.dtype[Any]:
    return np.promote_types(dtype, np.float64)


def peak(array: Array) -> float:
    """The largest finite magnitude of any real or imaginary part."""
    values = unbroadcast(array)
    if values.dtype.kind == "c":
        return max(peak(values.real), peak(values.imag))
    ends = [float(values.min(initial=0)), float(values.max(initial=0))]
    if all(map(math.isfinite, ends)):
        return max(map(abs, ends))
    return peak(values[np.isfinite(values)])


def needs_double(given: object, array: Array, dtype: np.dtype[Any]) -> bool:
    """Whether the `array` of what the caller has given must not be narrowed to `dtype` unasked.

    An array of doubles never is. Lists and integers are, if that changes no value.
    """
    if array.dtype is dtype or not is_single(dtype) or np.can_cast(array.dtype, dtype):
        return False
    if array.dtype.kind == "c" and dtype.kind != "c":
        return False
    is_typed = array.dtype.kind in "fc" and not _is_listed(given)
    return is_typed or not converts_exactly(array, dtype)


@in_default_environment
def converts_exactly(array: Array, dtype: np.dtype[Any]) -> bool:
    if array.dtype == dtype:
        return True
    before = unbroadcast(array).reshape(-1)
    with np.errstate(over="ignore", under="ignore"):
        floats = before.astype(dtype)
    if before.dtype.kind in "fc":
        return np.array_equal(before, floats, equal_nan=True)
    if holds_fractions(before):
        return bool(before.tolist() == floats.tolist())
    # Smaller integers are exact in every float type. Python compares the others exactly.
    large = np.abs(floats) >= 2**24
    return bool(python_integers(before[large]).tolist() == floats[large].tolist())
