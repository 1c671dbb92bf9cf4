"""A stand-in takes the names that it lacks from SciPy."""

import importlib
import subprocess
import sys

import faltung
import pytest
from as_scipy import own_names


@pytest.fixture(params=["signal", "ndimage"])
def name(request):
    return request.param


def test_every_name_of_scipy_is_there(name):
    ours = getattr(faltung, name)
    theirs = importlib.import_module(f"scipy.{name}")
    imported = {}
    exec(f"from faltung.{name} import *", imported)
    assert set(theirs.__all__) <= set(dir(ours))
    assert imported.keys() - {"__builtins__"} == set(theirs.__all__)
    for other in theirs.__all__:
        assert imported[other] is getattr(ours, other)
        if other in own_names(ours):
            assert imported[other].__module__ == ours.__name__
        else:
            assert imported[other] is getattr(theirs, other)
    with pytest.raises(AttributeError, match=f"'nonsense', and neither has scipy.{name}"):
        _ = ours.nonsense


def test_scipy_is_imported_late_and_may_be_missing(name):
    program = f"""
import sys
from faltung.{name} import convolve
from faltung import {name} as module
assert not hasattr(module, "__wrapped__") and "scipy" not in sys.modules
sys.modules["scipy"] = None
from faltung.{name} import *
assert correlate is module.correlate and "correlate" in dir(module)
try:
    module.other
except AttributeError as error:
    print(error)
"""
    assert "install SciPy" in subprocess.check_output([sys.executable, "-c", program], text=True)
