"""A child process uses one thread by default, since its siblings are likely to fill the cores."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from ._native import mark_as_child

# Linux sets this flag of a process when it is forked, and clears it when it starts a program.
_FORKED_WITHOUT_EXEC = 0x40


def _is_from_multiprocessing() -> bool:
    """Such a child has imported the module before any code of the program runs. So has loky's."""
    process = sys.modules.get("multiprocessing.process")
    if process is None:
        return False
    # While a spawned child imports the program's modules, it does not know its parent yet.
    is_starting = getattr(process.current_process(), "_inheriting", False)
    return is_starting or process.parent_process() is not None


def _was_forked() -> bool:
    """Whether this process came from a fork, as far as the system tells."""
    try:
        fields_after_name = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()
        return bool(int(fields_after_name[6]) & _FORKED_WITHOUT_EXEC)
    except (OSError, IndexError, ValueError):
        return False


def watch_for_children() -> None:
    """Marks this process if it is a child, and every process that it will fork."""
    if _is_from_multiprocessing() or _was_forked():
        mark_as_child()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=mark_as_child)
