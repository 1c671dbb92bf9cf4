"""Streams of several channels, against sums of NumPy's convolutions."""

import copy
import pickle
from fractions import Fraction

import numpy as np
import pytest
from faltung import Stream


def summed(kernel, signal):
    return np.array([sum(map(np.convolve, signal, row)) for row in kernel])


def streamed(stream, signal, cuts):
    blocks = [stream.process(block) for block in np.split(signal, cuts, axis=1)]
    return np.concatenate([*blocks, stream.tail()], axis=1)


@pytest.mark.parametrize("shape", [(1, 1, 5), (2, 2, 1), (3, 1, 200), (2, 3, 3000)])
@pytest.mark.parametrize("dtype", ["f4", "f8", "c16", "i8"])
def test_each_output_sums_every_input(shape, dtype):
    rng = np.random.default_rng(1)
    kernel, signal = rng.integers(-9, 10, shape), rng.integers(-9, 10, (4000, shape[1])).T
    found = streamed(Stream(kernel.astype(dtype)), signal, [0, 1, 128, 700, 700])
    assert found.dtype == dtype
    assert np.abs(found - summed(kernel, signal)).max() <= (0.01 if dtype == "f4" else 1e-9)


def test_fractions_and_residues_stay_exact():
    kernel = np.array([[[Fraction(1, 3), 2], [5, Fraction(-1, 2)]]])
    signal = np.array([[1, Fraction(1, 7), 2**70], [Fraction(2, 5), 3, Fraction(1, 11)]])
    assert streamed(Stream(kernel), signal, [1, 2]).tolist() == summed(kernel, signal).tolist()
    assert Stream([[[3], [4]]], modulus=7).process([[1, 2], [5, 6]]).tolist() == [[2, 2]]


@pytest.mark.parametrize("order", "CF")
def test_outputs_go_into_out(order):
    out = np.zeros((2, 3), order=order)
    assert Stream([[[1.0]], [[2.0]]]).process([[1, 2, 3]], out=out) is out
    assert out.tolist() == [[1, 2, 3], [2, 4, 6]]


@pytest.mark.parametrize("duplicate", [copy.copy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_goes_on_from_the_same_point(duplicate):
    rng = np.random.default_rng(2)
    stream = Stream(rng.normal(size=(3, 2, 900)))
    stream.process(rng.normal(size=(2, 2500)))
    twin, block = duplicate(stream), rng.normal(size=(2, 1000))
    assert np.array_equal(twin.process(block), stream.process(block))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Stream(np.ones((2, 5))), r"\(outputs, inputs, taps\), not 2"),
        (lambda: Stream(np.ones((0, 2, 5))), "kernel"),
        (lambda: Stream(np.ones((2, 2, 0))), "kernel"),
        (lambda: Stream(np.ones((1, 2, 5))).process([1, 2]), r"\(2, frames\), not \(2,\)$"),
        (lambda: Stream(np.ones((1, 2, 5))).process(np.ones((9, 2))), r"pass block\.T"),
        (lambda: Stream(np.ones((1, 2, 5))).process(np.ones((2, 4)), out=np.ones(4)), "shape"),
    ],
)
def test_bad_shapes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
