"""The means and the derivatives of `faltung.ndimage`, whose weights it makes itself."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
import scipy.fft
import scipy.ndimage
from faltung import ndimage
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.filterwarnings("error")

# The name that `np.pad` has for each mode.
PADS = {
    "reflect": "symmetric",
    "constant": "constant",
    "nearest": "edge",
    "mirror": "reflect",
    "wrap": "wrap",
}
MODES = [*PADS, "grid-mirror", "grid-constant", "grid-wrap"]
# The arguments that each filter needs besides the input.
FILTERS = {
    "uniform_filter": {"size": 3},
    "uniform_filter1d": {"size": 4},
    "gaussian_filter": {"sigma": 1},
    "sobel": {},
    "prewitt": {},
    "laplace": {},
    "gaussian_laplace": {"sigma": 1},
    "gaussian_gradient_magnitude": {"sigma": 1},
}
MEANS = [
    ("uniform_filter", 2),
    ("uniform_filter", 3),
    ("uniform_filter", 7),
    ("uniform_filter", 41),
    ("uniform_filter1d", 5),
    ("uniform_filter1d", 300),
    ("gaussian_filter", 0.6),
    ("gaussian_filter", 2),
    ("gaussian_filter", 9),
]

each_filter = pytest.mark.parametrize("name", FILTERS)
each_mean = pytest.mark.parametrize(("name", "width"), MEANS)


def ours(name, values, **options):
    return getattr(ndimage, name)(values, **FILTERS[name] | options)


def in_doubles(name, values, **options):
    """SciPy's result, with no rounding to a narrower type on the way."""
    doubles = values.astype(np.promote_types(values.dtype, float))
    options = FILTERS[name] | options
    if name == "gaussian_gradient_magnitude" and "axes" in options:
        # SciPy would also smooth the axes that are not named.
        options["sigma"] = options["sigma"] * np.isin(range(values.ndim), options["axes"])
    return getattr(scipy.ndimage, name)(doubles, **options)


def random_options(rng, name, rank):
    axes = rng.permutation(rank)[: rng.integers(1, rank + 1)]
    count = len(axes)
    if name == "uniform_filter1d":
        size = int(rng.integers(1, 30))
        origin = int(rng.integers(size)) - size // 2
        return {"size": size, "origin": origin, "axis": axes[0], "mode": rng.choice(MODES)}
    if name in ("sobel", "prewitt"):
        return {"axis": axes[0] - rank * rng.integers(2), "mode": rng.choice(MODES, rank)}
    options = {"axes": axes.tolist(), "mode": rng.choice(MODES, count).tolist()}
    if name == "uniform_filter":
        sizes = rng.integers(1, 20, count)
        options |= {"size": sizes, "origin": rng.integers(sizes) - sizes // 2}
    elif name != "laplace":
        options |= {"sigma": rng.uniform(0.6, 3), "truncate": rng.uniform(2, 5)}
    return options


def in_any_layout(rng, values):
    spread = np.repeat(values, 2, axis=-1)[..., ::2]
    backwards = np.flip(np.flip(values).copy())
    return [values, values.copy("F"), spread, backwards][rng.integers(4)]


def windows(values, shape, mode, origins=0):
    """The values under a box at each place, along as many further axes."""
    before = np.array(shape) // 2 + origins
    widths = np.stack([before, np.array(shape) - 1 - before], axis=1)
    return sliding_window_view(np.pad(values, widths, PADS[mode]), shape)


@each_filter
@pytest.mark.parametrize("dtype", ["f", "d", "F", "D", ">f4", ">f8"])
def test_floats_with_any_modes_origins_axes_and_layout(rng, name, dtype):
    for rank, _ in itertools.product([1, 2, 3], range(12)):
        shape = rng.integers(1, [0, 90, 40, 12][rank], rank)
        values = rng.normal(size=shape)
        if dtype in "FD":
            values = values + 1j * rng.normal(size=shape)
        values = in_any_layout(rng, values.astype(dtype))
        options = random_options(rng, name, rank)
        found = ours(name, values, **options)
        expected = in_doubles(name, values, **options)
        assert found.dtype == values.dtype.newbyteorder("=")
        limit = 8 * np.finfo(dtype).eps
        assert_allclose(found, expected, rtol=limit, atol=max(limit, 3e-14), err_msg=str(options))


@each_filter
@pytest.mark.parametrize("dtype", [*"?bBhHiIlL", ">i2"])
def test_integers_are_rounded_once(rng, name, dtype):
    for rank, output in itertools.product([1, 2, 3], ["h", "i", "l", "f", "d"] * 2):
        shape = rng.integers(1, [0, 90, 40, 12][rank], rank)
        values = rng.integers(2 if dtype == "?" else 128, size=shape).astype(dtype)
        options = random_options(rng, name, rank)
        found = ours(name, in_any_layout(rng, values), output=output, **options)
        limit = {"f": 1e-4, "d": 1e-12}.get(output, 0.6 if values.itemsize <= 2 else 0.501)
        assert found.dtype == output
        assert_allclose(found, in_doubles(name, values, **options), rtol=0, atol=limit)


@each_filter
@pytest.mark.parametrize("dtype", ["f", "d", "D", "h"])
@pytest.mark.parametrize("shape", [(9,), (8, 9), (4, 5, 6)])
def test_the_constant_lies_around_the_input(rng, name, dtype, shape):
    values = rng.integers(100, size=shape).astype(dtype)
    for constant in 70, 0.1, 3 + 50j if dtype == "D" else -3.0:
        padded = np.pad(values + np.float64(0), 4, constant_values=constant)
        expected = in_doubles(name, padded)[(slice(4, -4),) * len(shape)]
        found = ours(name, values, mode="constant", cval=constant)
        assert_allclose(found, expected, rtol=0, atol={"h": 0.6, "f": 1e-4}.get(dtype, 1e-11))


@each_filter
@pytest.mark.parametrize("dtype", ["f", "d", "D", "h"])
def test_an_output_array_of_any_layout_may_be_the_input(rng, name, dtype):
    for shape in (70, 90), (5, 6, 7):
        values = rng.integers(100, size=shape).astype(dtype)
        expected = ours(name, values)
        memory = np.zeros((2, *shape), dtype).T
        out = memory[..., 1].T[..., ::-1]
        assert ours(name, values, output=out) is out
        assert_array_equal(out, expected)
        assert not memory[..., 0].any()
        assert ours(name, values, output=values) is values
        assert_array_equal(values, expected)


@each_filter
@pytest.mark.parametrize("shape", [(0,), (0, 3), (3, 0), (2, 0, 2)])
def test_empty_arrays(name, shape):
    for dtype in "BfD":
        empty = np.empty(shape, dtype)
        assert_array_equal(ours(name, empty), empty, strict=True)


@pytest.mark.parametrize("name", [name for name in FILTERS if "gauss" in name] + ["laplace"])
def test_with_no_axis_the_input_is_copied(name):
    for values, axes in (np.array([-1.5, 2]), ()), (np.array(-1.5), None):
        found = ours(name, values, axes=axes)
        assert_array_equal(found, values, strict=True)
        assert not np.shares_memory(found, values)


@pytest.mark.parametrize("mode", PADS)
def test_boxes_of_any_size_and_origin_give_the_exact_mean(rng, mode):
    for shape, box in itertools.product([(1, 1), (2, 3), (9, 14)], [(2, 3), (5, 4), (31, 50)]):
        values = rng.integers(-(10**6), 10**6, shape)
        origins = rng.integers(box) - np.array(box) // 2
        expected = windows(values, box, mode, origins).sum((2, 3)) / np.prod(box)
        for output, limit in (float, 1e-9), (int, 0.501):
            found = ndimage.uniform_filter(values, box, output, mode, origin=origins)
            assert_allclose(found, expected, rtol=0, atol=limit)


@pytest.mark.parametrize("size", [20, 1025, 50_000])
def test_a_long_moving_mean(rng, size):
    values = rng.integers(1000, size=120_000)
    sums = np.cumsum(np.r_[0, np.pad(values, (size // 2, (size - 1) // 2), "symmetric")])
    expected = (sums[size:] - sums[:-size]) / size
    assert_allclose(ndimage.uniform_filter1d(values.astype("d"), size), expected, rtol=1e-12)
    assert_allclose(ndimage.uniform_filter1d(values.astype("f"), size), expected, rtol=1e-5)
    assert_allclose(ndimage.uniform_filter1d(values.astype("H"), size), expected, rtol=0, atol=0.6)


@pytest.mark.parametrize("name", ["gaussian_laplace", "gaussian_gradient_magnitude"])
def test_sigmas_and_radii_go_with_the_named_axes(rng, name):
    image = rng.random((12, 13, 3))
    colours = [in_doubles(name, image[..., k], sigma=(1, 2), radius=(3, 5)) for k in range(3)]
    for options in [
        {"axes": (0, 1), "sigma": (1, 2), "radius": (3, 5)},
        {"axes": (1, 0), "sigma": (2, 1), "radius": (5, 3)},
        {"axes": (0, 1), "sigma": (1, 2), "radius": (3, 5, 9)},
    ]:
        assert_allclose(ours(name, image, **options), np.dstack(colours), atol=1e-15)


@pytest.mark.parametrize("sigma", [(1, 2, 0), (1, 2, 0.7)])
def test_a_gradient_takes_a_sigma_for_each_axis_of_the_input_as_scipy_does(rng, sigma):
    image = rng.random((12, 13, 3))
    expected = scipy.ndimage.gaussian_gradient_magnitude(image, sigma, axes=(0, 1))
    found = ndimage.gaussian_gradient_magnitude(image, sigma, axes=(0, 1))
    assert_allclose(found, expected, atol=1e-15)


def test_derivatives_of_polynomials():
    rows, columns = np.indices((7, 8))
    inside = np.s_[1:-1, 1:-1]
    plane = 3 * rows - 5 * columns
    assert (ndimage.sobel(plane, 0)[inside] == 24).all()
    assert (ndimage.sobel(plane, 1)[inside] == -40).all()
    assert (ndimage.prewitt(plane, 0)[inside] == 18).all()
    assert (ndimage.laplace(rows**2 + 4 * columns**2)[inside] == 10).all()
    rows, columns = np.indices((41, 41), float) - 20
    slope = ndimage.gaussian_gradient_magnitude(3 * rows - 4 * columns, 2, truncate=9)
    curvature = ndimage.gaussian_laplace(rows**2 + 4 * columns**2, 2, truncate=9)
    assert_allclose([slope[20, 20], curvature[20, 20]], [5, 10], rtol=1e-12)


@pytest.mark.parametrize("name", ["sobel", "prewitt", "laplace", "gaussian_gradient_magnitude"])
@pytest.mark.parametrize("shape", [(50,), (70, 80), (9, 10, 11)])
def test_a_flat_image_has_no_edges(rng, name, shape):
    for dtype, level in itertools.product("fd", rng.random(20)):
        flat = np.full(shape, level, dtype)
        assert not ours(name, flat).any()
        assert not ours(name, flat, mode="constant", cval=flat.item(0)).any()


@pytest.mark.parametrize("name", ["sobel", "prewitt", "laplace", "gaussian_gradient_magnitude"])
@pytest.mark.parametrize("shape", [(9,), (5, 6), (3, 4, 5)])
def test_an_offset_beyond_doubles_changes_no_derivative(rng, name, shape):
    small = rng.integers(1000, size=shape)
    expected = in_doubles(name, small)
    assert_array_equal(ours(name, small + 2**62), np.rint(expected))


@pytest.mark.parametrize("shape", [(9,), (5, 6), (3, 4, 5)])
@pytest.mark.parametrize("name", ["sobel", "prewitt", "laplace"])
def test_whole_weights_give_exact_sums_into_floats(rng, name, shape):
    small = rng.integers(1000, size=shape)
    assert_array_equal(ours(name, small + 2**62, output=float), in_doubles(name, small))


def test_a_mean_of_integers_beyond_doubles(rng):
    values = 2**62 + rng.integers(1000, size=(4, 5))
    sums = windows(values.astype(object), (3, 3), "wrap").sum((2, 3))
    expected = [[round(Fraction(total, 9)) for total in row] for row in sums]
    assert ndimage.uniform_filter(values, mode="wrap").tolist() == expected


@pytest.mark.parametrize("name", ["gaussian_laplace", "gaussian_gradient_magnitude"])
@pytest.mark.parametrize("scale", [1, 100])
def test_the_image_on_which_scipys_tests_want_several_roundings(name, scale):
    image = scale * np.int32([[3, 2, 5, 1, 4], [5, 8, 3, 7, 1], [5, 6, 9, 3, 5]])
    assert_array_equal(ours(name, image), np.rint(in_doubles(name, image)))


@pytest.mark.parametrize("size", range(3, 10))
def test_the_line_on_which_scipys_test_wants_truncation(size):
    line = np.repeat([0, 1, 0], 9)
    counts = windows(line, [size], "reflect").sum(1)
    errors = size * ndimage.uniform_filter1d(line, size) - counts
    assert 2 * np.abs(errors).max() <= size


@pytest.mark.parametrize("name", ["sobel", "prewitt", "laplace", "gaussian_laplace"])
@pytest.mark.parametrize("shape", [(5, 5), (90, 90), (5, 5, 5)])
def test_a_negative_derivative_does_not_wrap(name, shape):
    image = np.zeros(shape, np.uint8)
    image[(2,) * len(shape)] = 255
    out = np.full(shape, 7, np.uint8)
    for output in None, out:
        with pytest.raises(OverflowError, match='fit in uint8; pass output="int16"'):
            ours(name, image, output=output)
    assert (out == 7).all()


def test_only_the_result_has_to_fit():
    step = np.uint8([0, 0, 200, 200, 0])
    expected = np.rint(in_doubles("gaussian_gradient_magnitude", step))
    assert_array_equal(ndimage.gaussian_gradient_magnitude(step, 1), expected)
    for size in 1e200, 1e-200:
        expected = size * ndimage.gaussian_gradient_magnitude(np.eye(3), 1)
        found = ndimage.gaussian_gradient_magnitude(size * np.eye(3), 1)
        assert_allclose(found, expected, atol=1e-15 * size)


def test_a_nan_touches_only_its_windows():
    found = ndimage.uniform_filter([3, np.nan, 3, 6, 9, 12], 3)
    assert_array_equal(found, [np.nan, np.nan, np.nan, 6, 9, 11])


@pytest.mark.parametrize("dtype", ["f", "d"])
@pytest.mark.parametrize("stray", [np.nan, np.inf, -np.inf, 1e30])
@pytest.mark.parametrize("box", [(3, 3), (1, 40), (40, 1), (15, 22)])
def test_a_stray_value_spoils_no_other_mean(rng, dtype, stray, box):
    image = rng.random((90, 130)).astype(dtype)
    image[[0, 50, 89], [3, 70, 129]] = stray
    expected = windows(image.astype(float), box, "reflect").mean((2, 3))
    assert_allclose(ndimage.uniform_filter(image, box), expected, rtol=30 * np.finfo(dtype).eps)


@pytest.mark.parametrize("name", [name for name in FILTERS if "uniform" not in name])
@pytest.mark.parametrize("shape", [(40,), (70, 80), (20, 21, 22)])
@pytest.mark.parametrize("stray", [np.nan, np.inf])
def test_nan_and_infinities_stand_where_scipys_do(rng, name, shape, stray):
    values = rng.random(shape)
    values.flat[rng.integers(values.size, size=2)] = stray
    with np.errstate(invalid="ignore"):
        expected = in_doubles(name, values)
    assert_allclose(ours(name, values), expected, atol=1e-13)


@pytest.mark.parametrize("dtype", ["f", "d"])
@pytest.mark.parametrize("side", [3, 9])
def test_a_nan_under_a_weight_of_zero_does_not_spread(dtype, side):
    image = np.ones((100, 100), dtype)
    image[50, 50] = np.nan
    comb = np.outer(np.arange(side) % 2 == 0, np.ones(side))
    for weights in comb, np.eye(side):
        for function in ndimage.convolve, ndimage.correlate:
            found = function(image, weights)
            assert np.isnan(found).sum() == weights.sum()
            assert (found[~np.isnan(found)] == weights.sum()).all()
    assert np.isnan(ndimage.laplace(image)).sum() == 5


@each_mean
@pytest.mark.parametrize("dtype", ["f", "d"])
def test_flat_floats_keep_their_level(name, width, dtype):
    limits = np.finfo(dtype)
    levels = [1, 0.1, -0.7, limits.max, limits.smallest_subnormal]
    for level, shape in itertools.product(levels, [(12, 12), (70, 90)]):
        flat = np.full(shape, level, dtype)
        assert_array_equal(getattr(ndimage, name)(flat, width), flat, strict=True)


@pytest.mark.parametrize("sigma", [1, 140])
def test_a_gaussian_of_ones_is_one(sigma):
    assert (ndimage.gaussian_filter(np.ones((12, 12)), sigma) == 1).all()


@each_mean
@pytest.mark.parametrize("dtype", ["f", "d"])
def test_a_mean_stays_in_the_range_of_its_window(rng, name, width, dtype):
    # The values of each block differ only in the last place, so any rounding error would show.
    blocks = np.kron(rng.normal(size=(3, 3)), np.ones((90, 110))).astype(dtype)
    image = np.where(rng.random(blocks.shape) < 0.01, np.nextafter(blocks, np.inf), blocks)
    side = 2 * int(4 * width + 0.5) + 1 if name == "gaussian_filter" else width
    box = (1, side) if name.endswith("1d") else side
    found = getattr(ndimage, name)(image, width)
    assert (scipy.ndimage.minimum_filter(image, box) <= found).all()
    assert (found <= scipy.ndimage.maximum_filter(image, box)).all()


@each_mean
@pytest.mark.parametrize("dtype", ["B", "b", "H", "h"])
def test_flat_pixels_keep_their_level(name, width, dtype):
    limits = np.iinfo(dtype)
    levels = np.linspace(limits.min, limits.max, 256).astype(dtype)
    for level, shape in itertools.product(levels, [(5, 6), (65, 70)]):
        flat = np.full(shape, level)
        assert_array_equal(getattr(ndimage, name)(flat, width), flat, strict=True)


@each_mean
@pytest.mark.parametrize("dtype", ["B", "b", "H", "h"])
@pytest.mark.parametrize("shape", [(20, 30), (150, 203), (70, 80, 3)])
def test_a_mean_of_pixels_is_within_the_bound(rng, name, width, dtype, shape):
    limits = np.iinfo(dtype)
    noise = rng.integers(limits.min, limits.max + 1, shape, dtype)
    extremes = rng.choice(np.array([limits.min, limits.max], dtype), shape)
    for image, mode in itertools.product([noise, extremes], PADS):
        options = {"mode": mode, "cval": limits.max}
        options |= {"axis": 1} if name.endswith("1d") else {"axes": (0, 1)}
        found = getattr(ndimage, name)(image, width, **options)
        expected = getattr(scipy.ndimage, name)(image.astype(float), width, **options)
        assert found.dtype == dtype
        assert np.abs(found - expected).max() <= 0.6


@each_filter
@pytest.mark.parametrize("dtype", ["B", "H", "f", "d"])
@pytest.mark.parametrize("shape", [(700, 901), (70, 80, 91), (600_001,)])
def test_the_same_bits_on_any_threads(rng, monkeypatch, name, dtype, shape):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    values = (255 * rng.random(shape)).astype(dtype)
    options = {}
    if dtype in "BH" and name in ("sobel", "prewitt", "laplace", "gaussian_laplace"):
        options["output"] = np.int16
    elif "uniform" in name and dtype in "Hf":
        options["size"] = 25
    alone = ours(name, values, **options)
    limit = {"f": 1e-3, "d": 1e-9}.get(dtype, 0.6)
    expected = in_doubles(name, values, **options | {"output": None})
    assert np.abs(alone - expected).max() <= limit
    for workers in 2, 5:
        with scipy.fft.set_workers(workers):
            assert ours(name, values, **options).tobytes() == alone.tobytes()


def test_a_kept_filter_serves_other_arrays_and_is_not_taken_for_another(rng):
    calls = itertools.product([(9, 8), (8, 9), (70, 70)], "Bfd", [3, (3, 5)], [0, 100])
    for shape, dtype, size, constant in [*calls] * 2:
        image = rng.integers(256, size=shape).astype(dtype)
        options = {"size": size, "mode": "constant", "cval": constant}
        expected = in_doubles("uniform_filter", image, **options)
        found = ndimage.uniform_filter(image, **options)
        assert_allclose(found, expected, rtol=0, atol=0.6 if dtype == "B" else 1e-4)


@pytest.mark.parametrize(
    ("name", "changes", "error", "message"),
    [
        ("uniform_filter", {"size": (3, 3, 3)}, RuntimeError, "size has 3 values for 2 axes"),
        ("uniform_filter", {"origin": 2}, ValueError, "from -1 to 1 for 3 weights, not 2"),
        ("uniform_filter", {"mode": ["wrap", "odd"]}, RuntimeError, "not 'odd'"),
        ("uniform_filter", {"axes": (0, 0)}, ValueError, "unique"),
        ("uniform_filter", {"output": np.ones(3)}, RuntimeError, "output has the shape"),
        ("uniform_filter1d", {"size": 0}, RuntimeError, "1 or more, not 0"),
        ("uniform_filter1d", {"size": 2.5}, TypeError, "integer"),
        ("uniform_filter1d", {"origin": -3}, ValueError, "from -2 to 1"),
        ("uniform_filter1d", {"axis": 2}, np.exceptions.AxisError, "axis 2"),
        ("sobel", {"axis": -3}, np.exceptions.AxisError, "axis -3"),
        ("sobel", {"mode": ["wrap"]}, RuntimeError, "mode has 1 values for 2 axes"),
        ("prewitt", {"output": np.float16}, RuntimeError, "output of type float16"),
        ("prewitt", {"cval": "1"}, TypeError, "cval must be a real number"),
        ("laplace", {"axes": [2]}, ValueError, "axis 2 is out of range"),
        ("laplace", {"mode": "odd"}, RuntimeError, "not 'odd'"),
        ("gaussian_laplace", {"sigma": (1, 1, 1)}, RuntimeError, "sigma has 3 values"),
        ("gaussian_laplace", {"order": 1}, TypeError, "order"),
        ("gaussian_gradient_magnitude", {"radius": -1}, ValueError, "radius must be"),
    ],
)
def test_errors_are_of_scipys_classes(name, changes, error, message):
    with pytest.raises(error, match=message):
        ours(name, np.eye(3), **changes)
    with pytest.raises(error):
        in_doubles(name, np.eye(3), **changes)


@pytest.mark.parametrize(
    ("name", "values", "changes", "message"),
    [
        ("uniform_filter", [1.0, 2.0], {"size": -1}, "size must be 0 or more"),
        ("uniform_filter", [True, False], {}, "booleans"),
        ("uniform_filter", [np.nan, 2.0], {"output": int}, "a sum is NaN"),
        ("uniform_filter", [1, 2], {"mode": "constant", "cval": np.nan}, "a sum is NaN"),
        ("gaussian_laplace", np.eye(2), {"sigma": (0, 1)}, "needs a positive sigma"),
        ("gaussian_gradient_magnitude", [1.0, 2.0], {"sigma": -1}, "sigma must be positive"),
    ],
)
def test_arguments_with_no_sense_are_refused(name, values, changes, message):
    with pytest.raises(ValueError, match=message):
        ours(name, values, **changes)


@each_filter
def test_masked_values_are_refused(name):
    with pytest.raises(TypeError, match="mask"):
        ours(name, np.ma.array([1.0, 2.0], mask=[0, 1]))


@pytest.mark.parametrize("mode", ["reflect", "mirror", "wrap", "nearest", "constant"])
@pytest.mark.parametrize("shape", [(1,), (2,), (7,), (1, 6), (5, 4), (3, 1, 2), (40, 30, 3)])
def test_means_that_reach_far_beyond_the_input(rng, mode, shape):
    values = rng.random(shape)
    options = {"mode": mode, "cval": 0.75}
    for name, more in [
        ("gaussian_filter", {"sigma": 3}),
        ("gaussian_filter", {"sigma": 40}),
        ("uniform_filter", {"size": 101}),
        ("uniform_filter", {"size": 100, "origin": -50}),
        ("uniform_filter", {"size": 100, "origin": 49}),
    ]:
        expected = in_doubles(name, values, **options, **more)
        assert_allclose(ours(name, values, **options, **more), expected, rtol=1e-12)
        flat = np.full(shape, 0.75)
        assert_array_equal(ours(name, flat, **options, **more), flat)


@pytest.mark.parametrize(("name", "width"), [("gaussian_filter", 3e4), ("uniform_filter", 10**6)])
@pytest.mark.parametrize("dtype", [float, np.int64])
def test_a_huge_mean_of_a_small_image_is_its_mean(rng, name, width, dtype):
    values = rng.integers(1000, size=(4, 5)).astype(dtype)
    assert_allclose(getattr(ndimage, name)(values, width, output=float), values.mean(), rtol=1e-4)


@pytest.mark.parametrize("shape", [(30, 40, 3), (12, 14, 200), (9, 8, 7, 20), (3,) * 7])
@pytest.mark.parametrize("mode", ["reflect", "constant"])
def test_a_gaussian_of_many_axes_or_short_rows(rng, shape, mode):
    values = rng.random(shape)
    for sigma in [1, [2.5] * (len(shape) - 1) + [0]]:
        expected = in_doubles("gaussian_filter", values, sigma=sigma, mode=mode, cval=2.0)
        found = ours("gaussian_filter", values, sigma=sigma, mode=mode, cval=2.0)
        assert_allclose(found, expected, rtol=1e-13)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("name", ["gaussian_filter", "uniform_filter"])
def test_an_infinity_spoils_no_huge_mean_far_from_it(dtype, name):
    values = np.full(3000, np.finfo(dtype).min)
    values[0] = np.inf
    found = getattr(ndimage, name)(values, 5)
    assert found[0] == np.inf
    assert_array_equal(found[30:], values[30:])


def test_a_long_derivative_of_equal_values_is_zero():
    assert not ndimage.gaussian_filter1d(np.full(500, 123.456), 300, order=1).any()


def test_a_long_gaussian_of_single_precision_keeps_its_digits():
    ramp = (1.9 + np.arange(1000) * 1e-4).astype(np.float32)
    expected = in_doubles("gaussian_filter", ramp, sigma=1000, mode="nearest")
    assert_allclose(ndimage.gaussian_filter(ramp, 1000, mode="nearest"), expected, rtol=2e-7)


def test_more_than_32_axes():
    values = np.arange(3.0).reshape((1,) * 33 + (3,))
    assert_allclose(ndimage.uniform_filter(values, 3).ravel(), [1 / 3, 1, 5 / 3])


@pytest.mark.parametrize("shape", [(1024,), (1025,), (1, 3000)])
@pytest.mark.parametrize("sigma", [300, 777, 1500])
def test_a_long_gaussian_keeps_a_flat_level(shape, sigma):
    for level in [0.1, 1.999999, 123.456]:
        flat = np.full(shape, level)
        assert_array_equal(ndimage.gaussian_filter(flat, sigma, mode="wrap"), flat)
