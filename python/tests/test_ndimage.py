import itertools
import tracemalloc
import warnings
from fractions import Fraction
from functools import partial

import gmpy2
import numpy as np
import pytest
import scipy.ndimage
from as_scipy import assert_passes_scipys_tests, own_names, parameters
from faltung import ndimage
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.filterwarnings("error")

MODES = ["reflect", "constant", "nearest", "mirror", "wrap"]
MODES += ["grid-mirror", "grid-constant", "grid-wrap"]
TYPES = [*"?bBhHiIlLfdFD", ">f8", ">f4", ">i2"]


def test_scipys_own_tests(tmp_path):
    assert_passes_scipys_tests("ndimage", tmp_path)


@pytest.mark.parametrize("name", own_names(ndimage))
def test_signatures(name):
    assert parameters(getattr(ndimage, name)) == parameters(getattr(scipy.ndimage, name))


def both(name, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [getattr(m, name)(*arguments, **options) for m in (ndimage, scipy.ndimage)]


def assert_same_as_scipy(name, *arguments, **options):
    found, expected = both(name, *arguments, **options)
    assert type(found) is np.ndarray
    for part in np.real, np.imag:
        assert_array_equal(part(found), part(expected), strict=True)


def assert_rounded_from_scipys(name, values, weights, output=None, **options):
    """Integers are SciPy's sums in doubles, rounded to nearest, or else the call is refused."""
    dtype = values.dtype.newbyteorder("=") if output is None else output
    if dtype.kind in "fc" or weights.dtype.kind == "c":
        assert_same_as_scipy(name, values, weights, output=output, **options)
        return
    expected = np.rint(getattr(scipy.ndimage, name)(values, weights, output=float, **options))
    call = partial(getattr(ndimage, name), values, weights, output=output, **options)
    constant = options["cval"] if "constant" in options["mode"] else 0
    if dtype.kind == "b" and np.any(np.append(weights, constant) % 1):
        with pytest.raises(ValueError, match="booleans"):
            call()
    elif (dtype.kind == "u" and expected.min() < 0) or (
        dtype.kind != "b" and expected.max() > np.iinfo(dtype).max
    ):
        with pytest.raises(OverflowError, match=f"fit in {dtype}"):
            call()
    else:
        assert_array_equal(call(), expected.astype(dtype), strict=True)


def draw(rng, shape, dtype):
    """Quarters, whose sums are exact in any order, in any layout."""
    kind = np.dtype(dtype).kind
    values = rng.integers(0 if kind in "bu" else -3, 4, (2, *shape)) / (4 if kind in "fc" else 1)
    values = np.asarray(values[0] + 1j * values[1] if kind == "c" else values[0]).astype(dtype)
    return [values, values.copy("F"), np.asarray(np.flip(values))][rng.integers(3)]


def random_call(rng, name, dtype, weight_type):
    rank = rng.integers(name.endswith("1d"), 4)
    values = draw(rng, rng.integers(2, [1, 60, 20, 9][rank] + 2, rank), dtype)
    options = {"mode": rng.choice(MODES), "cval": rng.choice([0, 2, -1.5])}
    if name.endswith("1d"):
        count = rng.integers(1, 12)
        weights = draw(rng, [count], weight_type)
        if weight_type != "?" and rng.integers(3) == 0:
            weights = weights - weights[::-1]
        options |= {"axis": rng.integers(-rank, rank), "origin": rng.integers(count) - count // 2}
        return values, weights, options | ({"origin": 0} if rng.integers(2) else {})
    axes = rng.permutation(rank)[: rng.integers(rank + 1)] if rng.integers(2) else np.arange(rank)
    axes = np.sort(axes)
    shape = rng.integers(1, 6, len(axes))
    options |= {"axes": axes.tolist(), "origin": rng.integers(shape) - shape // 2}
    if len(axes) == rank and rng.integers(2):
        del options["axes"], options["origin"]
    return values, draw(rng, shape, weight_type), options


@pytest.mark.parametrize("name", own_names(ndimage)[:4])
def test_any_type_mode_origin_and_axes(rng, name):
    for dtype, weight_type, _ in itertools.product(TYPES, "?ldD", range(5)):
        values, weights, options = random_call(rng, name, dtype, weight_type)
        is_complex = "c" in (values.dtype.kind, weights.dtype.kind)
        if rng.integers(2):
            options["output"] = np.dtype(rng.choice([*("FD" if is_complex else "bBhHilfd")]))
        if values.dtype.kind == "c":
            options["cval"] += 1j
        assert_rounded_from_scipys(name, values, weights, **options)


@pytest.mark.parametrize("name", own_names(ndimage)[:4])
def test_nan_and_infinities_stand_where_scipys_do(rng, name):
    for dtype, _ in itertools.product("fdD", range(60)):
        values, weights, options = random_call(rng, name, dtype, rng.choice(["l", "d", "D"]))
        strays = rng.choice([np.nan, np.inf, -np.inf], rng.integers(1, 4))
        places = rng.random(values.shape) < 0.1
        values.real[places] = rng.choice(strays, np.count_nonzero(places))
        if rng.integers(3) == 0:
            options["cval"] = strays[0]
        if weights.dtype == float and not name.endswith("1d") and rng.integers(3) == 0:
            weights.flat[0] = np.inf
        assert_same_as_scipy(name, values, weights, **options)


def test_many_nans_under_a_footprint():
    ring = np.r_[np.ones(128), 0, np.ones(128)]
    for fill in np.nan, np.inf:
        assert_same_as_scipy("correlate", np.full(400, fill), ring)


def test_gaussians(rng):
    for dtype, rank, _ in itertools.product("fdD", range(4), range(12)):
        values = draw(rng, rng.integers(1, 14, rank), dtype)
        axes = rng.permutation(rank)[: rng.integers(rank + 1)] - rng.integers(2) * rank
        options = {
            "sigma": rng.choice([0, 0.1, 0.7, 1, 2.5], len(axes)),
            "order": rng.integers(5, size=len(axes)),
            "mode": rng.choice(MODES, len(axes)),
            "radius": rng.choice([None, None, 0, 3], len(axes)),
        }
        options["order"] *= options["sigma"] > 0
        # With any other constant SciPy is wrong from the second pass on.
        constant = 0.5 if len(axes) == 1 else 0
        options |= {"cval": constant, "truncate": rng.uniform(1, 5), "axes": axes}
        found, expected = both("gaussian_filter", values, **options)
        limit = 1000 * np.finfo(dtype).eps * max(np.abs(expected).max(), 1)
        assert_allclose(found, expected, rtol=0, atol=limit)
        assert (found.dtype, found.shape) == (expected.dtype, expected.shape)


@pytest.mark.parametrize("mode", MODES[:5])
def test_large_arrays(rng, mode):
    for shape in (400_001,), (701, 597), (2, 600, 451), (60, 61, 83), (350, 340, 3):
        values = rng.random(shape, np.float32)
        expected = scipy.ndimage.gaussian_filter(values, 1.5, output=float, mode=mode, cval=3)
        found = ndimage.gaussian_filter(values, 1.5, mode=mode, cval=3)
        # A mean of float32 is summed in float32.
        assert found.dtype == np.float32
        assert_allclose(found, expected, rtol=1e-6)
        found = ndimage.gaussian_filter(values, 1.5, output=float, mode=mode, cval=3)
        assert_allclose(found, expected, rtol=1e-14)


@pytest.mark.parametrize("dtype", ["f", "d", "D", "h"])
def test_output_may_overlap_input(rng, dtype):
    views = [lambda x: x[:-1], lambda x: x[1:], lambda x: x[:0:-1], lambda x: x[:-1].swapaxes(0, 1)]
    for view, shape in itertools.product(views, [(3, 1, 1), (1, 3, 1), (1, 1, 3), (3, 2, 2)]):
        memory, weights = draw(rng, (13, 12, 4), dtype), draw(rng, shape, rng.choice([dtype, "d"]))
        memory[5, 5, 0] = 0 if dtype == "h" else np.nan
        sums = scipy.ndimage.correlate(memory[:-1], weights, float if dtype == "h" else None)
        expected = np.rint(sums) if dtype == "h" else sums
        out = view(memory)
        assert ndimage.correlate(memory[:-1], weights, out) is out
        assert_array_equal(out, expected)


@pytest.mark.parametrize("dtype", [">f8", ">f4", ">i4", "q", "?"])
def test_output_of_any_layout(rng, dtype):
    for kind in "hd":
        values, weights = abs(draw(rng, (9, 14), kind)), abs(draw(rng, (3, 2), kind))
        if dtype == "?":
            values, weights = np.ceil(values), np.ceil(weights)
        memory = np.zeros((28, 9), dtype)
        ndimage.convolve(values, weights, memory[::-2].T)
        expected = scipy.ndimage.convolve(values, weights, float)
        expected = expected if memory.dtype.kind == "f" else np.rint(expected)
        assert_array_equal(memory[::-2].T, expected.astype(dtype))
        assert not memory[::2].any()


def test_no_copy_of_the_whole_in_doubles():
    image = np.ones((1500, 1500), np.float32)
    tracemalloc.start()
    ndimage.gaussian_filter(image, 2, output=image)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.5 * image.nbytes


@pytest.mark.parametrize("size", [9, 61])
def test_each_output_has_its_own_accuracy(rng, size):
    image, weights = np.zeros((140, 140)), rng.random((size, size))
    image[0, 0], image[139, 139] = 1e30, 1e-30
    assert_same_as_scipy("convolve", image, weights, mode="constant")
    # An outer product but for one tiny weight.
    weights = np.ones((size, size))
    weights[0] = 0
    weights[0, 0] = 1e-15
    assert_same_as_scipy("convolve", image, weights, mode="constant")


@pytest.mark.parametrize("mode", MODES[:5])
def test_odd_weights_give_zero_just_where_the_input_is_flat(rng, mode):
    for shape, count in itertools.product([(300,), (30, 40), (4, 60, 3), (1, 2)], [3, 5, 9, 23]):
        for axis in range(len(shape)):
            values = 0.7 + np.cumsum(rng.random(shape) < 0.06, axis) / 3
            weights = rng.random(count)
            options = {"mode": mode, "cval": 0.7, "origin": rng.integers(-1, 2)}
            found, expected = both("correlate1d", values, weights - weights[::-1], axis, **options)
            least = scipy.ndimage.minimum_filter1d(values, count, axis, **options)
            most = scipy.ndimage.maximum_filter1d(values, count, axis, **options)
            assert not found[least == most].any()
            assert_allclose(found, expected, atol=1e-13)
    assert not ndimage.gaussian_filter1d(np.full((9, 50), 0.7), 3, 1, 3, None, mode, 0.7).any()
    assert np.isnan(ndimage.gaussian_filter1d([np.inf] * 9, 1, order=1)).all()


@pytest.mark.parametrize("dtype", ["B", "h", "i", "L"])
def test_a_flat_image_keeps_its_level(dtype):
    levels = np.arange(256) - 128 * (np.dtype(dtype).kind == "i")
    flat = levels.astype(dtype)[:, None, None].repeat(4, 1).repeat(4, 2)
    for sigma in 0.5, 1, 3, 10:
        assert_array_equal(ndimage.gaussian_filter(flat, (0, sigma, sigma)), flat, strict=True)
    assert_array_equal(ndimage.convolve(flat, np.full((1, 7, 7), 1 / 49)), flat)


@pytest.mark.parametrize(("dtype", "least"), [("B", 0), ("h", -999), ("d", -999)])
def test_means_are_rounded_as_in_exact_arithmetic(rng, dtype, least):
    values = rng.integers(least, 256, 2000)
    expected = [
        round(Fraction(total, 7)) for total in np.convolve(values, [1] * 7, "same").tolist()
    ]
    found = ndimage.convolve(values.astype(dtype), [1 / 7] * 7, np.int16, "constant")
    assert found.tolist() == expected


def test_integers_get_the_nearest_value():
    assert ndimage.convolve([0, 0, 1], [0.9]).tolist() == [0, 0, 1]
    assert ndimage.convolve([1, 3, -1, -3], [0.5]).tolist() == [0, 2, 0, -2]
    assert ndimage.correlate([0.9999999, 1e15 + 0.875], [1], int).tolist() == [1, 10**15 + 1]
    assert ndimage.gaussian_filter([0.6, -1.6], 0, output=int).tolist() == [1, -2]


@pytest.mark.parametrize("order", [0, (1, 0, 0)])
def test_a_blurred_volume_is_rounded_once(rng, order):
    volume = rng.integers(256, size=(9, 10, 11), dtype=np.uint8)
    output = np.int8 if order else None
    expected = np.rint(scipy.ndimage.gaussian_filter(volume, 1.5, order, float))
    assert_array_equal(ndimage.gaussian_filter(volume, 1.5, order, output), expected)


def test_integers_beyond_doubles_get_the_nearest_value_too(rng):
    values = 2**62 + rng.integers(1000, size=(5, 6))
    weights = np.array([[0.125, 0.625, 0.25]])
    for mode in MODES[:5]:
        small = scipy.ndimage.convolve(values - 2**62, weights, float, mode, cval=1)
        found = ndimage.convolve(values, weights, mode=mode, cval=2**62 + 1)
        assert_array_equal(found - 2**62, np.rint(small))
        small = scipy.ndimage.gaussian_filter(values - 2**62, 1, output=float, mode=mode, cval=1)
        found = ndimage.gaussian_filter(values, 1, mode=mode, cval=2**62 + 1)
        assert_array_equal(found - 2**62, np.rint(small))
    assert ndimage.correlate([1e17, 1.0, -1e17], [1, 1, 1], int, "wrap").tolist() == [1, 1, 1]


@pytest.mark.parametrize("values", [[1, 1], [1.0, 1.0]])
@pytest.mark.parametrize("output", [int, float])
@pytest.mark.parametrize("large", [2**53, 2**63, 2**200])
def test_integer_weights_are_not_rounded(values, output, large):
    assert ndimage.correlate1d(values, [large + 1, -large], output=output).tolist() == [1, 1]
    weights = [Fraction(large + 1), -large]
    assert ndimage.correlate1d(values, weights, output=output).tolist() == [1, 1]


def test_large_integers_stay_exact_on_every_way():
    large = 2**60 + 1
    found = ndimage.correlate1d([1.0, 1.0, 1.0, np.nan], [large, 1 - large])
    assert_array_equal(found, [1, 1, 1, np.nan])
    assert ndimage.correlate1d([large, large + 2], [-1, 1], output=float).tolist() == [0, 2]
    for constant in np.array(large), Fraction(large), gmpy2.mpz(large):
        assert ndimage.correlate1d([0], [1, 0], mode="constant", cval=constant) == large
    assert ndimage.correlate1d([0], [3 << 58, 0], mode="constant", cval=Fraction(1, 3)) == 1 << 58
    assert ndimage.correlate([3, 6], [Fraction(1, 3), 0.5, 1]).tolist() == [8, 10]
    assert ndimage.correlate(np.zeros(2, "i4"), [1e308, 1e308, 0.5]).tolist() == [0, 0]
    with pytest.raises(OverflowError, match='output="int64"'):
        ndimage.correlate([10**13, 3], [0.5, 1], "i4")


def test_singles_spoil_neither_the_constant_nor_a_pass_that_amplifies():
    spike = np.zeros((5, 90), np.float32)
    spike[2, 45] = 3e38
    for image, options in [
        (spike, {"sigma": (0.3, 10), "order": (2, 0)}),
        (spike * 0, {"sigma": 0.5, "mode": "constant", "cval": 1e39}),
        (spike * 0 + 1e9, {"sigma": 1, "order": (0, 1), "mode": "constant", "cval": 1e9 + 30}),
    ]:
        expected = ndimage.gaussian_filter(image.astype(float), **options)
        assert_allclose(ndimage.gaussian_filter(image, **options), expected, rtol=1e-6)


@pytest.mark.parametrize("order", [(1, 0), (0, 1), (2, 0), (2, 2), (0, 0)])
@pytest.mark.parametrize("dtype", ["d", "D", "l"])
def test_the_constant_lies_around_the_input_in_every_pass(rng, order, dtype):
    values = draw(rng, (6, 7), dtype) * 100
    constant = 300 + 100j if dtype == "D" else 300
    padded = np.pad(values * 1.0, 4, constant_values=constant)
    expected = scipy.ndimage.gaussian_filter(padded, 1, order)[4:-4, 4:-4]
    found = ndimage.gaussian_filter(values, 1, order, mode="constant", cval=constant)
    assert_allclose(found, np.rint(expected) if dtype == "l" else expected, atol=1e-11)


@pytest.mark.parametrize("dtype", ["f", "d"])
@pytest.mark.parametrize("order", [(1, 0), (0, 1)])
def test_a_flat_image_in_its_own_constant_has_no_slope(dtype, order):
    flat = np.full((9, 9), 3.0, dtype)
    assert not ndimage.gaussian_filter(flat, 1, order, mode="constant", cval=3).any()


def test_doubles_are_narrowed_only_after_the_last_pass():
    ramp = 1e9 + np.arange(20.0) * np.ones((3, 1))
    expected = scipy.ndimage.gaussian_filter(ramp, 1, (0, 1))
    assert_allclose(ndimage.gaussian_filter(ramp, 1, (0, 1), np.float32), expected, rtol=1e-6)


def test_whole_weights_on_integers_are_exact():
    values = np.array([2**62 + 1, 2**62, 2**62 + 3])
    assert ndimage.correlate1d(values, [-1.0, 1.0]).tolist() == [0, -1, 3]
    assert ndimage.correlate(np.uint64([2**64 - 1]), [1]).tolist() == [2**64 - 1]
    assert ndimage.correlate(values, [4], bool).all()
    assert ndimage.correlate(np.ones(300, bool), np.ones(256)).all()


@pytest.mark.parametrize("dtype", [*"bBhHiIlL"])
@pytest.mark.parametrize("kind", [int, float])
def test_integers_never_wrap(dtype, kind):
    limits = np.iinfo(dtype)
    for end in int(limits.max) + 1, int(limits.min) * 2 - 4:
        values = np.array([1] * 20 + [end // 4], kind)
        out = np.full(21, 7, dtype)
        with pytest.raises(OverflowError, match=f"fit in {np.dtype(dtype)}; pass") as caught:
            ndimage.correlate(values, [4], out)
        assert (out == 7).all()
        advised = str(caught.value).split('"')[1]
        assert ndimage.correlate(values, [4], advised)[-1] == 4 * values[-1].item()


def test_the_error_names_a_type_that_fits():
    with pytest.raises(OverflowError, match='fit in uint8; pass output="int16"'):
        ndimage.correlate1d(np.uint8([9, 5, 0]), [-1, 0, 1])
    with pytest.raises(OverflowError, match='fit in uint8; pass output="int16"'):
        ndimage.gaussian_filter([0, 300, -1], 0, output=np.uint8)


def test_the_ends_of_a_type_fit():
    assert ndimage.correlate([-0.5, 255.4], [1], "u1").tolist() == [0, 255]
    assert ndimage.correlate([-(2.0**63)], [1], "i8").tolist() == [-(2**63)]
    assert ndimage.correlate([2**63 - 1], [0.5, 0.5]).tolist() == [2**63 - 1]
    assert ndimage.correlate([1e300], [1], "f4").tolist() == [np.inf]
    for value, dtype in (255.5, "u1"), (-0.6, "u1"), (2.0**63, "i8"), (np.inf, "i8"), (1e300, "i8"):
        with pytest.raises(OverflowError, match="does not fit"):
            ndimage.correlate([value], [1], dtype)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ndimage.gaussian_filter([1.0, 2.0], -1), "sigma must be positive"),
        (lambda: ndimage.gaussian_filter([1.0, 2.0], np.nan), "sigma must be positive"),
        (lambda: ndimage.gaussian_filter1d([1.0, 2.0], -1, radius=2), "sigma must be positive"),
        (lambda: ndimage.gaussian_filter([1.0, 2.0], 0, order=1), "needs a positive sigma"),
        (lambda: ndimage.correlate([np.nan, 5], [1], int), "a sum is NaN"),
        (lambda: ndimage.gaussian_filter([np.nan, 5], 0, output=int), "a sum is NaN"),
        (lambda: ndimage.gaussian_filter([False, True, False], 1), "booleans"),
        (lambda: ndimage.correlate([0.5], [1], bool), "booleans"),
        (lambda: ndimage.convolve(np.eye(3), [[1, 2, 3]], axes=(1, 0)), "ascending order"),
        (lambda: ndimage.convolve(np.eye(3), np.eye(3), origin=(0, 1), axes=(1, 0)), "ascending"),
    ],
)
def test_arguments_with_no_sense_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_axes_may_be_out_of_order_where_that_makes_no_difference(rng):
    volume = draw(rng, (4, 5, 6), "d")
    assert_same_as_scipy("convolve", volume, np.eye(3), axes=(2, 0), origin=(1, 0))
    assert_same_as_scipy("convolve", volume[0], np.eye(3), axes=(1, 0), origin=1)


def test_a_complex_result_is_not_cut_to_a_real_type():
    with pytest.warns(UserWarning, match="the result is complex64") as caught:
        assert ndimage.convolve1d([1.0], [1j], output=np.float32).tolist() == [1j]
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(RuntimeError, match="for a complex result"):
        ndimage.gaussian_filter([1j], 0, output=np.zeros(1))


def test_every_weight_but_zero_counts():
    assert ndimage.convolve([1.0, 2.0], [1e-17]).tolist() == [1e-17, 2e-17]
    assert np.isnan(ndimage.convolve([1.0, 2.0], [1, np.nan, 1])).all()
    tiny = np.array([1, 0, 4]) * 2.0**-60
    assert (ndimage.correlate1d([0.0, 1.0, 0.0], tiny) * 2**60).tolist() == [4, 0, 1]
    image = np.ones((3, 3))
    image[0, 0] = np.nan
    assert ndimage.convolve(image, [[0, 1, 0], [1, 1, 1], [0, 1, 0]])[1, 1] == 5


@pytest.mark.parametrize("mode", MODES[:5])
def test_weights_far_longer_than_the_input(rng, mode):
    names = {"reflect": "symmetric", "mirror": "reflect", "nearest": "edge"}
    for length in 1, 2, 3:
        values, weights = draw(rng, [length], "d"), draw(rng, [41], "d")
        expected = np.correlate(np.pad(values, 20, names.get(mode, mode)), weights)
        assert_array_equal(ndimage.correlate(values, weights, mode=mode), expected)


def test_empty_arrays():
    for name, argument in ("convolve", [[1]]), ("correlate1d", [1j]), ("gaussian_filter", 1):
        assert_same_as_scipy(name, np.ones((0, 3), np.float32), argument)


@pytest.mark.parametrize(
    ("name", "changes", "error", "message"),
    [
        ("convolve", {"input": np.ones(3, "e")}, RuntimeError, "input of type float16"),
        ("convolve", {"input": np.ones(3, object)}, RuntimeError, "input of type object"),
        ("convolve", {"output": np.float16}, RuntimeError, "output of type float16"),
        ("convolve", {"output": complex}, RuntimeError, "complex128 .* for a real result"),
        ("convolve", {"weights": [1j], "output": "d"}, RuntimeError, "for a complex result"),
        ("convolve", {"output": np.ones(4)}, RuntimeError, r"\(4,\), but input has \(3,\)"),
        ("convolve", {"output": np.broadcast_to(0.0, 3)}, ValueError, "read-only"),
        ("convolve", {"weights": []}, RuntimeError, "must have a value"),
        ("convolve", {"weights": [[1]]}, RuntimeError, "must match"),
        ("convolve", {"mode": "symm"}, RuntimeError, "mode must be one of .* not 'symm'"),
        ("convolve", {"mode": ["wrap"]}, RuntimeError, "mode must be one of"),
        ("convolve", {"cval": "1"}, TypeError, "cval must be a real number, not str"),
        ("convolve", {"cval": 1j}, TypeError, "cval must be a real number, not complex"),
        ("convolve", {"cval": 1j, "weights": [1j]}, ValueError, "cval is complex"),
        ("convolve", {"origin": 1}, ValueError, "from -1 to 0 for 2 weights, not 1"),
        ("convolve", {"origin": (0, 0)}, RuntimeError, "origin has 2 values for 1 axes"),
        ("convolve", {"axes": [1]}, ValueError, "axis 1 is out of range"),
        ("convolve", {"axes": (0, -1)}, ValueError, "unique"),
        ("correlate1d", {"origin": 0.0}, TypeError, "integer"),
        ("correlate1d", {"axis": -2}, np.exceptions.AxisError, "axis -2"),
        ("correlate1d", {"weights": [[1]]}, RuntimeError, "one axis"),
        ("gaussian_filter", {"order": -1}, ValueError, "order must be 0 or more"),
        ("gaussian_filter", {"order": 1.5}, TypeError, "order must be an integer"),
        ("gaussian_filter", {"truncate": -9}, ValueError, "no radius"),
        ("gaussian_filter", {"radius": 2.0}, ValueError, "radius must be an integer"),
        ("gaussian_filter", {"sigma": (1, 1)}, RuntimeError, "sigma has 2 values"),
    ],
)
def test_errors_are_of_scipys_classes(name, changes, error, message):
    options = {"input": np.ones(3), **({"sigma": 1} if "gauss" in name else {"weights": [1, 2]})}
    with pytest.raises(error, match=message):
        getattr(ndimage, name)(**options | changes)
    with pytest.raises(error):
        getattr(scipy.ndimage, name)(**options | changes)


@pytest.mark.parametrize("sigma", [0, 1e-200, 1e-155, np.inf, np.nan])
def test_a_gaussian_needs_a_width(sigma):
    with pytest.raises(ValueError, match="sigma must be positive"):
        ndimage.gaussian_filter1d([1.0], sigma)


def test_a_refused_gaussian_leaves_output_alone():
    out = np.zeros((3, 3))
    for options in {"mode": ["wrap", "odd"]}, {"order": [0, -1]}:
        with pytest.raises((RuntimeError, ValueError)):
            ndimage.gaussian_filter(np.ones((3, 3)), 1, output=out, **options)
    assert not out.any()
