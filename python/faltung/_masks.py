"""Finds masked values, which NumPy's conversions would turn into ordinary ones."""

from __future__ import annotations

import array
import functools
from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np

_MOST_AXES = 64
_PLAIN = frozenset([int, float, complex, bool])
_MASKLESS = (float, complex, str, bytes, np.generic, range, memoryview, bytearray, array.array)


def unmasked(values: Any) -> np.ndarray[Any, Any]:
    """As `np.asarray`, but refuses masked values."""
    if type(values) is np.ndarray and not values.dtype.hasobject:
        return values
    if type(values) in (list, tuple) and _PLAIN.issuperset(map(type, values)):
        return np.asarray(values)
    values = resolved(values)
    if holds_masked(values):
        raise TypeError(
            "masked values have no meaning here; fill them first. A masked array is taken only as "
            "the first argument of faltung.smooth and as the template of faltung.match_template"
        )
    return np.asarray(values)


def split_mask(values: Any) -> tuple[Any, np.ndarray[Any, Any] | None]:
    """The values with 0 for each that is masked, and the mask if it hides any."""
    values = resolved(values)
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        return values.filled(0), np.ma.getmaskarray(values)
    return values, None


def resolved(values: Any) -> Any:
    """What lies behind `__array__`, with its mask. That may be costly, so it is asked for once."""
    if not hasattr(values, "__array__"):
        return values
    # Dask's own conversion drops the masks of its chunks.
    if hasattr(type(values), "__dask_graph__") and values.__dask_graph__() is not None:
        values = values.compute()
    if hasattr(values, "dims") and hasattr(values, "data"):
        # xarray's conversion drops the mask of the array that it holds.
        values = values.data
    # Other libraries keep a mask where NumPy looks for one, but their conversions may drop it.
    mask = np.ma.getmask(values)
    if isinstance(mask, np.ndarray) and not isinstance(values, np.ma.MaskedArray):
        return np.ma.array(np.asarray(values), mask=mask)
    return np.asanyarray(values)


def holds_masked(values: Any) -> bool:
    """Looks at one depth at a time, and at values only where their type leaves it open."""
    rows: list[Any] = [(values,)]
    for _ in range(_MOST_AXES + 1):
        suspects = set(filter(_may_hide_masks, set(map(type, chain.from_iterable(rows)))))
        if not suspects:
            break
        items = [item for item in chain.from_iterable(rows) if type(item) in suspects]
        rows = []
        if suspects <= {list, tuple}:
            rows = items
            continue
        for item in map(resolved, items):
            if not isinstance(item, np.ndarray):
                rows.append(item)
            elif type(item) is not np.ndarray and np.ma.is_masked(item):
                return True
            elif item.dtype.kind == "O":
                rows.append(unbroadcast(np.asarray(item)).ravel())
    return False


def unbroadcast(values: np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
    """Each stored value once. A scan of a broadcast view could take hours."""
    return values[(*(slice(None if stride else 1) for stride in values.strides), ...)]


@functools.lru_cache(256)
def _may_hide_masks(kind: type) -> bool:
    if issubclass(kind, _MASKLESS) or hasattr(kind, "denominator"):
        return False
    if hasattr(kind, "__array__"):
        return True
    if hasattr(kind, "__array_interface__"):
        return False
    is_sequence = hasattr(kind, "__len__") and hasattr(kind, "__getitem__")
    return is_sequence and not issubclass(kind, Mapping)
