"""Streams with separate channels, a change of rate, and changes of kernel."""

import copy
import pickle
from fractions import Fraction

import faltung
import numpy as np
import pytest
from scipy import signal

RNG = np.random.default_rng(33)


def streamed(stream, values, ends):
    blocks = [stream.process(block) for block in np.split(values, ends, axis=-1)]
    return np.concatenate([*blocks, stream.tail()], axis=-1)


@pytest.mark.parametrize("taps", [1, 7, 300, 2000])
@pytest.mark.parametrize("rows", [(), (1,), (3,)])
@pytest.mark.parametrize(("up", "down"), [(1, 1), (3, 2), (160, 147), (1, 5)])
def test_channels_are_filtered_apart(taps, rows, up, down):
    kernel = RNG.standard_normal((*rows, taps))
    values = RNG.standard_normal((3, 3000))
    pairs = zip(np.broadcast_to(kernel, (3, taps)), values, strict=True)
    expected = [signal.upfirdn(own, channel, up, down) for own, channel in pairs]
    stream = faltung.Stream(kernel, channels=3, up=up, down=down)
    for _ in range(2):
        np.testing.assert_allclose(streamed(stream, values, [0, 1, 65, 700]), expected, atol=1e-11)


def test_a_new_kernel_meets_the_past_inputs():
    stream = faltung.Stream([1.0, 1.0])
    stream.process([1.0, 2.0])
    stream.set_kernel([0.0, 3.0])
    assert stream.process([4.0, 5.0]).tolist() == [6, 12]
    stream.set_kernel([2])
    assert stream.process([1]).tolist() == [2]
    assert stream.tail().tolist() == [0]
    assert stream.process([1]).tolist() == [2]


def test_exact_streams_change_their_kernels():
    stream = faltung.Stream([Fraction(1, 2), 1], channels=2)
    stream.process([[Fraction(1, 3)], [1]])
    stream.set_kernel([[0, Fraction(1, 5)], [1, 0]])
    for each in (copy.copy(stream), stream):
        assert each.process([[1], [7]]).tolist() == [[Fraction(1, 15)], [7]]


@pytest.mark.parametrize("dtype", ["f4", "f8", "c16"])
@pytest.mark.parametrize(("up", "down"), [(1, 1), (3, 2)])
def test_fades_overlap_and_go_on_in_a_copy(dtype, up, down):
    kernels = [RNG.standard_normal(shape).astype(dtype) for shape in (700, (2, 400), 9)]
    values = RNG.standard_normal((2, 3000)).astype(dtype)
    stream = faltung.Stream(kernels[0], channels=2, up=up, down=down)
    found = stream.process(values[:, :1000])
    outputs = np.arange(3000 * up // down)
    expected = signal.upfirdn(kernels[0], values, up, down)[:, outputs]
    for kernel, fade, start in ((kernels[1], 900, 1000), (kernels[2], 1200, 1300)):
        weight = ((outputs - found.shape[1] + 1) / (fade + 1)).clip(0, 1)
        pairs = zip(np.broadcast_to(kernel, (2, kernel.shape[-1])), values, strict=True)
        new = np.array([signal.upfirdn(own, row, up, down)[outputs] for own, row in pairs])
        expected = expected * (1 - weight) + new * weight
        stream.set_kernel(kernel, fade)
        found = np.hstack([found, stream.process(values[:, start : start + 300])])
    twin = pickle.loads(pickle.dumps(stream))
    for each in (stream, twin):
        whole = np.hstack([found, each.process(values[:, 1600:])])
        assert whole.dtype == dtype
        np.testing.assert_allclose(whole, expected, atol=3000 * np.finfo(dtype).eps)
    twin.set_kernel(kernels[0])


def test_single_precision_widens_in_a_fade_and_for_a_kernel_of_doubles():
    stream = faltung.Stream(np.float32([0]))
    stream.set_kernel([4], fade=3)
    assert stream.process(np.float32([1])).dtype == "f4"
    assert copy.copy(stream).process(np.array([1e9 + 1, 1, 1])).tolist() == [2e9 + 2, 3, 4]
    stream.set_kernel(np.array([0.1]))
    stream.reset()
    assert stream.process(np.float32([1])).tolist() == [0.1]


def test_a_refused_kernel_changes_nothing():
    stream = faltung.Stream(np.float32([1, 1]), channels=2)
    stream.process(np.float32([[1], [2]]))
    for arguments, error, cause in [
        ((np.ones(3),), ValueError, "has 3 taps.*only 2"),
        ((np.ones((3, 2)),), ValueError, r"\(taps,\) or \(2, taps\)"),
        (([],), ValueError, "empty|no taps|at least"),
        (([np.nan],), ValueError, "not finite"),
        (([1j],), TypeError, "complex"),
        (([1], -1), ValueError, "fade"),
        (([1], 0.5), TypeError, "fade"),
    ]:
        with pytest.raises(error, match=cause):
            stream.set_kernel(*arguments)
    outputs = stream.process(np.float32([[1], [2]]))
    assert (outputs.tolist(), outputs.dtype) == ([[2], [4]], "f4")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: faltung.Stream(np.ones((4, 2))), "pass channels=4"),
        (lambda: faltung.Stream([1.0], channels=0), "channels must be"),
        (lambda: faltung.Stream(np.ones((2, 2, 2)), channels=2), "must have the shape"),
        (lambda: faltung.Stream([1.0], channels=2).process(np.ones((5, 2))), "pass block.T"),
        (lambda: faltung.Stream([1.0], channels=2).process(np.ones(2)), r"\(2, frames\)"),
        (lambda: faltung.Stream([1.0]).process(np.array(1.0)), "one axis"),
        (lambda: faltung.Stream([1], up=2), "only a stream of floats"),
        (lambda: faltung.Stream([1.0], down=0), "down must be"),
        (lambda: faltung.Stream([1.0], up=10**6), "at most 262144"),
        (lambda: faltung.Stream([1]).set_kernel([2], fade=5), "inexact"),
        (lambda: faltung.Stream([1.0], up=2).process([1.0], out=np.empty(5)), "shape"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
