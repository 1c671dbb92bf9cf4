import itertools
import tracemalloc
import warnings
from fractions import Fraction

import numpy as np
import pytest
import scipy.ndimage
from as_scipy import assert_passes_scipys_tests, parameters
from faltung import _filter, ndimage
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.filterwarnings("error")

MODES = ["reflect", "constant", "nearest", "mirror", "wrap"]
MODES += ["grid-mirror", "grid-constant", "grid-wrap"]
TYPES = [*"?bBhHiIlLfdFD", ">f8", ">f4", ">i2"]


@pytest.fixture(params=["whole", "in bands"])
def bands(request, monkeypatch):
    """Bands so small that little arrays have many."""
    if request.param == "in bands":
        for name, value in ("_BAND", 6), ("_BAND_OVER_WEIGHTS", 2), ("_LONG_ROW", 3):
            monkeypatch.setattr(_filter, name, value)


def test_scipys_own_tests(tmp_path):
    assert_passes_scipys_tests("ndimage", tmp_path)


@pytest.mark.parametrize("name", ndimage.__all__)
def test_signatures(name):
    assert parameters(getattr(ndimage, name)) == parameters(getattr(scipy.ndimage, name))


def both(name, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [getattr(m, name)(*arguments, **options) for m in (ndimage, scipy.ndimage)]


def assert_same_as_scipy(name, *arguments, **options):
    found, expected = both(name, *arguments, **options)
    if expected.dtype.kind == "b":
        expected = expected.view(np.uint8) != 0
    assert type(found) is np.ndarray
    for part in np.real, np.imag:
        assert_array_equal(part(found), part(expected), strict=True)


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
    shape = rng.integers(1, 6, len(axes))
    options |= {"axes": axes.tolist(), "origin": rng.integers(shape) - shape // 2}
    if len(axes) < rank:
        # Then SciPy pairs the origins with the axes as given, but the weights with them sorted.
        options["origin"] = options["origin"][np.argsort(np.argsort(axes))]
    elif rng.integers(2):
        del options["axes"], options["origin"]
    return values, draw(rng, shape, weight_type), options


@pytest.mark.parametrize("name", ndimage.__all__[:4])
def test_any_type_mode_origin_and_axes(rng, bands, name):
    for dtype, weight_type, _ in itertools.product(TYPES, "?ldD", range(5)):
        values, weights, options = random_call(rng, name, dtype, weight_type)
        is_complex = "c" in (values.dtype.kind, weights.dtype.kind)
        if rng.integers(2):
            options["output"] = np.dtype(rng.choice([*("FD" if is_complex else "bBhHilfd")]))
        elif dtype == "L":
            # Below 0, SciPy's own functions disagree.
            weights, options["cval"] = abs(weights), 2
        if values.dtype.kind == "c":
            options["cval"] += 1j
        assert_same_as_scipy(name, values, weights, **options)


@pytest.mark.parametrize("name", ndimage.__all__[:4])
def test_nan_and_infinities_stand_where_scipys_do(rng, bands, name):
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


def test_gaussians(rng, bands):
    for dtype, rank, _ in itertools.product("fdD", range(4), range(12)):
        values = draw(rng, rng.integers(1, 14, rank), dtype)
        axes = rng.permutation(rank)[: rng.integers(rank + 1)] - rng.integers(2) * rank
        options = {
            "sigma": rng.choice([0, 0.1, 0.7, 1, 2.5], len(axes)),
            "order": rng.integers(5, size=len(axes)),
            "mode": rng.choice(MODES, len(axes)),
            "radius": rng.choice([None, None, 0, 3], len(axes)),
        }
        options |= {"cval": 0.5, "truncate": rng.uniform(1, 5), "axes": axes}
        found, expected = both("gaussian_filter", values, **options)
        limit = 1000 * np.finfo(dtype).eps * max(np.abs(expected).max(), 1)
        assert_allclose(found, expected, rtol=0, atol=limit)
        assert (found.dtype, found.shape) == (expected.dtype, expected.shape)


@pytest.mark.parametrize("mode", MODES[:5])
def test_large_arrays(rng, mode):
    for shape in (400_001,), (701, 597), (2, 600, 451), (60, 61, 83), (350, 340, 3):
        values = rng.random(shape, np.float32)
        found, expected = both("gaussian_filter", values, 1.5, mode=mode, cval=3)
        # Sums in single precision would differ almost everywhere.
        assert np.mean(found != expected) < 1e-3
        assert_allclose(found, expected, rtol=3e-7)


@pytest.mark.parametrize("dtype", ["f", "d", "D", "h"])
def test_output_may_overlap_input(rng, bands, dtype):
    views = [lambda x: x[:-1], lambda x: x[1:], lambda x: x[:0:-1], lambda x: x[:-1].swapaxes(0, 1)]
    for view, shape in itertools.product(views, [(3, 1, 1), (1, 3, 1), (1, 1, 3), (3, 2, 2)]):
        memory, weights = draw(rng, (13, 12, 4), dtype), draw(rng, shape, rng.choice([dtype, "d"]))
        memory[5, 5, 0] = 0 if dtype == "h" else np.nan
        expected, out = scipy.ndimage.correlate(memory[:-1], weights), view(memory)
        assert ndimage.correlate(memory[:-1], weights, out) is out
        assert_array_equal(out, expected)


@pytest.mark.parametrize("dtype", [">f8", ">f4", ">i4", "q", "?"])
def test_output_of_any_layout(rng, bands, dtype):
    for kind in "hd":
        values, weights = abs(draw(rng, (9, 14), kind)), abs(draw(rng, (3, 2), kind))
        memory = np.zeros((28, 9), dtype)
        ndimage.convolve(values, weights, memory[::-2].T)
        expected = scipy.ndimage.convolve(values, weights, float)
        expected = expected if memory.dtype.kind == "f" else np.trunc(expected)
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
def test_odd_weights_give_zero_just_where_the_input_is_flat(rng, bands, mode):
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
def test_means_are_truncated_as_in_exact_arithmetic(rng, bands, dtype, least):
    values = rng.integers(least, 256, 2000)
    expected = [int(Fraction(total, 7)) for total in np.convolve(values, [1] * 7, "same").tolist()]
    found = ndimage.convolve(values.astype(dtype), [1 / 7] * 7, np.int16, "constant")
    assert found.tolist() == expected


def test_a_spike_rounds_nothing_up():
    assert ndimage.correlate([0.9999999, 1e15 + 0.875], [1], int).tolist() == [0, 10**15]


def test_whole_weights_on_integers_are_exact():
    values = np.array([2**62 + 1, 2**62, 2**62 + 3])
    assert ndimage.correlate1d(values, [-1.0, 1.0]).tolist() == [0, -1, 3]
    assert ndimage.correlate(np.uint64([2**64 - 1]), [1]).tolist() == [2**64 - 1]
    assert ndimage.correlate(values, [4], bool).all()
    assert ndimage.correlate(np.ones(300, bool), np.ones(256)).all()


@pytest.mark.parametrize("dtype", [*"bBhHiIlL"])
@pytest.mark.parametrize("kind", [int, float])
def test_integers_wrap_with_a_warning(bands, dtype, kind):
    values, bits = (
        [-3, 300, -70_000, 5 * 10**9, 2**62, -(2**62), 1] * 3,
        8 * np.dtype(dtype).itemsize,
    )
    least = int(np.iinfo(dtype).min)
    with pytest.warns(RuntimeWarning, match=f"fit in {np.dtype(dtype)} and wraps") as caught:
        found = ndimage.correlate(np.array(values, kind), [6], dtype)
    assert [warning.filename for warning in caught] == [__file__]
    assert found.tolist() == [(6 * value - least) % 2**bits + least for value in values]


def test_the_ends_of_a_type_fit():
    assert ndimage.correlate([-0.9, 255.9], [1], "u1").tolist() == [0, 255]
    assert ndimage.correlate([-(2.0**63)], [1], "i8").tolist() == [-(2**63)]
    assert ndimage.correlate([1e300], [1], "f4").tolist() == [np.inf]
    with pytest.warns(RuntimeWarning, match="wraps"):
        assert ndimage.correlate([2.0**63], [1], "i8").tolist() == [-(2**63)]
    with pytest.warns(RuntimeWarning, match="not finite become 0"):
        assert ndimage.correlate([np.nan, 5, -np.inf], [1], int).tolist() == [0, 5, 0]


@pytest.mark.parametrize(
    ("name", "arguments", "options", "message"),
    [
        ("correlate", ([1e-17, 3e-16, 0],), {}, "weights of up to 2.2e-16 are skipped"),
        ("convolve", ([np.nan, 1, 2],), {}, "NaN are skipped"),
        ("gaussian_filter", (-1,), {}, "sigma is -1, so axis 0 is not filtered"),
        ("gaussian_filter", (np.nan,), {}, "sigma is nan"),
        ("convolve1d", ([1j],), {"output": np.float32}, "the result is complex64"),
    ],
)
def test_what_scipy_does_silently_brings_a_warning(name, arguments, options, message):
    with pytest.warns(UserWarning, match=message):
        getattr(ndimage, name)([1.0, 2.0, 4.0], *arguments, **options)
    assert_same_as_scipy(name, [1.0, 2.0, 4.0], *arguments, **options)


def test_masks_and_unsorted_axes_bring_a_warning():
    with pytest.warns(UserWarning, match="mask is ignored"):
        assert ndimage.convolve(np.ma.masked_equal([1, 2], 2), [3]).tolist() == [3, 6]
    with pytest.warns(UserWarning, match=r"along the axes \[0, 1\], not \[1, 0\]"):
        assert ndimage.convolve([[1, 2]], [[1, 1]], axes=(1, 0)).tolist() == [[3, 4]]


def test_tiny_weights():
    assert ndimage.correlate([1e38, 1.0], [1e-17, 1, 0]).tolist() == [1e38, 1]
    tiny = np.array([1, 0, 4]) * 2.0**-60
    assert (ndimage.correlate1d([0.0, 1.0, 0.0], tiny) * 2**60).tolist() == [4, 0, 1]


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


@pytest.mark.parametrize("sigma", [0, 1e-200, np.inf, np.nan])
def test_a_gaussian_needs_a_width(sigma):
    with pytest.raises(ValueError, match="sigma must be positive"):
        ndimage.gaussian_filter1d([1.0], sigma)


def test_a_refused_gaussian_leaves_output_alone():
    out = np.zeros((3, 3))
    for options in {"mode": ["wrap", "odd"]}, {"order": [0, -1]}:
        with pytest.raises((RuntimeError, ValueError)):
            ndimage.gaussian_filter(np.ones((3, 3)), 1, output=out, **options)
    assert not out.any()
