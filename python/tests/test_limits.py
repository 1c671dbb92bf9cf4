"""Past a limit, and short of memory, a call raises."""

import subprocess
import sys

import faltung
import numpy as np
import pytest
from faltung import convolve


@pytest.mark.parametrize(
    "call",
    [
        lambda: convolve([1], [1], wrap="cyclic", period=2**40 + 1),
        lambda: convolve([[1]], [[1]], wrap="cyclic", period=2**40),
        lambda: convolve(np.empty((0, 2**50)), [[1.0]]),
        lambda: convolve(np.broadcast_to(np.uint64(1), 2**41), [1]),
        lambda: convolve(np.broadcast_to(np.array(1, object), 2**41), [1]),
        lambda: faltung.Prepared([1.0], 2**41),
        lambda: faltung.Dft(2**41),
        lambda: faltung.poly.inverse([1], 2**41, 7),
    ],
)
def test_past_the_limit_on_length(call):
    with pytest.raises(ValueError, match="past the limit"):
        call()


# Each cap is tried in a fork, and the next is a quarter larger, until the call succeeds.
UNDER_CAPS = """
import os, resource, sys, numpy
from faltung import *
floats, words = numpy.ones(2**17), numpy.arange(2**17)
big = words[:20000].astype(object) << 300
call, spare, refusals = compile(sys.argv[1], "", "eval"), 2**19, 0
while True:
    if os.fork() == 0:
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + spare, resource.RLIM_INFINITY))
        try:
            eval(call)
        except MemoryError:
            os._exit(3)
        os._exit(0)
    status = os.waitstatus_to_exitcode(os.wait()[1])
    if status != 3:
        break
    spare, refusals = spare * 5 // 4, refusals + 1
print(status, refusals > 0)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
@pytest.mark.parametrize(
    "call",
    [
        "convolve(floats, floats)",
        "convolve(words, words, modulus=10**9 + 7)",
        "convolve(big, big)",
        "match_template(floats, words[:100])",
        "smooth(floats, words[:100])",
        "Stream(floats).process(floats)",
        "multiply(1 << 10**7, 3 << 10**7)",
        "Dft(2**17).forward(floats)",
        "poly.inverse([1, 2], 2**17, 998244353)",
        "matching.best_shift(words % 4, words % 3)",
    ],
)
def test_lack_of_memory_is_an_error(call):
    found = subprocess.check_output([sys.executable, "-c", UNDER_CAPS, call], text=True)
    assert found.split() == ["0", "True"]
