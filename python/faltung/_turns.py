"""Threads take turns on a native plan, and a forked child never waits for a thread it lacks."""

from __future__ import annotations

import os
import threading
import weakref
from collections.abc import Callable
from typing import Any, Generic, TypeVar

Plan = TypeVar("Plan")

_living: weakref.WeakSet[Shared[Any]] = weakref.WeakSet()
# A plan that was left half-way through a change is not even safe to free.
_abandoned: list[object] = []


class Shared(Generic[Plan]):
    """Hold `lock` to use the plan. It is None if a call on it will never end."""

    def __init__(self, build: Callable[[], Plan]) -> None:
        self._build = build
        self.lock = threading.RLock()
        self.plan: Plan | None = build()
        _living.add(self)

    def rebuilt(self) -> Plan:
        """The plan, or a new one in place of one that is lost."""
        if self.plan is None:
            self.plan = self._build()
        return self.plan


def _after_fork() -> None:
    for shared in _living:
        if shared.lock.acquire(blocking=False):
            shared.lock.release()
        else:
            _abandoned.append(shared.plan)
            shared.plan = None
        shared.lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
