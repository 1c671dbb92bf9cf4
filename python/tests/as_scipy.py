"""Runs SciPy's tests of our functions against a stand-in. It is also the pytest plugin for that."""

import functools
import importlib
import inspect
import itertools
import os
import re
import subprocess
import sys
from pathlib import Path

import faltung
import numpy as np
import pytest

# For each module: the files of SciPy's tests, and words in the names of those that concern us.
SUITES = {
    "signal": (
        ("test_signaltools", "test_upfirdn"),
        ("convolve", "correlat", "conv_method", "upfirdn", "resample"),
    ),
    "ndimage": (
        ("test_filters",),
        (
            "convolve",
            "correlate",
            "gauss",
            "extend",
            "multiple_modes",
            "sobel",
            "prewitt",
            "laplace",
            "uniform",
        ),
    ),
}
called = set()


def has_type(*types):
    """For a test whose argument `dt` or `dtype` is a type, or the name of one."""
    return lambda given: np.dtype(given.get("dt") or given["dtype"]) in types


def has_unsorted_axes(given):
    axes = [axis % 3 for axis in given["axes"]]
    return axes != sorted(axes)


def leaves_out_a_derivative(given):
    """Axes 1 and 2 have an order above 0, and the one that is not named gets a sigma of 0."""
    axes = {axis % 3 for axis in given["axes"]}
    return given["filter_func"].__name__ == "gaussian_filter" and len(axes) == 2 and 0 in axes


# The names of the tests that must fail, their arguments, what they raise, and why.
EXPECTED_FAILURES = [
    (
        "test_fft_nan",
        lambda given: True,
        pytest.fail.Exception,
        "it wants a warning that NaN has spread, and NaN stays local",
    ),
    (
        "test_convolve_method_large_input",
        lambda given: True,
        OverflowError,
        "it wants the square of 2**50 to wrap around in int64",
    ),
    (
        "TestCorrelateReal::test_(method|rank3_.*)",
        has_type(np.int8, np.uint8),
        OverflowError,
        "it wants sums to wrap around in 8 bits",
    ),
    (
        "test_(prewitt|sobel|laplace|generic_laplace)0.",
        has_type(np.uint8, np.uint16, np.uint32, np.uint64),
        OverflowError,
        "it wants negative derivatives to wrap around in an unsigned type",
    ),
    (
        "test_(gaussian_laplace0.|generic_laplace01)",
        has_type(np.int8, np.int16, np.int32, np.int64),
        AssertionError,
        "it wants each second derivative rounded to an integer before they are added",
    ),
    (
        "test_gaussian_gradient_magnitude0.",
        has_type(np.int32),
        AssertionError,
        "it wants each derivative rounded to an integer, and the root of their squares truncated",
    ),
    (
        "test_uniform_filter1d_roundoff_errors",
        lambda given: True,
        AssertionError,
        "it wants a mean of integers truncated, so that 2/3 gives 0",
    ),
    (
        "test_correlate_convolve_axes",
        has_unsorted_axes,
        ValueError,
        "it wants the weights laid along the axes in another order than the one given",
    ),
    (
        "test_filter_axes_kwargs",
        leaves_out_a_derivative,
        ValueError,
        "it wants a derivative with a sigma of 0 to be the input itself",
    ),
    (
        "test_convolve_longdtype_input",
        lambda given: np.finfo(np.longdouble).nmant > 52,
        TypeError,
        "long double is refused, since its result would have only the digits of a double",
    ),
]


def assert_passes_scipys_tests(module, folder):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "as_scipy", "-p", "no:cacheprovider"]
    command += ["--pyargs", *(f"scipy.{module}.tests.{name}" for name in SUITES[module][0])]
    path = os.pathsep.join(map(str, [Path(__file__).parent, Path(faltung.__file__).parents[1]]))
    environment = {**os.environ, "PYTHONPATH": path}
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
    assert f"called: {sorted(own_names(getattr(faltung, module)))}" in run.stdout


def own_names(module):
    """The public names that a stand-in does not take from SciPy."""
    return [name for name in module.__all__ if name in vars(module)]


def parameters(function):
    return [(p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()]


def stand_in(ours):
    @functools.wraps(ours)
    def call(*args, **kwargs):
        called.add(ours.__name__)
        return ours(*args, **kwargs)

    return call


def pytest_collection_modifyitems(items):
    """SciPy's decorators know only its own functions, so the swap comes after collection."""
    tests = {item.module for item in items}
    module = items[0].module.__name__.split(".")[1]
    ours, theirs = getattr(faltung, module), importlib.import_module(f"scipy.{module}")
    homes = [theirs, *tests, *([theirs._filters] if module == "ndimage" else [])]
    stand_ins = {name: stand_in(getattr(ours, name)) for name in own_names(ours)}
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
    for item, (name, applies, error, reason) in itertools.product(items, EXPECTED_FAILURES):
        if re.search(f"::{name}$", item.nodeid.partition("[")[0]) and applies(arguments(item)):
            item.add_marker(pytest.mark.xfail(reason=reason, raises=error, strict=True))
    for names in [*map(vars, homes), *map(arguments, items)]:
        names.update({key: replaced[id(old)] for key, old in names.items() if id(old) in replaced})


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"called: {sorted(called)}")
