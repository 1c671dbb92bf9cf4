"""Results depend neither on the rounding mode nor on flushing to zero."""

import ctypes
import ctypes.util
import os
import pickle
import platform
import struct
import subprocess
import sys
from contextlib import contextmanager

import faltung
import numpy as np
import pytest
from faltung import convolve, matching, ndimage, poly, signal

pytestmark = pytest.mark.skipif(
    (platform.machine(), platform.libc_ver()[0]) != ("x86_64", "glibc"),
    reason="writes the control register through glibc's fenv_t",
)

# Values of MXCSR, which is the last word of a fenv_t.
CONTROLS = {"down": 0x3F80, "up": 0x5F80, "to zero": 0x7F80, "flush": 0x9FC0}
PRIME = 0x3FFC000000001
RNG = np.random.default_rng(0)
WORDS = RNG.integers(1, 2**49, 3000)
FLOATS = RNG.random((60, 70))
SINGLES = FLOATS.astype(np.float32)
SUBNORMAL = np.full(3, 1e-40, np.float32)
CALLS = [
    lambda: convolve([1] * 100, [1] * 100),
    lambda: convolve(np.ones(2**17, int), np.ones(2**17, int), workers=2),
    lambda: convolve(WORDS, WORDS, modulus=10**9 + 7),
    lambda: convolve(WORDS.reshape(50, 60), WORDS[:9].reshape(3, 3), modulus=PRIME),
    lambda: convolve(WORDS.astype(object), WORDS),
    lambda: convolve([1e-310], [1e300], exact=True),
    lambda: convolve(SUBNORMAL, [1e30], exact=True),
    lambda: convolve(FLOATS, FLOATS, dtype="f4"),
    lambda: faltung.convolve_power(FLOATS[0], 9, dtype="f4"),
    lambda: faltung.Prepared([1e30], 3)(SUBNORMAL),
    lambda: faltung.Stream(WORDS, modulus=PRIME).process(WORDS),
    lambda: faltung.Dft(70, dtype="c8").forward(FLOATS[0]),
    lambda: faltung.Ntt(2048, PRIME).inverse(WORDS[:2048]),
    lambda: faltung.multiply(3**100_000, 7**50_000),
    lambda: faltung.smooth(SUBNORMAL, [1.0, 2.0]),
    lambda: faltung.match_template(FLOATS, FLOATS[:9, :9]),
    lambda: poly.recurrence(WORDS[:500], WORDS[500:1000], 10**9, PRIME),
    lambda: matching.find(WORDS % 50, WORDS[99:999] % 50),
    lambda: signal.fftconvolve(WORDS << 13, WORDS),
    lambda: signal.convolve(SINGLES, SINGLES, "valid", "direct"),
    lambda: ndimage.gaussian_filter(WORDS.reshape(50, 60) % 256, 2),
    lambda: ndimage.convolve([1e300, np.nan], [1e-310]),
]


@contextmanager
def environment(control):
    libm = ctypes.CDLL(ctypes.util.find_library("m"))
    saved = ctypes.create_string_buffer(32)
    libm.fegetenv(saved)
    libm.fesetenv(saved.raw[:28] + struct.pack("I", control))
    try:
        yield
    finally:
        found = ctypes.create_string_buffer(32)
        libm.fegetenv(found)
        libm.fesetenv(saved)
    assert struct.unpack("I", found.raw[28:])[0] & ~0x3F == control


def results(control, backend):
    """From a new process, which makes its tables and threads in that environment."""
    command = [sys.executable, __file__, str(control)]
    variables = {**os.environ, "FALTUNG_BACKEND": backend}
    return pickle.loads(subprocess.check_output(command, env=variables))


@pytest.mark.parametrize("backend", ["portable", faltung.backend()])
def test_every_kind_of_call(backend):
    expected, _ = results(0x1F80, backend)
    assert expected[0].tolist() == [*range(1, 101), *range(99, 0, -1)]
    assert expected[5].tolist() == [1e-310 * 1e300]
    for name, control in CONTROLS.items():
        for found in results(control, backend):
            for number, pair in enumerate(zip(found, expected, strict=True)):
                np.testing.assert_array_equal(*pair, f"call {number}, {name}", strict=True)


if __name__ == "__main__":
    with environment(int(sys.argv[1])):
        during = [call() for call in CALLS]
    sys.stdout.buffer.write(pickle.dumps([during, [call() for call in CALLS]]))
