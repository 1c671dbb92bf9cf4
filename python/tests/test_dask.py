import dask
import dask.array as da
import faltung
import numpy as np
import pytest
import xarray
from distributed import Client, LocalCluster
from faltung.dask import convolve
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


def test_on_two_worker_processes(rng):
    a, b = rng.integers(-1000, 1000, 200_000), rng.integers(-1000, 1000, 90_000)
    x, y = da.from_array(a, 25_000), da.from_array(b, 20_000)
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        lazy = [convolve(x, y), convolve(x, y, modulus=998244353), convolve(x / 8, b, "same")]
        integers, residues, floats = client.compute(lazy, sync=True)
        counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert len(counts) == 2 and min(counts.values()) > 0
    assert_array_equal(integers, faltung.convolve(a, b), strict=True)
    assert_array_equal(residues, integers % 998244353)
    assert_allclose(floats, faltung.convolve(a, b, "same") / 8, atol=1e-5)
