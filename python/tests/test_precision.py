"""Doubles are narrowed only where `dtype` asks, and then only within the range of singles."""

import copy
import pickle

import numpy as np
import pytest
from faltung import Dft, Prepared, Stream, convolve, convolve_power
from numpy.testing import assert_allclose
from oracle import assert_same

DIFFERENCE = np.float32([1, -1])
CLOSE = [1e9 + 1, 1e9 + 2]
FILTERS = [
    lambda kernel, **options: Prepared(kernel, 2, window=range(2), **options),
    lambda kernel, **options: Stream(kernel, **options).process,
    lambda kernel, **options: copy.copy(Prepared(kernel, 2, window=range(2), **options)),
    lambda kernel, **options: copy.copy(Stream(kernel, **options)).process,
]


@pytest.mark.parametrize("make", FILTERS)
@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("signal", [np.array(CLOSE), CLOSE, np.int32(CLOSE)])
def test_a_kernel_of_singles_rounds_no_signal(make, exact, signal):
    assert_same(make(DIFFERENCE, exact=exact)(signal), [1e9 + 1, 1], np.float64)
    assert_same(make(DIFFERENCE * 1j, exact=exact)(signal), [1e9j + 1j, 1j], np.complex128)


@pytest.mark.parametrize("make", FILTERS)
def test_the_type_of_the_result(make):
    for signal in [1, 3], [1.0, 3.0], np.float32([1, 3]), np.int64([1, 3]):
        assert_same(make(DIFFERENCE)(signal), [1, 2], np.float32)
    assert_same(make(DIFFERENCE)(np.array([1.0, 3.0])), [1, 2], np.float64)
    assert_same(make(DIFFERENCE, dtype="f4")(np.array(CLOSE)), [1e9, 0], np.float32)


@pytest.mark.parametrize(
    "make", [*FILTERS, lambda b: lambda a, out: convolve(a, b, "same", out=out)]
)
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_out_narrows_only_the_result(make, dtype):
    out = np.zeros(2, dtype)
    assert make(DIFFERENCE)(np.array(CLOSE), out=out) is out
    assert out[1] == 1
    assert make(DIFFERENCE)([1.0, 3.0], out=out).tolist() == [1, 2]


@pytest.mark.parametrize(
    "options", [{"boundary": 0.1}, {"twist": 0.1}, {"twist": np.float32(1e-42)}]
)
def test_a_signal_of_doubles_meets_the_constant_as_it_was_given(options):
    prepared = Prepared(DIFFERENCE, 2, **options)
    signal = np.array([1.0, 4.0])
    for subject in prepared, pickle.loads(pickle.dumps(prepared)):
        assert_same(subject(signal), convolve(signal, DIFFERENCE, **options), np.float64)
        assert subject(signal.astype("f4")).dtype == np.float32


@pytest.mark.parametrize("shape", [(700,), (2, 3, 700)])
def test_a_stream_widens_in_mid_signal_until_its_tail(rng, shape):
    kernel = rng.normal(size=shape).astype(np.float32)
    signal = rng.normal(size=(*shape[1:-1], 3000))
    first = signal[..., :1000].astype(np.float32)
    stream = Stream(kernel)
    reference = Stream(kernel.astype(float))
    assert_allclose(stream.process(first), reference.process(first), atol=1e-3)
    for block in signal[..., 1000:2000], signal[..., 2000:].astype(np.float32):
        expected = reference.process(block)
        twin = pickle.loads(pickle.dumps(stream))
        for subject in stream, twin:
            assert_allclose(subject.process(block), expected, rtol=0, atol=1e-11, strict=True)
    assert_allclose(stream.tail(), reference.tail(), rtol=0, atol=1e-11, strict=True)
    assert_same(stream.process(first), Stream(kernel).process(first), np.float32)


@pytest.mark.parametrize(
    "call",
    [
        lambda: convolve([1e300], [1e-300], dtype="f4"),
        lambda: convolve([1e-50], [1e30], dtype="f4"),
        lambda: convolve([1], np.full(20_000, -1e300j), dtype="c8"),
        lambda: convolve([10**50], [1e-20], dtype="f4"),
        lambda: convolve([np.nan, 1e300], [0.0], dtype="f4"),
        lambda: convolve(DIFFERENCE, DIFFERENCE, boundary=1e300),
        lambda: convolve([1e300], [1e-300], wrap="imaginary", dtype="c8"),
        lambda: convolve_power([1e300, 0], 2, dtype="f4"),
        lambda: Prepared([1e-50], 1, dtype="f4"),
        lambda: Prepared([1e30], 1, dtype="f4")([1e-50]),
        lambda: Stream([1e-30], dtype="f4").process([1e50]),
        lambda: Dft(2, dtype="c8").forward([1e300, -1e300]),
    ],
)
def test_values_outside_the_range_of_singles_are_refused(call):
    with pytest.raises(OverflowError, match=r"outside the range of (float32|complex64)"):
        call()


def test_values_that_do_not_count_may_underflow():
    assert_same(convolve([1e-50], [1.0], dtype="f4"), [0], np.float32)
    assert_same(convolve([1.0, 1e-50, np.inf], [2.0], dtype="f4"), [2, 0, np.inf], np.float32)
    assert_same(Stream([0.5], dtype="f4").process([1e-50]), [0], np.float32)
