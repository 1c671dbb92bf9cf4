"""The names that a stand-in lacks come from its namesake in SciPy, which is imported only then."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any


def other_names(
    stand_in: str, own: list[str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """The `__getattr__` and the `__dir__` of the module `stand_in`, whose public names are `own`.

    The module must not keep an `__all__`. This supplies one with SciPy's names too, so that
    ``import *`` brings whatever it would bring from SciPy.
    """
    namesake = "scipy." + stand_in.rpartition(".")[2]

    def public_names() -> list[str]:
        names = set(own)
        with suppress(ImportError):
            names.update(importlib.import_module(namesake).__all__)
        return sorted(names)

    def attribute(name: str) -> Any:
        if name == "__all__":
            return public_names()
        missing = f"module {stand_in!r} has no attribute {name!r}"
        # Tools probe modules for names such as `__path__`, which must not import SciPy.
        if name.startswith("_"):
            raise AttributeError(missing)
        try:
            module = importlib.import_module(namesake)
        except ImportError as error:
            advice = f"other names come from {namesake}, which cannot be imported; install SciPy"
            raise AttributeError(f"{missing}: {advice}") from error
        try:
            return getattr(module, name)
        except AttributeError:
            raise AttributeError(f"{missing}, and neither has {namesake}") from None

    def names() -> list[str]:
        return sorted({*vars(sys.modules[stand_in]), *public_names()})

    return attribute, names
