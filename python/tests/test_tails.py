"""Small probabilities are right by default, and sums with no negative term are not negative."""

import pickle
from math import comb

import dask.array as da
import faltung
import faltung.dask
import numpy as np
import pytest
from faltung import ndimage, signal
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

POISSON = stats.poisson.pmf(np.arange(300), 20)


def binomial(n):
    return np.array([comb(n, k) / 2**n for k in range(n + 1)])


def assert_right(got, expected):
    assert_allclose(got, expected, 1e-7, 1e-7 * np.finfo(float).tiny)


def test_the_tail_of_a_poisson_sum():
    assert faltung.convolve(POISSON, POISSON)[150:].sum() == pytest.approx(2.058795e-40, 1e-6, 0)


@pytest.mark.parametrize(
    "product",
    [
        faltung.convolve,
        faltung.correlate,
        lambda a, b: faltung.convolve(a.tolist(), b.tolist()),
        lambda a, b: faltung.convolve(np.repeat(a, 2)[::2], b, out=np.empty(1901)),
        lambda a, b: faltung.convolve(np.stack([a, a], 1), b, axes=0)[:, 1],
        lambda a, b: faltung.Prepared(b, len(a))(a),
        lambda a, b: faltung.convolve_many([a, b]),
        lambda a, b: faltung.convolve_many([a, [1.0], b]),
        lambda a, b: faltung.convolve_power([0.5, 0.5], 1900),
        lambda a, b: faltung.dask.convolve(da.from_array(a, 400), b).compute(),
        signal.convolve,
    ],
)
def test_each_call_is_right_by_default(product):
    assert_right(product(binomial(1000), binomial(900)), binomial(1900))


def test_the_automatic_method_is_right_where_scipy_takes_a_transform():
    masses = 0.95 ** np.arange(12_000)
    assert signal.choose_conv_method(masses, masses) == "fft"
    assert_right(signal.convolve(masses, masses)[:12_000], masses * np.arange(1, 12_001))


@pytest.mark.parametrize(
    "product",
    [
        lambda a: faltung.convolve(a, a, fast=True),
        lambda a: faltung.correlate(a, a, fast=True),
        lambda a: faltung.convolve_power(a, 2, fast=True),
        lambda a: faltung.convolve_many([a, a, [1.0]], fast=True),
        lambda a: pickle.loads(pickle.dumps(faltung.Prepared(a, len(a), fast=True)))(a),
        lambda a: signal.fftconvolve(a, a),
        lambda a: signal.convolve(a, a, method="fft"),
    ],
)
def test_the_fast_bound_leaves_noise_but_none_below_zero(product):
    got = product(binomial(1000))
    assert_allclose(got, binomial(2000), 0, 1e-15)
    assert got.min() >= 0
    assert got[:300].max() > 1e-30


def test_fast_and_exact_exclude_each_other():
    for call, second in [
        (faltung.convolve, [1]),
        (faltung.convolve_power, 1),
        (faltung.Prepared, 1),
    ]:
        with pytest.raises(ValueError, match="give only one"):
            call([1.0], second, exact=True, fast=True)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_blurred_stars_have_no_negative_pixel(dtype):
    sky = np.zeros((300, 300), dtype)
    sky[[20, 150, 222], [40, 170, 90]] = 1000
    offsets = np.arange(-32, 33)
    # The tilt keeps the kernel from being an outer product.
    exponents = offsets**2 + offsets[:, None] ** 2 + offsets * offsets[:, None] / 2
    kernel = np.exp(-exponents / 128).astype(dtype)
    assert faltung.convolve(sky, kernel, "same").min() == 0
    assert faltung.convolve(sky, kernel, wrap="cyclic").min() == 0
    assert signal.fftconvolve(sky, kernel).min() == 0
    assert ndimage.convolve(sky, kernel).min() == 0
    assert ndimage.gaussian_filter(sky, 8).min() == 0


def test_a_wrap_or_a_constant_can_make_terms_negative():
    assert_array_equal(faltung.convolve([1.0, 2.0], [3.0, 4.0], wrap="negacyclic"), [-5, 10])
    assert_array_equal(faltung.convolve([1.0, 2.0], [3.0, 4.0], twist=-2), [-13, 10])
    assert faltung.convolve(np.ones(900), np.ones(800), boundary=-1.0)[0] == pytest.approx(-798)


def test_powers_carry_a_scale_and_take_more_precision():
    assert_right(faltung.convolve_many([[1e-200], [1e-200], [1e300, 0]]), [1e-100, 0])
    shift = faltung.convolve_power([0, 1.0], 10**18 + 3, wrap="cyclic", period=1000)
    assert_array_equal(shift, np.arange(1000) == 3)
    walk = faltung.convolve_power(np.float32([0.25, 0.5, 0.25]), 10**8, wrap="cyclic", period=64)
    assert_array_equal(walk, np.full(64, 1 / 64, np.float32), strict=True)
    with pytest.raises(ValueError, match="more precision"):
        faltung.convolve_power([0, 2.0], 10**18, twist=0.25)
