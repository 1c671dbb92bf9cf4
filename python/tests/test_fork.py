"""A child forked while another thread is inside an object works or raises, and never hangs."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork")

# With no forced switches, the main thread runs only while the other is in a native call.
PROGRAM = """
import os, signal, sys, threading, time, numpy
from faltung import Dft, Ntt, Prepared, Stream
x = numpy.arange(2**17) % 7
x = x.astype(sys.argv[3])
subject, idle = eval(sys.argv[1]), Stream([1, 1])
call = eval("lambda: " + sys.argv[2])
expected = call()
idle.process([5])

def keep_calling():
    while True:
        call()

def child():
    signal.alarm(30)
    assert idle.process([1]).tolist() == [6]
    try:
        found = call()
    except ValueError as error:
        assert "fork" in str(error) and "reset()" in str(error)
        subject.reset()
        assert numpy.array_equal(call(), expected)
        return "raised"
    assert isinstance(subject, Stream) or numpy.array_equal(found, expected)
    return "worked"

sys.setswitchinterval(1000)
threading.Thread(target=keep_calling, daemon=True).start()
for _ in range(8):
    time.sleep(0.01)
    if os.fork() == 0:
        print(child(), flush=True)
        os._exit(0)
    if os.wait()[1]:
        os._exit(1)
os._exit(0)
"""


@pytest.mark.parametrize(
    ("subject", "call", "dtype", "outcomes"),
    [
        ("Prepared(x, len(x))", "subject(x)", "f8", {"worked"}),
        ("Dft(len(x))", "subject.forward(x)", "c16", {"worked"}),
        ("Ntt(len(x), 998244353)", "subject.inverse(x)", "u8", {"worked"}),
        ("Stream(x[:5000])", "subject.process(x)", "f8", {"raised"}),
    ],
)
def test_a_fork_in_mid_call(subject, call, dtype, outcomes):
    command = [sys.executable, "-c", PROGRAM, subject, call, dtype]
    assert set(subprocess.check_output(command, text=True, timeout=300).split()) == outcomes
