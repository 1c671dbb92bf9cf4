import multiprocessing
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import faltung
import numpy as np
import pytest
from faltung import convolve
from numpy.testing import assert_allclose, assert_array_equal


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


LAYOUTS = [
    np.asfortranarray,
    lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    lambda array: array[::-1].copy()[::-1],
    lambda array: array.astype(array.dtype.newbyteorder()),
    lambda array: np.broadcast_to(array, array.shape),
    unaligned,
    np.ndarray.tolist,
]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("dtype", [np.float64, np.complex128, np.int64, np.uint64])
@pytest.mark.parametrize("shape", [7, (3, 4)])
def test_any_layout(rng, layout, dtype, shape):
    a, b = (rng.integers(0, 9, shape).astype(dtype) for _ in range(2))
    assert_allclose(convolve(layout(a), layout(b)), convolve(a, b), atol=1e-9, strict=True)


@pytest.mark.parametrize("options", [{}, {"modulus": 7}])
@pytest.mark.parametrize("shapes", [[10**6, 9], [(1000, 1000), (3, 3)]])
def test_contiguous_arrays_are_not_copied(shapes, options):
    a, b = (np.ones(shape, np.uint64 if options else float) for shape in shapes)
    out = np.empty_like(a)
    tracemalloc.start()
    assert convolve(a, b, "same", out=out, **options) is out
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < a.nbytes / 100
    assert out.flat[500_500] == (2 if options else 9)


def test_out_may_be_strided_or_an_operand():
    a, spaced = np.array([1.0, 2.0, 3.0]), np.zeros(6, ">f8")
    convolve(a, [1, 1], "same", out=spaced[::2])
    assert spaced.tolist() == [1, 0, 3, 0, 5, 0]
    assert convolve(a, [1, 1], "same", out=a).tolist() == [1, 3, 5]


def test_an_overflow_leaves_out_alone():
    out = np.array([7, 7])
    with pytest.raises(OverflowError):
        convolve([1, 2**62], [2], out=out)
    assert out.tolist() == [7, 7]


def test_other_threads_run_meanwhile():
    a, go, ran = np.ones(2**20), threading.Lock(), []
    go.acquire()
    other = threading.Thread(target=lambda: go.acquire() and ran.append(True))
    other.start()
    # With no forced switches, the other thread runs only if this one gives up the lock.
    interval, out = sys.getswitchinterval(), np.empty(2 * len(a) - 1)
    sys.setswitchinterval(1000)
    try:
        go.release()
        for _ in range(200):
            if not ran:
                convolve(a, a, out=out)
        assert ran
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_threads_share_a_prepared_kernel(rng):
    kernel, rows = rng.integers(0, 99, 500), rng.integers(0, 99, (32, 5000))
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(faltung.Prepared(kernel, 5000), rows))
    assert_array_equal(found, [np.convolve(row, kernel) for row in rows])


def threaded_square():
    a = np.random.default_rng(1).random(2**18)
    return convolve(a, a, workers=2)


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
def test_a_child_forked_after_threads_were_used():
    expected = threaded_square()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(threaded_square).get(timeout=120), expected)


def test_workers_change_no_bit(rng):
    a, b = rng.random((600, 500)), rng.random((9, 9))
    assert_array_equal(convolve(a, b, workers=3), convolve(a, b, workers=1))


def test_scipy_and_dask_are_not_needed():
    program = """
import sys
sys.modules.update(scipy=None, dask=None)
import faltung
print(faltung.ndimage.convolve(faltung.signal.fftconvolve([1, 2], [3, 4]), [1]))
try:
    import faltung.dask
except ImportError as error:
    print(error)
"""
    lines = subprocess.check_output([sys.executable, "-c", program], text=True).splitlines()
    assert lines[0] == "[ 3. 10.  8.]"
    assert "faltung[dask]" in lines[1]
