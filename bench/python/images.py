"""Nanoseconds per output for square kernels: as chosen, and by direct sums, on one thread.

The two should cross where the library's `nd` stops summing directly.
"""

import os
from functools import partial

import numpy as np
from faltung._products import compute
from faltung._request import Options
from timing import best_times

SIDE = 1024
TAPS = (2, 3, 4, 5, 6, 7, 8, 9, 11, 15, 31, 63)
SAME: Options = ("same", None, None, None, None, None, "zero", None, None)

if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = "1"
    rng = np.random.default_rng(0)
    print("kernel", *(f"{taps:>11}" for taps in TAPS))
    for code in "fdFD":
        image = rng.random((SIDE, SIDE)).astype(code)
        cells = []
        for taps in TAPS:
            kernel = rng.random((taps, taps)).astype(code)
            run = partial(compute, image, kernel, SAME, False, None, out=np.empty_like(image))
            calls = {"chosen": partial(run, False)}
            if taps < 15:
                calls["direct"] = partial(run, True)
            times = best_times(calls, rounds=3).values()
            cells.append("/".join(f"{1e9 * seconds / image.size:.1f}" for seconds in times))
        print(f"{np.dtype(code).str:6}", *(f"{cell:>11}" for cell in cells))
