"""NumPy's arithmetic follows the thread's rounding mode, and flushes to zero if the thread does."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeVar, cast

from ._native import call_in_default_environment

Function = TypeVar("Function", bound=Callable[..., object])


def in_default_environment(function: Function) -> Function:
    """Makes a private function run in the floating-point environment that the library uses.

    The result adds no Python frame to a small call, but it cannot serve as a method.
    """
    return cast(Function, partial(call_in_default_environment, function))
