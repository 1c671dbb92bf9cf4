"""Warnings that point at the line which called into this package."""

from __future__ import annotations

import sys
import warnings


def warn(message: str) -> None:
    frame = sys._getframe()
    level = 1
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level = level + 1
    warnings.warn(message, stacklevel=level)
