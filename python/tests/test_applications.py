import faltung
import numpy as np
import pytest
from faltung import matching, poly
from numpy.testing import assert_allclose
from oracle import assert_same, full

PRIMES = [998244353, 2**64 - 59]


def value_at(f, x, prime):
    return sum(int(c) * pow(int(x), k, prime) for k, c in enumerate(f)) % prime


@pytest.mark.parametrize("prime", PRIMES)
def test_polynomials(rng, prime):
    f, g, points = (rng.integers(-(2**62), 2**62, size) for size in (40, 9, 40))
    assert (full(f, poly.inverse(f, 30, prime))[:30] % prime).tolist() == [1] + [0] * 29
    quotient, remainder = poly.divide(f, g, prime)
    assert_same(remainder, np.trim_zeros((f.astype(object) - full(quotient, g)) % prime, "b"), "u8")
    assert_same(poly.product([f, g, g], prime), full(full(f, g), g) % prime, np.uint64)
    values = poly.evaluate(f, points, prime)
    assert_same(values, [value_at(f, x, prime) for x in points], np.uint64)
    assert_same(poly.interpolate(points, values, prime), f.astype(object) % prime, np.uint64)


@pytest.mark.parametrize(
    "options", [{}, {"dtype": "f4"}, {"dtype": complex}, {"dtype": object}, {"modulus": 97}]
)
def test_stream(rng, options):
    signal, kernel = rng.integers(-9, 9, 3000), rng.integers(-9, 9, 700)
    stream, expected = (
        faltung.Stream(kernel, **options),
        faltung.convolve(signal, kernel, **options),
    )
    stream.process([5, 6])
    stream.reset()
    pieces = [*map(stream.process, np.split(signal, [0, 1, 130, 2000])), stream.tail()]
    assert [len(piece) for piece in pieces] == [0, 1, 129, 1870, 1000, 699]
    assert {piece.dtype for piece in pieces} == {expected.dtype}
    assert np.abs(np.concatenate(pieces) - expected).max() < 0.01


@pytest.mark.parametrize("length", [1, 100, 256])
@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_dft(rng, length, dtype):
    dft, values = (
        faltung.Dft(length, dtype=dtype),
        rng.random(2 * length).view(complex).astype(dtype),
    )
    for ours, theirs in (dft.forward, np.fft.fft), (dft.inverse, np.fft.ifft):
        assert_allclose(ours(values), theirs(values), atol=500 * np.finfo(dtype).eps, strict=True)


def test_ntt(rng):
    ntt, values = faltung.Ntt(14, PRIMES[0]), rng.integers(0, PRIMES[0], 14, np.uint64)
    spectrum = ntt.forward(values)
    assert_same(spectrum, [value_at(values, ntt.root**k, PRIMES[0]) for k in range(14)], np.uint64)
    assert_same(ntt.inverse(spectrum), values, np.uint64)
    assert faltung.Ntt(2, 7, root=-1).forward([1, 2]).tolist() == [3, 6]


@pytest.mark.parametrize(
    "form", [str, lambda text: text.encode("latin-1"), lambda text: [*map(ord, text)]]
)
def test_matching(rng, form):
    text, other, pattern = ("".join(rng.choice([*"aäb?"], size)) for size in (200, 200, 5))
    agreements = [sum(map(str.__eq__, text, other[s:] + other[:s])) for s in range(200)]
    assert matching.agreements(form(text), form(other)).tolist() == agreements
    assert matching.best_shift(form(text), form(other)) == (np.argmax(agreements), max(agreements))
    pairs = [zip(text[start:], pattern, strict=False) for start in range(196)]
    counts = [sum(x != y and "?" not in x + y for x, y in column) for column in pairs]
    assert matching.mismatches(form(text), form(pattern), wildcard="?").tolist() == counts
    found = matching.find(form(text), form(pattern), wildcard=ord("?"), max_mismatches=1)
    assert found.tolist() == [start for start, count in enumerate(counts) if count <= 1]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: poly.inverse([1], 3, 12), ValueError, "prime"),
        (lambda: poly.interpolate([1, 8], [2, 3], 7), ValueError, "point"),
        (lambda: poly.evaluate([0.5], [1], 7), TypeError, "integers"),
        (lambda: poly.divide([[1]], [1], 7), ValueError, "one axis"),
        (lambda: faltung.Ntt(4, 7), ValueError, "4"),
        (lambda: faltung.Ntt(3, 7).forward([1]), ValueError, "length"),
        (lambda: faltung.Dft(4, dtype=float), TypeError, "complex"),
        (lambda: faltung.Stream([]), ValueError, "kernel"),
        (lambda: faltung.Stream([1]).process([0.5]), TypeError, "dtype=float"),
        (lambda: faltung.Stream([4]).process([2**62]), OverflowError, "dtype=object"),
        (lambda: faltung.multiply(1.5, 2), TypeError, "integer"),
        (lambda: matching.find("a", b"a"), TypeError, "str"),
        (lambda: matching.find([-1], [1]), ValueError, "symbols"),
        (lambda: matching.find("a", "a", wildcard="**"), ValueError, "one symbol"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()
