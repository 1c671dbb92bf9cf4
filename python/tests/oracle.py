"""The definition, in Python's own arithmetic."""

import numpy as np


def full(a, b):
    a, b = np.array(a, dtype=object), np.array(b, dtype=object)
    out = np.zeros(np.add(a.shape, b.shape) - 1, object)
    for i, x in np.ndenumerate(a):
        for j, y in np.ndenumerate(b):
            out[tuple(np.add(i, j))] += x * y
    return out


def wrapped(a, b, periods, constant):
    out = np.zeros(periods, object)
    for index, value in np.ndenumerate(full(a, b)):
        turns, place = np.divmod(index, periods)
        out[tuple(place)] += value * constant ** int(turns.sum())
    return out


def assert_same(found, expected, dtype):
    assert found.dtype == dtype
    assert found.tolist() == np.asarray(expected, dtype=object).tolist()
