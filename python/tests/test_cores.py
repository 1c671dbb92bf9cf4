"""The default number of threads, and results that do not depend on it."""

import multiprocessing
import os
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import faltung
import numpy as np
import pytest
import scipy.fft
from faltung import convolve
from faltung._native import thread_count
from numpy.testing import assert_allclose, assert_array_equal

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, masks and /proc")
on_cores = pytest.mark.skipif(thread_count(-1) < 2, reason="needs two cores")

PRELUDE = """
import os, resource, threading, numpy, faltung
from faltung._native import thread_count
def tasks():
    return len(os.listdir("/proc/self/task"))
a = numpy.arange(2.0**17) % 7
image = a.reshape(256, 512)
before = tasks()
"""


@pytest.fixture(autouse=True)
def without_a_cap(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)


def printed(program):
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-W", "ignore", "-c", program]
    return subprocess.check_output(command, text=True, env=environment, timeout=120).split()


def test_openmp_caps_the_default(monkeypatch):
    cores = thread_count(-1)
    caps = {"1": 1, " 1 ,8": 1, "2,1": min(cores, 2), "9999": cores}
    for text, expected in (caps | dict.fromkeys(["", "0", "-1", "1.5", "all"], cores)).items():
        monkeypatch.setenv("OMP_NUM_THREADS", text)
        assert thread_count(None) == expected, text
        assert thread_count(-1) == cores


def test_workers_win_over_scipy_and_scipy_over_the_default(monkeypatch):
    with scipy.fft.set_workers(1):
        assert thread_count(None) == thread_count(-1)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    with scipy.fft.set_workers(3):
        assert [thread_count(workers) for workers in (None, 1, 5)] == [3, 1, 5]


@on_linux
def test_the_mask_counts_as_it_is_now():
    mask = os.sched_getaffinity(0)
    cores = thread_count(None)
    assert 1 <= cores <= len(mask)
    try:
        os.sched_setaffinity(0, {min(mask)})
        assert [thread_count(workers) for workers in (None, -1, -os.cpu_count())] == [1, 1, 1]
    finally:
        os.sched_setaffinity(0, mask)
    assert thread_count(None) == cores


def test_other_threads_default_to_one():
    with ThreadPoolExecutor(1) as pool:
        assert list(pool.map(thread_count, [None, 3])) == [1, 3]


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_children_default_to_one(method):
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        assert list(pool.map(thread_count, [None, 3])) == [1, 3]


@on_linux
@pytest.mark.parametrize("early", ["import faltung", ""])
def test_a_plain_fork_defaults_to_one(early):
    program = f"""
import os
{early}
if os.fork() == 0:
    from faltung._native import thread_count
    print(thread_count(None))
else:
    os.wait()
"""
    assert printed(program) == ["1"]


@on_linux
@on_cores
@pytest.mark.parametrize(
    "call",
    [
        "faltung.convolve(a, a)",
        "faltung.convolve(image, image, wrap='cyclic')",
        "faltung.Prepared(a, len(a))(a)",
        "faltung.convolve_power(a, 2)",
        "faltung.smooth(a, a[:9])",
        "faltung.ndimage.gaussian_filter(image, 3)",
        "faltung.signal.fftconvolve(image, image[:9, :9])",
    ],
)
def test_only_large_work_starts_threads(call):
    program = f"""
faltung.convolve(image[:100, :100], image[:3, :3])
print(tasks() > before)
{call}
print(tasks() > before)
"""
    assert printed(PRELUDE + program) == ["False", "True"]


@on_linux
def test_a_prepared_kernel_follows_the_default_of_each_call():
    program = """
prepared = faltung.Prepared(a, len(a))
expected = faltung.convolve(a, a, workers=1)
def check():
    print(numpy.allclose(prepared(a), expected), tasks() - before)
os.environ["OMP_NUM_THREADS"] = "1"
check()
del os.environ["OMP_NUM_THREADS"]
threading.Thread(target=check).start()
"""
    assert printed(PRELUDE + program) == ["True", "0", "True", "1"]


@on_linux
@on_cores
def test_the_default_does_without_threads_that_cannot_start():
    program = """
out, found = faltung.convolve(a, a[:99], workers=1), numpy.empty(len(a) + 98)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**21, resource.RLIM_INFINITY))
print((faltung.convolve(a, a[:99], out=found) == out).all(), tasks() - before)
try:
    faltung.convolve(a, a[:99], out=found, workers=2)
except MemoryError:
    print("refused")
"""
    assert printed(PRELUDE + program) == ["True", "0", "refused"]


@pytest.mark.parametrize("workers", [None, -1, 3])
def test_a_pickle_holds_no_count_of_this_machine(workers):
    with scipy.fft.set_workers(2):
        prepared = faltung.Prepared([1, 2], 3, workers=workers)
    copy = pickle.loads(pickle.dumps(prepared))
    assert copy.__getstate__()["workers"] == workers
    assert copy([1, 0, 1]).tolist() == [1, 2, 1, 2]


@pytest.mark.parametrize("shape", [(250, 270), (31, 3000), (2048, 6), (45, 40, 77), (1000, 600)])
@pytest.mark.parametrize("dtype", ["f4", "f8", "c16"])
def test_cyclic_arrays_have_the_same_bits_on_any_threads(rng, shape, dtype):
    a, b = rng.normal(size=(2, *shape)).astype(dtype)
    if dtype == "c16":
        a = a + 1j * b[::-1]
    expected = scipy.fft.ifftn(scipy.fft.fftn(a.astype("c16")) * scipy.fft.fftn(b.astype("c16")))
    alone = convolve(a, b, wrap="cyclic", workers=1)
    assert_allclose(alone, expected, atol=100 * np.finfo(dtype).eps * a.size**0.5)
    for workers in None, 2, 3, 7:
        assert_array_equal(convolve(a, b, wrap="cyclic", workers=workers), alone)


@pytest.mark.parametrize("modulus", [None, 998244353, 10**9 + 7])
@pytest.mark.parametrize("shape", [(512, 256), (2,) * 17, (119, 448)])
def test_cyclic_integers_are_exact_on_any_threads(rng, shape, modulus):
    a, b = rng.integers(0, 1000, (2, *shape))
    expected = np.rint(scipy.fft.ifftn(scipy.fft.fftn(a) * scipy.fft.fftn(b)).real).astype(int)
    for workers in 1, 2, 5:
        found = convolve(a, b, wrap="cyclic", modulus=modulus, workers=workers)
        assert_array_equal(found, expected % modulus if modulus else expected)
