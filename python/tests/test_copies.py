"""Copies share nothing, and pickles are a stored format."""

import copy
import io
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from faltung import Dft, Ntt, Prepared, Stream
from numpy.testing import assert_array_equal
from oracle import assert_same

VERSION_1 = Path(__file__).with_name("version1.pickle")


def pickled(protocol):
    return lambda original: pickle.loads(pickle.dumps(original, protocol))


COPIERS = [copy.copy, copy.deepcopy, pickled(0), pickled(pickle.HIGHEST_PROTOCOL)]


def after(stream, block):
    stream.process(block)
    return stream


def examples():
    """What version1.pickle holds. That file is never written again."""
    return [
        after(Stream([1.0, 0.5, 0.25]), [8, 16]),
        after(Stream([1j, 2], dtype="c8", exact=True), [3]),
        after(Stream([1, -1], modulus=2**64), [5]),
        after(Stream([1, 2], dtype="i2"), [-7]),
        after(Stream([2**70, -1]), [-(2**80)]),
        after(Stream([Fraction(1, 2), 3]), [Fraction(1, 7)]),
        Prepared([1, 10, 100], 4, np.str_("same"), workers=2),
        Prepared([1, 10], 4, window=range(1, 3), wrap="negacyclic", period=3, modulus=97),
        Prepared([1, 10], 4, wrap="imaginary", dtype="f4", exact=True),
        Prepared([Fraction(1, 3), 2], 4),
        Dft(4, dtype="c8"),
        Ntt(4, 13, root=5),
    ]


def use(subject):
    method = {Stream: "process", Prepared: "__call__"}.get(type(subject), "forward")
    return getattr(subject, method)([1, 2, 3, 4])


def assert_alike(found, expected):
    for one, other in zip(found, expected, strict=True):
        assert type(one) is type(other)
        outputs, wanted = use(one), use(other)
        assert_same(outputs, wanted, wanted.dtype)
        assert [*map(type, outputs)] == [*map(type, wanted)]


@pytest.mark.parametrize("copier", COPIERS)
def test_a_copy_acts_as_the_original(copier):
    originals = examples()
    assert_alike([*map(copier, originals)], originals)


@pytest.mark.parametrize("copier", COPIERS)
def test_a_copy_shares_no_state(copier):
    stream = Stream([1.0, 1.0])
    copier(stream).process([5.0])
    assert stream.process([0.0]).tolist() == [0.0]


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex128])
@pytest.mark.parametrize("taps", [1, 100, 5000])
def test_a_stream_resumes_bit_for_bit(rng, dtype, taps):
    stream = Stream(rng.normal(size=taps), dtype=dtype)
    for length in 0, 1, 777, 30_001:
        stream.process(rng.normal(size=length))
        twin, block = pickle.loads(pickle.dumps(stream)), rng.normal(size=6000)
        assert twin.process(block).tobytes() == stream.process(block).tobytes()
    assert twin.tail().tobytes() == stream.tail().tobytes()


@pytest.mark.parametrize("make", [Stream, lambda kernel: Prepared(kernel, 4, "same")])
def test_the_callers_kernel_may_change(make):
    kernel = np.array([1.0, 1.0])
    original = make(kernel)
    kernel[:] = 0
    assert use(copy.copy(original)).tolist() == [1, 3, 5, 7]


class Echo(Stream):
    __slots__ = ("gain", "unset")

    def __init__(self, gain):
        super().__init__([1.0, gain])
        self.gain, self._kernel, self.itself = gain, "mine", self


@pytest.mark.parametrize("copier", COPIERS)
def test_a_subclass_keeps_its_attributes(copier):
    original = after(Echo(0.5), [4])
    twin = copier(original)
    assert (type(twin), twin.gain, twin._kernel) == (Echo, 0.5, "mine")
    assert twin.itself is (original if copier is copy.copy else twin)
    assert not hasattr(twin, "unset")
    assert_array_equal(twin.tail(), [2])


def test_a_pickle_names_only_the_public_classes():
    names = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            names.add(f"{module}.{name}")
            return super().find_class(module, name)

    Recorder(io.BytesIO(pickle.dumps(examples()))).load()
    assert names == {"faltung.Dft", "faltung.Ntt", "faltung.Prepared", "faltung.Stream"}


def test_version_1_stays_readable():
    assert_alike(pickle.loads(VERSION_1.read_bytes()), examples())


@pytest.mark.parametrize("kind", [Stream, Prepared, Dft, Ntt])
def test_an_unknown_version_is_refused(kind):
    with pytest.raises(ValueError, match=r"version 2, but .* version 1"):
        kind.__new__(kind).__setstate__({"version": 2})


def test_a_stored_stream_with_a_tap_that_is_not_finite_opens_whole():
    state = after(Stream([1.0, 2.0]), [3.0]).__getstate__()
    state["kernel"]["bytes"] = np.array([1.0, np.nan], "<f8").tobytes()
    stream = Stream.__new__(Stream)
    stream.__setstate__(state)
    assert stream.__getstate__() == state
    with pytest.raises(ValueError, match="not finite"):
        stream.process([1.0])
