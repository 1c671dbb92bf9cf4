"""The native functions, and the plans that small calls share."""

import doctest
import itertools
import pickle

import faltung
import numpy as np
import pytest
import scipy.signal
from faltung import convolve, correlate
from numpy.testing import assert_array_equal
from oracle import assert_same, full


@pytest.mark.parametrize("function", [convolve, correlate])
def test_they_act_as_python_functions(function):
    examples = doctest.DocTestParser().get_doctest(
        function.__doc__, dict(vars(faltung)), "", None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed
    assert pickle.loads(pickle.dumps(function)) is function
    assert function(b=[2], a=[3], mode="same", exact=1).tolist() == [6]
    with pytest.raises(ValueError, match="mode must be"):
        function([1], [1], None)


@pytest.mark.parametrize("shapes", [[5, 3], [(3, 3), (2, 3)]])
def test_a_call_never_gets_the_plan_of_another(rng, shapes):
    settings = [{}, {"mode": "same"}, {"axes": -1}, {"window": range(1, 3)}, {"dtype": "i2"}]
    settings += [{"wrap": wrap, "period": n} for wrap in ("cyclic", "negacyclic") for n in (2, 3)]
    settings += [{"boundary": boundary} for boundary in ("mirror", "wrap", 1, 2, 1.0, 0.0, -0.0)]
    settings += [{"modulus": 7}, {"modulus": 11}, {"dtype": "f4"}, {"dtype": "f4", "exact": True}]
    a, b = (rng.integers(-99, 99, shape) for shape in shapes)
    settings = [options for options in settings if a.ndim == 1 or "axes" not in options]
    calls = list(itertools.product([convolve, correlate], [(a, b), (b, a), (-a, b)], settings))

    def run(index):
        function, operands, options = calls[index]
        found = function(*operands, **options)
        return found.dtype, found.shape, found.tobytes()

    fresh = [faltung.release_memory() or run(index) for index in range(len(calls))]
    for first, second in itertools.product(range(0, len(calls), 2), range(len(calls))):
        assert (run(first), run(second)) == (fresh[first], fresh[second])


def test_a_kept_plan_follows_the_values():
    for a in [1, 2], [2**61, -(2**61)], [0, 0], [3, 4]:
        assert_same(convolve(a, [1, 2]), full(a, [1, 2]), np.int64)
        with pytest.raises(OverflowError):
            convolve([2**62, 1], [1, 2])
    terms = [1e100, 1.0, -1e100], [1.0, 1.0, 1.0], "valid"
    convolve(*terms)
    assert convolve(*terms, exact=True).tolist() == [1.0]


@pytest.mark.parametrize(
    ("values", "dtype"),
    [([1, 2], "i8"), ([1.0, 2.0], "f8"), ([1, 2.0], "f8"), ([1.0, 2], "f8"), ([1, 2**64], "O")],
)
def test_lists_keep_their_kind(values, dtype):
    assert_same(convolve(values, [1]), values, dtype)


@pytest.mark.parametrize("kind", [tuple, list, iter, np.array])
def test_a_kernel_lies_along_the_axes_however_they_are_given(rng, kind):
    volume = rng.integers(-9, 9, (4, 3, 5))
    kernel = np.asfortranarray(rng.integers(-9, 9, (2, 3)))
    expected = scipy.signal.convolve(volume, kernel[:, None, :])
    assert_array_equal(faltung.convolve(volume, kernel, axes=kind([2, 0])), expected)
    assert_array_equal(faltung.convolve(kernel, volume, axes=kind([0, -1])), expected)


def test_a_repeated_call_still_finds_an_overflow():
    assert faltung.convolve([2, 1], [3, 1]).tolist() == [6, 5, 1]
    with pytest.raises(OverflowError, match="dtype=object"):
        faltung.convolve([2**62, 1], [3, 1])
    assert faltung.convolve([2, 1], [3, 1]).tolist() == [6, 5, 1]
