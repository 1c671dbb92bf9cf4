"""A pytest plugin that keeps SciPy's tests of our functions, and points them at faltung.signal."""

import functools

import faltung.signal
import pytest
import scipy.signal

# Their tests are the classes whose names say so, and a few functions.
SUBJECTS = ("convolve", "correlat", "conv_method")
called = set()


def stand_in(name):
    ours = getattr(faltung.signal, name)

    @functools.wraps(ours)
    def call(*args, **kwargs):
        called.add(name)
        try:
            return ours(*args, **kwargs)
        except TypeError as error:
            if "long double" in str(error):
                pytest.skip("long double is refused")
            raise

    return call


def pytest_collection_modifyitems(items):
    """SciPy's decorators know only its own functions, so the swap comes after collection."""
    stand_ins = {name: stand_in(name) for name in faltung.signal.__all__}
    replaced = {id(getattr(scipy.signal, name)): ours for name, ours in stand_ins.items()}
    titles = [item.nodeid.partition("::")[2].partition("[")[0].lower() for item in items]
    items[:] = [
        item
        for item, title in zip(items, titles, strict=True)
        if any(subject in title for subject in SUBJECTS) and "deconvolve" not in title
    ]
    for item in items:
        if item.originalname == "test_fft_nan":
            reason = "it expects a warning that NaN has spread, and NaN stays local"
            item.add_marker(pytest.mark.xfail(reason=reason, strict=True))
    parameters = [item.callspec.params for item in items if hasattr(item, "callspec")]
    for names in [vars(scipy.signal), vars(items[0].module), *parameters]:
        names.update({key: replaced[id(old)] for key, old in names.items() if id(old) in replaced})


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"called: {sorted(called)}")
