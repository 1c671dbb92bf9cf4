import itertools
import pickle
from fractions import Fraction

import dask
import dask.array as da
import faltung
import numpy as np
import pytest
import xarray
from distributed import Client, LocalCluster
from faltung.dask import convolve, correlate
from numpy.testing import assert_allclose, assert_array_equal
from oracle import assert_same, full


@pytest.fixture(autouse=True)
def on_this_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def chunked(rng, array):
    """At random places, so that some chunks are empty."""
    cuts = (np.sort([0, *rng.integers(0, n + 1, rng.integers(6)), n]) for n in array.shape)
    return da.from_array(array, chunks=tuple(tuple(np.diff(cut).tolist()) for cut in cuts))


@pytest.mark.parametrize("mode", ["full", "same", "valid"])
@pytest.mark.parametrize("modulus", [None, 97, 2**64 - 59, 2**64])
def test_any_chunking(rng, mode, modulus):
    for rank in [0, 1, 2] + [1, 1, 2] * 6:
        a, b = (
            rng.integers(-99, 99, rng.integers(1, 40 // (rank or 1) ** 2, rank)) for _ in range(2)
        )
        kernel = chunked(rng, b) if rng.integers(3) else b
        lazy = convolve(chunked(rng, a), kernel, mode, modulus=modulus)
        expected = faltung.convolve(a, b, mode, modulus=modulus)
        assert (lazy.shape, lazy.dtype) == (expected.shape, expected.dtype)
        assert_array_equal(lazy.compute(), expected, strict=True)


BOUNDARIES = ["zero", "nearest", "reflect", "mirror", "wrap", -7]


@pytest.mark.parametrize("name", ["convolve", "correlate"])
@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_any_axes_and_boundary(rng, name, boundary):
    for mode, rank in itertools.product(["full", "same", "valid"], [0, 1, 1, 1, 1, 2, 2, 2, 3]):
        axes = rng.permutation(rank)[: rng.integers(rank > 0, rank + 1)] - rank * rng.integers(2)
        shapes = rng.integers(1, [2, 30, 9, 4][rank], (2, rank))
        for axis in set(range(rank)).difference(axes % max(rank, 1)):
            shapes[:, axis] = np.where(rng.integers(3, size=2), shapes[0, axis], 1)
        a, b = (rng.integers(-9, 9, shape) for shape in shapes)
        options = {"axes": axes, "boundary": boundary, "modulus": rng.choice([None, None, 97])}
        if options["modulus"] is None and rng.integers(2):
            b = np.asarray(b + 1j * rng.integers(-9, 9, b.shape))
        x = chunked(rng, a)
        lazy = getattr(faltung.dask, name)(x, chunked(rng, b), mode, **options)
        expected = getattr(faltung, name)(a, b, mode, **options)
        assert_allclose(lazy.compute(), expected, rtol=0, atol=1e-9)
        assert (lazy.shape, lazy.dtype) == (expected.shape, expected.dtype)
        if rank and mode == "same" and lazy.shape == a.shape:
            assert lazy.chunks == x.chunks
            for index in itertools.islice(np.ndindex(lazy.numblocks), 3):
                assert lazy.blocks[index].compute().shape == x.blocks[index].shape


@pytest.mark.parametrize("boundary", BOUNDARIES[1:])
def test_a_kernel_far_longer_than_the_signal(rng, boundary):
    names = {"nearest": "edge", "reflect": "symmetric", "mirror": "reflect", "wrap": "wrap"}
    options = {"mode": names[boundary]} if boundary in names else {"constant_values": boundary}
    for length, step in itertools.product([1, 2, 5, 8], [1, 3]):
        a, b = rng.integers(-99, 99, length), rng.integers(-99, 99, 21)
        found = correlate(da.from_array(a, step), da.from_array(b, step), "same", boundary=boundary)
        assert_array_equal(found.compute(), np.correlate(np.pad(a, 10, **options), b))


@pytest.mark.parametrize(
    ("dtype", "constant", "modulus"),
    [
        ("i1", 1000, None),
        ("i8", 0.5, None),
        ("f4", 0.25, None),
        ("f4", 1j, None),
        ("f8", np.nan, None),
        ("f8", Fraction(1, 4), None),
        ("i8", Fraction(1, 3), None),
        ("i8", Fraction(1, 3), 97),
        ("u8", -1, 2**64 - 59),
        ("i8", 2**63 + 1, 2**64 - 59),
        ("?", 2**70, 97),
        ("O", 2**70, None),
        ("O", 0.5, None),
    ],
)
def test_a_constant_counts_for_the_type(dtype, constant, modulus):
    a, b = np.arange(9).astype(dtype), np.int8([1, 2, 3])
    options = {"boundary": constant, "modulus": modulus}
    found = convolve(da.from_array(a, 3), b, **options).compute()
    expected = faltung.convolve(a, b, **options)
    assert_array_equal(found, expected, strict=True)
    assert list(map(type, found)) == list(map(type, expected))


def test_correlation_conjugates_objects_too():
    b = da.from_array(np.array([2, 1j, 3], object), 1)
    assert correlate([1j], b).compute().tolist() == [3j, 1, 2j]


def test_calls_that_differ_share_no_tasks():
    a, b = np.arange(12).reshape(3, 4) ** 2, np.array([[1, 2, 5]])
    x = da.from_array(a, 2)
    choices = [{"boundary": boundary} for boundary in [*BOUNDARIES, 0.5, Fraction(1, 3)]]
    calls = list(itertools.product(["convolve", "correlate"], choices))
    lazy = [getattr(faltung.dask, name)(x, b, **options) for name, options in calls]
    for found, (name, options) in zip(dask.compute(*lazy), calls, strict=True):
        assert_array_equal(found, getattr(faltung, name)(a, b, **options), strict=True)
    assert len({convolve(x, a, axes=axes).name for axes in (0, 1, 1, None)}) == 3


def test_an_operand_with_fewer_axes():
    a = np.arange(12).reshape(3, 4)
    x, taps = da.from_array(a, 2), da.from_array(np.array([1, 10, 100, 7]), 3)
    for pair in (x, taps), (taps, x):
        expected = faltung.correlate(*map(np.asarray, pair), "same", axes=-1)
        assert_array_equal(correlate(*pair, "same", axes=-1).compute(), expected, strict=True)
    for pair in (x, taps), (taps, x):
        laid = (np.asarray(y).reshape(len(y), -1) for y in pair)
        expected = faltung.correlate(*laid, axes=0)
        assert_array_equal(correlate(*pair, axes=0).compute(), expected, strict=True)
    with pytest.raises(ValueError, match="too few axes"):
        convolve(da.ones((2, 3, 4)), taps, axes=(0, 1))


@pytest.mark.parametrize("taps", [[1.0, 1.0, -1.0], [2.0, 0.0, -1.0]])
def test_a_partial_sum_of_floats_that_overflows_is_an_error(taps):
    huge = np.full(3, 1e308)
    assert faltung.convolve(huge, taps, "valid").tolist() == [1e308]
    with pytest.raises(OverflowError, match="partial sum"):
        convolve(da.from_array(huge, 1), da.from_array(np.array(taps), 1), "valid").compute()
    beside_nan = da.from_array(np.stack([huge, np.full(3, np.nan)]), (2, 1))
    with pytest.raises(OverflowError, match="partial sum"):
        convolve(beside_nan, da.from_array(np.array(taps), 1), "valid", axes=1).compute()


def test_the_advice_on_an_overflow_can_be_followed():
    large = da.full(2, 2**62, chunks=1)
    with pytest.raises(OverflowError, match="convert an operand to object"):
        convolve(large, [2]).compute()
    assert convolve(large.astype(object), [2]).compute().tolist() == [2**63] * 2


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_a_block_needs_only_its_neighbours(boundary):
    read = []
    a = da.arange(100, chunks=10)
    a = a.map_blocks(lambda x: read.append(x[0] // 10) or x, meta=np.empty(0, a.dtype))
    lazy = convolve(a, [1, 2, 3], "same", boundary=boundary)
    for block, needed in (0, [0, 1, 9] if boundary == "wrap" else [0, 1]), (5, [4, 5, 6]):
        read.clear()
        lazy.blocks[block].compute()
        assert sorted(read) == needed


def test_tasks_are_written_only_when_needed():
    lazy = correlate(da.ones((10**5, 10**5), chunks=500), np.ones((3, 3)), "same", boundary="wrap")
    # Each of the 40,000 blocks has ten tasks.
    assert len(pickle.dumps(lazy.dask.layers[lazy.name])) < 40_000
    small = correlate(da.arange(4, chunks=2), [1, 2], "same")
    assert pickle.loads(pickle.dumps(small)).compute().tolist() == [0, 2, 5, 8]


def test_non_finite_values_meet_no_padding():
    a, b = np.arange(-3.0, 20.0), np.arange(1.0, 10.0)
    a[15], b[8] = np.nan, np.inf
    assert_allclose(convolve(da.from_array(a, 4), da.from_array(b, 3)).compute(), np.convolve(a, b))


def test_only_a_true_output_overflows():
    a = da.from_array(np.array([2**62] * 4), 1)
    for b in [1, 1, -1, -1], [4, -4, 0, 1]:
        found = convolve(a, da.from_array(np.array(b), 1), "valid").compute()
        assert_same(found, [2**62 * sum(b)], np.int64)
    with pytest.raises(OverflowError):
        convolve(a, da.ones(2, chunks=1, dtype=int)).compute()
    assert_same(convolve(a.astype(object), [4, 4]).compute(), full([2**62] * 4, [4, 4]), object)


def test_nothing_is_computed_until_asked():
    def never(block):
        raise AssertionError

    a = da.ones(10**9, chunks=10**7).map_blocks(never, meta=np.empty(0))
    assert convolve(a, np.ones(100), "same").chunks == a.chunks


def test_a_data_array_stays_lazy():
    computed = []
    lazy = da.arange(6, chunks=2).map_blocks(lambda x: computed.append(x) or x, meta=np.int64([]))
    found = convolve(xarray.DataArray(lazy), xarray.DataArray([1, 1]), "same")
    assert (computed, found.chunks) == ([], lazy.chunks)
    assert found.compute().tolist() == [0, 1, 3, 5, 7, 9]


def spoiled(change, dtype=np.int64):
    """Only the second chunk is changed, so that rechunking would hide it."""
    return da.arange(4, chunks=2, dtype=dtype).map_blocks(
        lambda x: change(x) if x[0] else x, meta=np.empty(0, dtype)
    )


@pytest.mark.parametrize("other", [[1], [1, 1], da.ones(9, chunks=4, dtype=np.int64)])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("array", "error", "message"),
    [
        (spoiled(lambda x: x / 2), TypeError, r"\(1,\) has type float64.* declares int64"),
        (spoiled(np.int32), TypeError, "type int32.* declares int64"),
        (spoiled(lambda x: x * 1j, float), TypeError, "type complex128.* declares float64"),
        (spoiled(lambda x: x.repeat(2)), ValueError, r"shape \(4,\).* declares \(2,\)"),
        (spoiled(lambda x: np.ma.masked_equal(x, 3)), TypeError, "masked values"),
    ],
)
def test_a_chunk_must_be_as_declared(other, order, array, error, message):
    lazy = convolve(*[array, other][::order])
    with pytest.raises(error, match=message):
        lazy.compute()


def test_harmless_chunks_pass():
    for change in np.ma.array, lambda x: x.astype(">i8"):
        assert_same(convolve(spoiled(change), [1, 1]).compute(), [0, 1, 3, 5, 3], np.int64)
    bare = da.from_delayed(dask.delayed(5), (), object)
    assert convolve(bare, 2**70).compute() == 5 * 2**70


def test_complex_objects_are_not_cut_to_floats():
    with pytest.raises(TypeError, match="complex"):
        convolve(da.from_array(np.array([1j, 2], object), 1), [0.5]).compute()


def test_empty_arrays_and_refusals():
    a = da.arange(5, chunks=2)
    assert convolve(a, []).compute().shape == (0,)
    with pytest.raises(ValueError, match="compute_chunk_sizes"):
        convolve(a[a > 1], [1])
    with pytest.raises(ValueError, match="axes"):
        convolve(a, [[1]])
    with pytest.raises(TypeError, match="needs integers"):
        convolve(a, [0.5], modulus=7)
    with pytest.raises(ValueError, match="not 'constant'"):
        correlate(a, [1], boundary="constant")
    with pytest.raises(TypeError, match="not a sequence"):
        convolve(a, [1], boundary=[[1]])
    with pytest.raises(ValueError, match="an axis must be between -1 and 0"):
        convolve(a, [1], axes=1)
    with pytest.raises(ValueError, match="axis"):
        convolve(a, [1], axes=(0, -1))
    with pytest.raises(ValueError, match="lengths 5 and 2 of batch axis 0"):
        convolve(a[:, None], np.ones((2, 3)), axes=1)
    for shapes, boundary in itertools.product([((0, 3), (1, 2)), ((2, 0), (2, 2))], ["zero", 1]):
        x, y = map(np.ones, shapes)
        expected = faltung.convolve(x, y, "same", axes=1, boundary=boundary)
        assert convolve(x, y, "same", axes=1, boundary=boundary).compute().shape == expected.shape


def test_on_two_worker_processes(rng):
    a, b = rng.integers(-1000, 1000, 200_000), rng.integers(-1000, 1000, 90_000)
    x, y = da.from_array(a, 25_000), da.from_array(b, 20_000)
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        lazy = [convolve(x, y), convolve(x, y, modulus=998244353), convolve(x / 8, b, "same")]
        lazy.append(correlate(x.reshape(8, -1), b[:9], "same", axes=1, boundary="mirror"))
        lazy.append(correlate(y, x, "same", boundary=3))
        integers, residues, floats, rows, lags = client.compute(lazy, sync=True)
        counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert len(counts) == 2 and min(counts.values()) > 0
    assert_array_equal(integers, faltung.convolve(a, b), strict=True)
    assert_array_equal(residues, integers % 998244353)
    assert_allclose(floats, faltung.convolve(a, b, "same") / 8, atol=1e-5)
    padded = np.pad(a.reshape(8, -1), [(0, 0), (4, 4)], "reflect")
    assert_array_equal(rows, [np.correlate(row, b[:9]) for row in padded])
    assert_array_equal(lags, faltung.correlate(b, a, "same", boundary=3))
