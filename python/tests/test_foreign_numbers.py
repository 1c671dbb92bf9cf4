"""Integers and fractions of other libraries are exact, and nothing is truncated."""

from decimal import Decimal
from fractions import Fraction

import dask.array as da
import faltung
import faltung.dask
import flint
import gmpy2
import numpy as np
import pytest
import sympy
import xarray
from faltung import Prepared, Stream, convolve, correlate, matching, poly, signal
from hypothesis import given
from hypothesis import strategies as st
from oracle import assert_same, full, wrapped


class Index:
    def __init__(self, value):
        self.value = value

    def __index__(self):
        return self.value


INTEGER_TYPES = [gmpy2.mpz, gmpy2.xmpz, sympy.Integer, flint.fmpz, Index]
FRACTION_TYPES = [Fraction, gmpy2.mpq, sympy.Rational, flint.fmpq]
RATIONALS = st.lists(st.fractions() | st.integers(), min_size=1, max_size=6)
HALF, THIRD = Fraction(1, 2), Fraction(1, 3)


def assert_fractions(found, expected):
    assert_same(found, expected, object)
    assert set(map(type, found.flat)) == {Fraction}


@pytest.mark.parametrize("kind", INTEGER_TYPES)
@pytest.mark.parametrize("values", [[2**70], [-1, 2**63 + 1], [3, -(2**200) - 1], [2**53 + 1]])
def test_integers_as_values(kind, values):
    foreign = [*map(kind, values)]
    found = convolve(foreign, [1])
    assert [(type(x), x) for x in found.tolist()] == [(int, x) for x in values]
    assert_same(convolve(foreign, [1], modulus=97), [x % 97 for x in values], np.uint64)
    assert_same(convolve(foreign, [0.5]), [x / 2 for x in values], np.float64)
    assert_same(Stream([kind(2)], dtype=object).process(foreign), full(values, [2]), object)


@pytest.mark.parametrize("kind", INTEGER_TYPES)
@pytest.mark.parametrize(
    "call",
    [
        lambda n: convolve([5, 7], [9, 11], modulus=n(12), axes=n(0), workers=n(1)),
        lambda n: convolve([5, 7], [9, 11], wrap="cyclic", period=n(2)),
        lambda n: Prepared([9, 11], n(2), modulus=n(12))([5, 7]),
        lambda n: Stream([9, 11], modulus=n(12)).process([5, 7]),
        lambda n: faltung.Ntt(n(3), n(7), root=n(4)).forward([n(1), n(2), n(3)]),
        lambda n: poly.inverse([n(1), n(-1)], n(4), n(7)),
        lambda n: poly.divide([2, 0, 1], [1, 1], n(7))[0],
        lambda n: poly.evaluate([1, 1], [n(3)], n(7)),
        lambda n: poly.interpolate([0, 1], [2, 3], n(7)),
        lambda n: matching.find([n(1), n(2)], [n(0)], wildcard=n(0), max_mismatches=n(0)),
        lambda n: signal.correlation_lags(n(3), n(2)),
        lambda n: faltung.dask.convolve(da.arange(5, chunks=2), [n(9)], modulus=n(7)).compute(),
    ],
)
def test_integers_as_arguments(kind, call):
    expected = call(int)
    assert_same(call(kind), expected, expected.dtype)


@pytest.mark.parametrize("scalar", [np.array, xarray.DataArray])
def test_whole_floats_in_arrays_with_no_axes_stay_floats(scalar):
    assert_same(convolve([scalar(1.0), scalar(2.0)], [3]), [3, 6], np.float64)


@pytest.mark.parametrize("kind", FRACTION_TYPES)
def test_fractions_of_any_library(kind):
    a, expected = [kind(1, 3), kind(1, 2)], [1, Fraction(7, 2), 3]
    assert_fractions(convolve(a, [3, 6]), expected)
    assert_fractions(correlate([3, 6], a[::-1]), expected)
    assert_fractions(Prepared(a, 2)([3, 6]), expected)
    assert_fractions(Stream([3, 6], dtype=object).process(a), expected[:2])
    lazy = faltung.dask.convolve(da.from_array(np.array(a), 1), da.from_array([3, 6], 1))
    assert_fractions(lazy.compute(scheduler="synchronous"), expected)


@given(RATIONALS, RATIONALS)
def test_fractions_are_exact(a, b):
    a = [*a, HALF]
    assert_fractions(convolve(a, b), full(a, b))
    assert_fractions(Prepared(b, len(a), dtype=object)(a), full(a, b))
    assert_fractions(convolve(a, b, wrap="negacyclic", period=3), wrapped(a, b, [3], -1))


def test_fractions_in_arrays_and_into_out():
    a, b = np.array([[HALF, 2], [np.True_, THIRD]]), np.array([[np.int64(2**62), THIRD]])
    out = np.empty((2, 3), object)
    assert convolve(a, b, out=out) is out
    assert_fractions(out, full([[HALF, 2], [1, THIRD]], [[2**62, THIRD]]))
    of_words = [Fraction(np.int64(2**62), np.int64(3)), Fraction(1, 5)]
    assert_fractions(convolve(of_words, [1]), [Fraction(2**62, 3), Fraction(1, 5)])


@given(RATIONALS, st.lists(RATIONALS, min_size=1, max_size=5))
def test_a_stream_follows_a_changing_denominator(kernel, blocks):
    stream = Stream(kernel, dtype=object)
    for _ in range(2):
        found = np.concatenate([*map(stream.process, [*blocks, []]), stream.tail()])
        assert_same(found, full([x for block in blocks for x in block], kernel), object)


@pytest.mark.parametrize("finish", [Stream.reset, Stream.tail])
def test_a_stream_as_new_gives_integers_again(finish):
    stream = Stream([1, 1], dtype=object)
    stream.process([THIRD])
    finish(stream)
    assert [(type(x), x) for x in stream.process([2])] == [(int, 2)]


def test_fractions_become_what_they_meet():
    assert_same(convolve([THIRD], [1.0]), [1 / 3], np.float64)
    assert_same(convolve([THIRD, 1j], [1]), [1 / 3, 1j], np.complex128)
    assert_same(convolve([HALF], [3.0], exact=True), [1.5], np.float64)
    assert_same(convolve([Fraction(4, 2)], [3], dtype=np.int8), [6], np.int8)
    assert_same(convolve([THIRD, -HALF], [1], modulus=7), [5, 3], np.uint64)
    assert_same(poly.evaluate([0, 2], [HALF], 2**64 - 59), [1], np.uint64)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: convolve([THIRD], [1.0], exact=True), ValueError, "rounded"),
        (lambda: convolve([THIRD], [1], modulus=12), ValueError, "multiple of 3, has no inverse"),
        (lambda: convolve([1, HALF], [1], out=np.zeros(2, np.uint64)), TypeError, "not whole"),
        (lambda: Prepared([1], 1)([HALF]), TypeError, "not whole.*dtype=object"),
        (lambda: Stream([1], dtype=np.uint64).process([HALF]), TypeError, "not whole"),
        (lambda: matching.find([HALF], [0]), TypeError, "not fractions"),
        (lambda: convolve([1], [1], modulus=Fraction(15, 2)), TypeError, "must be an integer"),
        (lambda: convolve([Decimal("1.5")], [1]), TypeError, "not Decimal"),
        (lambda: convolve([gmpy2.mpfr(1.5)], [1]), TypeError, "not mpfr"),
        (lambda: convolve([sympy.sqrt(2)], [1]), TypeError, "not Pow"),
    ],
)
def test_nothing_is_truncated(call, error, message):
    with pytest.raises(error, match=message):
        call()
