from fractions import Fraction
from functools import reduce
from math import comb

import numpy as np
import pytest
from faltung import convolve_many, convolve_power
from numpy.testing import assert_allclose
from oracle import assert_same, full, wrapped


def product(factors):
    return reduce(full, factors, np.ones([1] * np.ndim(factors[0]), object))


@pytest.mark.parametrize("rank", [1, 2, 3])
def test_integers_and_residues_are_exact(rng, rank):
    factors = [rng.integers(-9, 10, rng.integers(1, 4, rank)) for _ in range(5)]
    for found, expected in [
        (lambda **options: convolve_many(iter(factors), **options), product(factors)),
        (lambda **options: convolve_power(factors[0], 5, **options), product(factors[:1] * 5)),
    ]:
        assert_same(found(), expected, np.int64)
        assert_same(found(dtype=object), expected, object)
        assert_same(found(modulus=2**64), expected % 2**64, np.uint64)
        assert_same(found(modulus=12, dtype="i1"), expected % 12, np.int8)
        assert_same(found(dtype=float, exact=True), expected, float)
        assert_allclose(found(dtype=complex), expected.astype(complex), atol=1e-5, strict=True)
        for wrap, constant in ("cyclic", 1), ("negacyclic", -1):
            folded = wrapped(expected, np.ones([1] * rank, int), [3] * rank, constant)
            assert_same(found(wrap=wrap, period=3), folded, np.int64)


def test_no_factors_give_the_unit():
    assert_same(convolve_many([]), [1], np.int64)
    assert_same(convolve_many([], modulus=1), [0], np.uint64)
    assert_same(convolve_power(np.ones((2, 3), "f4"), 0), [[1]], np.float32)
    assert_same(convolve_power([2, 3], 0, wrap="cyclic"), [1, 0], np.int64)
    assert_same(convolve_many([[1, 2], []]), [], np.int64)


def test_each_item_of_a_batch_has_its_own_power():
    assert_same(convolve_power([[1, 1], [1, -2]], 2, axes=-1), [[1, 2, 1], [1, -4, 4]], np.int64)
    found = convolve_many([[[1, 1], [1, 2]], [[1, -1]]], axes=1)
    assert_same(found, [[1, 0, -1], [1, 1, -2]], np.int64)


@pytest.mark.parametrize(
    ("types", "result"),
    [
        (["i1", "f4", "u2"], "f4"),
        (["i8", "i1", "f4"], "f8"),
        (["f8", "c8", "?"], "c16"),
        (["u8", "i8", "?"], "i8"),
        (["O", "i8", "i8"], "O"),
        (["O", "f4", "i8"], "f8"),
    ],
)
def test_the_type_is_that_of_the_widest_pair(types, result):
    assert_same(convolve_many([np.ones(2, int).astype(t) for t in types]), [1, 3, 3, 1], result)


def test_only_a_true_output_overflows():
    assert_same(convolve_many([[2**62], [4], [0, 0]]), [0, 0], np.int64)
    assert_same(convolve_many([np.array([2**63], "u8"), [-1]]), [-(2**63)], np.int64)
    assert_same(convolve_power([1, 1], 100, window=range(3)), [1, 100, 4950], np.int64)
    with pytest.raises(OverflowError, match="int64; pass dtype=object"):
        convolve_power([1, 1], 100)
    with pytest.raises(OverflowError, match='int8; pass dtype="int16"'):
        convolve_power([1, 1], 10, dtype=np.int8)
    binomials = [comb(100, k) for k in range(101)]
    assert_same(convolve_power([1, 1], 100, dtype=object), binomials, object)


def test_fractions_stay_exact():
    coin, die = [Fraction(1, 3), Fraction(2, 3)], [Fraction(1, 6)] * 6
    assert_same(convolve_power(coin, 7), product([coin] * 7), object)
    assert_same(convolve_power(coin, 0), [1], object)
    assert_same(convolve_many([coin, [1, 2], die]), product([coin, [1, 2], die]), object)
    assert_same(convolve_power(coin, 2, modulus=7), [4, 2, 2], np.uint64)


def test_the_work_follows_the_window_or_the_period():
    k, prime = 10**18, 998244353
    expected = [comb(k, j) % prime for j in range(990, 1000)]
    found = convolve_power([1, 1], k, window=range(990, 1000), modulus=prime)
    assert_same(found, expected, np.uint64)
    found = convolve_power([1, 1], k, wrap="cyclic", modulus=prime)
    assert_same(found, [pow(2, k - 1, prime)] * 2, np.uint64)


def test_the_far_tail_of_300_dice_is_right_to_12_digits():
    counts = reduce(np.convolve, [np.ones(6, object)] * 300)
    expected = [count / 6**300 for count in counts]
    assert_allclose(convolve_power([1 / 6] * 6, 300, exact=True), expected, rtol=1e-13)
    assert_allclose(convolve_many([[1 / 6] * 6] * 300, exact=True), expected, rtol=1e-13)


@pytest.mark.parametrize(
    ("error", "message", "a", "k", "options"),
    [
        (ValueError, "same", [1, 2], 2, {"mode": "same"}),
        (ValueError, "valid", [1, 2], 2, {"mode": "valid"}),
        (ValueError, "two arrays", [1.0], 2, {"wrap": "imaginary"}),
        (ValueError, "k must be between", [1], -1, {}),
        (ValueError, "k must be between", [1], 2**64, {}),
        (TypeError, "k must be an integer", [1], 2.0, {}),
        (TypeError, "pass dtype=float", [1.5], 2, {"dtype": int}),
        (TypeError, "a modulus needs integers", [1.5], 2, {"modulus": 7}),
        (TypeError, "not whole", [Fraction(1, 2)], 2, {"dtype": int}),
        (ValueError, "limit", [1.0, 1.0], 10**18, {}),
        (MemoryError, None, [3], 10**18, {"dtype": object}),
        (MemoryError, None, [Fraction(1, 3)], 10**18, {}),
    ],
)
def test_refusals_name_their_cause(error, message, a, k, options):
    with pytest.raises(error, match=message):
        convolve_power(a, k, **options)


def test_factors_must_have_as_many_axes():
    with pytest.raises(ValueError, match="as many axes, not 1 and 2"):
        convolve_many([[1], [[1]]])
