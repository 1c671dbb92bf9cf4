"""Signal handlers run inside a long call, so Ctrl-C stops it."""

import signal
from contextlib import contextmanager
from functools import partial

import faltung
import numpy as np
import pytest
from faltung import Prepared, Stream, convolve, matching, poly

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer's signal")

PRIME = 2**61 - 1


@contextmanager
def interrupted(action=None):
    """The handler raises on its third run. A call that ignores signals lets it run only once."""
    runs = []

    def handler(*_):
        runs.append(None)
        if len(runs) == 3:
            if action:
                action()
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGALRM, handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.1, 0.1)
            yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def words(count):
    return np.random.default_rng(0).integers(1, 2**60, count, np.uint64)


def batch(workers):
    """Many long lines, whose values and outputs take little memory."""
    lines = np.broadcast_to(words(2**16), (10**4, 2**16))
    options = {"axes": 1, "window": range(2**15, 2**15 + 500), "modulus": PRIME}
    return partial(convolve, lines, words(2**16), workers=workers, **options)


@pytest.mark.parametrize(
    "make",
    [
        lambda: batch(1),
        lambda: batch(2),
        lambda: partial(
            faltung.convolve_power, words(2**20), 2**64 - 1, wrap="cyclic", modulus=PRIME
        ),
        lambda: partial(poly.compose, words(2**20), np.arange(2**20), 2**20, PRIME),
        lambda: partial(matching.agreements, words(2**22) % 300, words(2**22) % 301),
        lambda: partial(convolve, [1] * 20_000, [1], twist=3**5000, period=1, dtype=object),
    ],
)
def test_a_long_call_stops(make):
    call = make()
    with interrupted():
        call()
    assert convolve([1, 2], [3, 4], workers=2).tolist() == [3, 10, 8]


def test_a_plan_stays_usable():
    """Horner's rule takes quadratic time on the first signal, and little on the second."""
    prepared = Prepared([1], 20_000, twist=3**5000, period=1, dtype=object)
    with interrupted():
        prepared(np.ones(20_000, int))
    assert prepared(np.arange(20_000) == 1).tolist() == [3**5000]


def test_a_handler_cannot_use_the_plan_that_it_has_interrupted():
    prepared = Prepared([1], 20_000, twist=3**5000, period=1, dtype=object)
    ones = np.ones(20_000, int)

    def reenter():
        with pytest.raises(ValueError, match="signal handler"):
            prepared(ones)

    with interrupted(reenter):
        prepared(ones)


def test_a_stream_needs_a_reset():
    stream = Stream(words(2**20), modulus=PRIME)
    block = np.ones(2**25, np.uint64)
    with interrupted():
        stream.process(block)
    with pytest.raises(ValueError, match="reset"):
        stream.process([1])
    stream.reset()
    assert stream.process([1]).tolist() == words(1).tolist()
