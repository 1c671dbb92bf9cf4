"""`Prepared` on arrays, batches and banks."""

import copy
import pickle
from fractions import Fraction

import faltung
import numpy as np
import pytest
from scipy import ndimage

RNG = np.random.default_rng(32)


def whole(*shape):
    return RNG.integers(-9, 10, shape)


CALLS = [
    ((12, 10), (3, 4), {}),
    ((12, 10), (3, 4), {"mode": "same", "boundary": ("wrap", 2)}),
    ((12, 10), (3, 4), {"mode": "valid", "up": (2, 1), "down": (3, 2)}),
    ((12, 10), (3, 4), {"window": [range(2, 9), range(1, 3)]}),
    ((12, 10), (13, 4), {"wrap": "negacyclic", "period": (7, 10)}),
    ((12, 10), (3,), {"axes": 0, "boundary": 5}),
    ((12, 10), (4, 3, 3), {"axes": (-2, -1), "mode": "same", "boundary": "reflect"}),
    ((2, 1, 30), (3, 5), {"axes": [-1], "up": 3}),
    ((30,), (4,), {"up": 2, "wrap": "cyclic"}),
    ((0, 4), (2, 2), {}),
    ((), (), {}),
]
NUMBERS = [
    (1, {}),
    (1, {"modulus": 97}),
    (1, {"dtype": "int8", "saturate": True}),
    (0.25, {}),
    (0.25, {"exact": True}),
    (0.25, {"dtype": "int16"}),
    (np.float32(0.5), {"fast": True}),
    (1j, {}),
    (Fraction(1, 3), {}),
]


@pytest.mark.parametrize(("shape", "kernel_shape", "choices"), CALLS)
@pytest.mark.parametrize(("unit", "numbers"), NUMBERS)
def test_it_agrees_with_convolve_and_so_do_its_copies(shape, kernel_shape, choices, unit, numbers):
    kernel = np.asarray(whole(*kernel_shape).astype(np.asarray(unit).dtype) * unit)
    prepared = faltung.Prepared(kernel, shape, **choices, **numbers)
    for each in (prepared, prepared, pickle.loads(pickle.dumps(prepared)), copy.copy(prepared)):
        signal = np.asarray(whole(*shape)).astype(kernel.dtype)
        expected = faltung.convolve(signal, kernel, **choices, **numbers)
        found = each(signal)
        assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
        np.testing.assert_allclose(found.astype(complex), expected.astype(complex), atol=1e-4)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_a_bank_filters_any_layout_into_out(dtype):
    bank = RNG.standard_normal((3, 31, 45)).astype(dtype)
    prepared = faltung.Prepared(bank, (50, 54), "same", axes=(1, 2), boundary="wrap")
    out = np.empty((3, 50, 54), dtype)
    for image in (RNG.standard_normal((54, 50)).astype(dtype).T for _ in range(2)):
        assert prepared(image, out=out) is out
        expected = [ndimage.convolve(image.astype(float), kernel, mode="wrap") for kernel in bank]
        np.testing.assert_allclose(out, expected, atol=1000 * np.finfo(dtype).eps)


def test_a_single_kernel_widens_with_the_constants_as_they_were_given():
    prepared = faltung.Prepared(np.ones((1, 2), "f4"), (1, 1), boundary=(0.3, 0.1))
    for each in (prepared, pickle.loads(pickle.dumps(prepared))):
        assert each(np.ones((1, 1), "f4")).dtype == "f4"
        assert each(np.ones((1, 1))).tolist() == [[1.1, 1.1]]


def test_it_keeps_none_of_the_callers_lists():
    lists = {"axes": [0, 1], "up": [2, 1], "boundary": ["zero", 1], "window": [range(3), range(2)]}
    prepared = faltung.Prepared([[1, 2], [3, 4]], [2, 2], **lists)
    expected = faltung.convolve([[1, 0], [0, 1]], [[1, 2], [3, 4]], **lists)
    for value in lists.values():
        value.reverse()
    assert copy.copy(prepared)([[1, 0], [0, 1]]).tolist() == expected.tolist()


def test_the_length_of_a_sequence_can_be_named():
    assert faltung.Prepared([1, 1], length=2)([1, 2]).tolist() == [1, 3, 2]
    assert faltung.Prepared([1, 1], shape=(2,))([1, 2]).tolist() == [1, 3, 2]


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: faltung.Prepared([1]), TypeError, "give the shape"),
        (lambda: faltung.Prepared([1], 2, length=2), TypeError, "give the shape"),
        (lambda: faltung.Prepared([1], (2, 2)), ValueError, "name the axes"),
        (lambda: faltung.Prepared([[1]], (2, -1)), ValueError, "the length must be"),
        (lambda: faltung.Prepared([[1]], (2, 2.5)), TypeError, "must be an integer"),
        (lambda: faltung.Prepared([[1], [1]], (3, 2), axes=1), ValueError, "must agree"),
        (lambda: faltung.Prepared([[1]], (2, 2), up=(1, 2, 3)), ValueError, "3 steps for 2 axes"),
        (lambda: faltung.Prepared([[1]], (2, 3))(np.ones((3, 2), int)), ValueError, r"\(2, 3\)"),
        (lambda: faltung.Prepared([1], 3, wrap="imaginary", dtype="i2"), TypeError, "complex"),
    ],
)
def test_bad_input_is_named(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
