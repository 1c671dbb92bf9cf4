"""Products modulo x**n - c."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from faltung import Prepared, convolve, convolve_many, convolve_power
from oracle import assert_same, full, wrapped

A, B = [3, -1, 4, 1, -5], [2, 7, -1]


@pytest.mark.parametrize(
    ("a", "twist", "options", "dtype"),
    [
        (A, 3, {}, np.int64),
        (A, 0, {}, np.int64),
        (A, -0.5, {}, np.float64),
        (A, 2j, {}, np.complex128),
        (A, -1, {"exact": True, "dtype": float}, np.float64),
        (A, -(10**30), {"dtype": object}, object),
        (A, -3, {"modulus": 97}, np.uint64),
        (A, 10**30, {"modulus": 2**64}, np.uint64),
        ([Fraction(x, 3) for x in A], 5, {"dtype": object}, object),
    ],
)
def test_each_kind_of_number(a, twist, options, dtype):
    def check(found, expected):
        modulus = options.get("modulus")
        assert_same(found, expected % modulus if modulus else expected, dtype)

    options = {"twist": twist, "period": 4, **options}
    expected = wrapped(a, B, (4,), twist)
    check(convolve(a, B, **options), expected)
    check(convolve(a, B, window=range(1, 3), **options), expected[1:3])
    check(pickle.loads(pickle.dumps(Prepared(B, len(a), **options)))(a), expected)
    check(convolve_many([a, B], **options), expected)
    check(convolve_power(a, 3, **options), wrapped(full(a, a), a, (4,), twist))


def test_the_period_and_a_new_twist_for_a_kept_plan():
    for twist in 2, 3, Fraction(1, 2):
        expected = wrapped(A, B, (5,), twist if twist >= 1 else 49) % 97
        assert_same(convolve(A, B, twist=twist, modulus=97), expected, np.uint64)


def test_large_views_and_narrow_types(rng):
    a = rng.integers(-9, 9, 40000, "i1")[::-2]
    expected = np.convolve(a.astype(int), B)
    expected[:2] += 7 * expected[-2:]
    assert_same(convolve(a, B, twist=7), expected[:-2], np.int64)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"wrap": "cyclic"}, ValueError, "only one"),
        ({"boundary": 1}, ValueError, "only one"),
        ({"a": [[1]], "b": [[1]]}, ValueError, "1-D"),
        ({"twist": "2"}, TypeError, "twist must be a number"),
        ({"twist": [2]}, TypeError, "twist must be a number"),
        ({"twist": Fraction(1, 2)}, TypeError, "floats or a modulus"),
        ({"twist": 0.5, "modulus": 7}, TypeError, "needs integers"),
        ({"twist": 0.5, "exact": True}, ValueError, "1, −1"),
        ({"twist": 2**62}, OverflowError, "dtype=object"),
    ],
)
def test_refusals(arguments, error, message):
    with pytest.raises(error, match=message):
        convolve(**{"a": A, "b": B, "twist": 2, **arguments})
