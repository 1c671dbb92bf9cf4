"""Runs SciPy's tests of our functions against a stand-in. It is also the pytest plugin for that."""

import functools
import importlib
import inspect
import os
import subprocess
import sys
from pathlib import Path

import faltung
import pytest

# For each module: the file of SciPy's tests, and words in the names of those that concern us.
SUITES = {
    "signal": ("test_signaltools", ("convolve", "correlat", "conv_method")),
    # Sobel's, Prewitt's and Laplace's filters are built on ours, and so are tested with them.
    "ndimage": (
        "test_filters",
        (
            "convolve",
            "correlate",
            "gauss",
            "extend",
            "multiple_modes",
            "sobel",
            "prewitt",
            "laplace",
        ),
    ),
}
called = set()


def assert_passes_scipys_tests(module, folder):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "as_scipy", "-p", "no:cacheprovider"]
    command += ["-m", "not slow", "--pyargs", f"scipy.{module}.tests.{SUITES[module][0]}"]
    path = os.pathsep.join(map(str, [Path(__file__).parent, Path(faltung.__file__).parents[1]]))
    environment = {**os.environ, "PYTHONPATH": path}
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
    assert f"called: {sorted(getattr(faltung, module).__all__)}" in run.stdout


def parameters(function):
    return [(p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()]


def stand_in(ours):
    @functools.wraps(ours)
    def call(*args, **kwargs):
        called.add(ours.__name__)
        try:
            return ours(*args, **kwargs)
        except TypeError as error:
            if "long double" in str(error):
                pytest.skip("long double is refused")
            raise

    return call


def pytest_collection_modifyitems(items):
    """SciPy's decorators know only its own functions, so the swap comes after collection."""
    tests = items[0].module
    module = tests.__name__.split(".")[1]
    ours, theirs = getattr(faltung, module), importlib.import_module(f"scipy.{module}")
    homes = [theirs, tests, *([theirs._filters] if module == "ndimage" else [])]
    stand_ins = {name: stand_in(getattr(ours, name)) for name in ours.__all__}
    replaced = {
        id(vars(home)[name]): stand_ins[name]
        for home in homes
        for name in stand_ins.keys() & vars(home).keys()
    }

    def arguments(item):
        return item.callspec.params if hasattr(item, "callspec") else {}

    def concerns_us(item):
        title = item.nodeid.partition("::")[2].partition("[")[0].lower()
        is_named = any(word in title for word in SUITES[module][1]) and "deconvolve" not in title
        return is_named or any(id(value) in replaced for value in arguments(item).values())

    items[:] = filter(concerns_us, items)
    for item in items:
        if item.originalname == "test_fft_nan":
            reason = "it expects a warning that NaN has spread, and NaN stays local"
            item.add_marker(pytest.mark.xfail(reason=reason, strict=True))
    for names in [*map(vars, homes), *map(arguments, items)]:
        names.update({key: replaced[id(old)] for key, old in names.items() if id(old) in replaced})


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"called: {sorted(called)}")
