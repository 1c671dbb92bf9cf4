from fractions import Fraction
from math import comb

import numpy as np
import pytest
from faltung import poly
from oracle import assert_same, full

TERMS = 13
PRIME = 998244353


@pytest.mark.parametrize("prime", [TERMS, PRIME, 10**9 + 7, 2**61 - 1, 2**64 - 59])
def test_each_function_meets_its_definition(rng, prime):
    def times(a, b):
        return full(a, b)[:TERMS] % prime

    def composed(outer, inner):
        total = [0] * TERMS
        for term in reversed(outer):
            total = times(total, inner)
            total[0] = (total[0] + term) % prime
        return total

    f = rng.integers(-(2**62), 2**62, TERMS).tolist()
    unit, inner, degrees = [1, *f[1:]], [0, 3, *f[2:]], np.arange(TERMS, dtype=object)
    logarithm = poly.log(unit, TERMS, prime)
    assert_same(times(logarithm * degrees, unit), unit * degrees % prime, object)
    assert_same(poly.exp(logarithm, TERMS, prime), times(unit, [1]), np.uint64)
    assert_same(poly.sqrt(times(unit, unit), TERMS, prime), times(unit, [1]), np.uint64)
    assert_same(poly.power(f, 3, TERMS, prime), times(times(f, f), f), np.uint64)
    assert_same(poly.shift(f, -5, prime), composed(f, [-5, 1]), np.uint64)
    assert_same(poly.compose(f, inner, TERMS, prime), composed(f, inner), np.uint64)
    identity = [0, 1] + [0] * (TERMS - 2)
    assert composed(inner, poly.revert(inner, TERMS, prime)).tolist() == identity
    sequence = f[:4]
    for _ in range(50):
        sequence.append(sum(c * a for c, a in zip(f[4:8], sequence[:-5:-1], strict=True)) % prime)
    assert poly.recurrence(f[:4], f[4:8], 53, prime) == sequence[53]


def test_arguments_of_any_size():
    k = 2**64 - 1
    assert poly.power([1, 1], k, 9, 5).tolist() == [comb(k, j) % 5 for j in range(9)]
    assert poly.power([0], 0, 2, PRIME).tolist() == [1, 0]
    assert poly.recurrence([1], [3], k, PRIME) == pow(3, k, PRIME)
    assert poly.shift([0, 1], 10**30, PRIME).tolist() == [10**30 % PRIME, 1]
    assert poly.shift([0, 1], Fraction(1, 2), 7).tolist() == [4, 1]
    assert poly.shift([0, 1], np.int8(-1), 2**64 - 59).tolist() == [2**64 - 60, 1]


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (poly.log, ([2, 1], 3, PRIME), "constant term 1"),
        (poly.exp, ([1], 3, PRIME), "constant term 0"),
        (poly.exp, ([0, 1], 8, 7), "7"),
        (poly.sqrt, ([0, 1], 3, PRIME), "no square root"),
        (poly.sqrt, ([3], 3, PRIME), "no square root"),
        (poly.power, ([1], -1, 3, PRIME), "k must be between"),
        (poly.shift, ([1, 2], 1, 12), "prime"),
        (poly.recurrence, ([1], [1, 1], 5, PRIME), "initial terms"),
        (poly.compose, ([1], [1], 3, PRIME), "inner series"),
        (poly.revert, ([0, 0, 1], 3, PRIME), "coefficient of x"),
    ],
)
def test_refusals_name_their_cause(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)
