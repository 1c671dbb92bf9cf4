"""The state that `pickle` and `copy` take. It is a stored format: docs/python.md defines it."""

from __future__ import annotations

from types import MemberDescriptorType
from typing import Any, ClassVar

import numpy as np

from ._fractions import Scaled
from ._numbers import flat

State = dict[str, Any]

_VERSION = 1


class Stored:
    """An object that is rebuilt from plain data, so that a copy shares nothing with it."""

    # The attributes that `_from_state` makes. Any others are the user's, and are kept.
    _rebuilt: ClassVar[tuple[str, ...]]

    def _to_state(self) -> State:
        raise NotImplementedError

    def _from_state(self, state: State) -> None:
        raise NotImplementedError

    def __getstate__(self) -> State:
        slots = {name: getattr(self, name) for name in _slots(self) if hasattr(self, name)}
        added = {name: value for name, value in vars(self).items() if name not in self._rebuilt}
        return {"version": _VERSION, **self._to_state(), "attributes": added | slots}

    def __setstate__(self, state: State) -> None:
        version = state.get("version") if isinstance(state, dict) else None
        if version != _VERSION:
            raise ValueError(
                f"this {type(self).__name__} was stored in format version {version!r}, but this "
                f"release of faltung reads only version {_VERSION}"
            )
        self._from_state(state)
        slots = _slots(self)
        for name, value in state["attributes"].items():
            if name in slots:
                object.__setattr__(self, name, value)
            else:
                vars(self)[name] = value


def _slots(instance: object) -> list[str]:
    members = (member for kind in type(instance).__mro__ for member in vars(kind).items())
    return [name for name, member in members if isinstance(member, MemberDescriptorType)]


def packed(array: Scaled) -> State:
    values, denominator = array
    if values.dtype.kind == "O":
        return {"type": "object", "integers": values.tolist(), "denominator": denominator}
    little_endian = values.astype(values.dtype.newbyteorder("<"), copy=False)
    return {"type": values.dtype.name, "bytes": little_endian.tobytes()}


def unpacked(state: State) -> Scaled:
    if state["type"] == "object":
        return Scaled(np.array(state["integers"], object), state["denominator"])
    dtype = np.dtype(state["type"])
    return Scaled(flat(np.frombuffer(state["bytes"], dtype.newbyteorder("<")), dtype))
