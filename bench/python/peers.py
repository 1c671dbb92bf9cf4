"""faltung.convolve against the best of NumPy's and SciPy's functions, on float64 and one thread."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["OMP_NUM_THREADS"] = "1"

import argparse
from functools import partial

import faltung
import numpy as np
import scipy.signal
from timing import best_times

CASES = ["64,64", *(f"{2**k},{2**k}" for k in range(10, 23, 3)), "2048x2048,63x63"]
# The direct methods are left out where they have more terms than this, and so no chance.
MOST_TERMS = 2**28


def compare(case: str, rounds: int) -> None:
    rng = np.random.default_rng(0)
    a, b = (rng.standard_normal([int(n) for n in shape.split("x")]) for shape in case.split(","))
    peers = {
        name: getattr(scipy.signal, name) for name in ("convolve", "fftconvolve", "oaconvolve")
    }
    if a.ndim == 1 and a.size * b.size <= MOST_TERMS:
        peers["numpy.convolve"] = np.convolve
    if a.ndim == 2 and a.size * b.size <= MOST_TERMS:
        peers["convolve2d"] = scipy.signal.convolve2d
    ours, tolerance = faltung.convolve(a, b), 1e-14 * np.linalg.norm(a) * np.linalg.norm(b)
    for name, peer in peers.items():
        if not np.abs(peer(a, b) - ours).max() <= tolerance:
            raise SystemExit(f"{case}: the result differs from that of {name}")
    functions = {"faltung": faltung.convolve, **peers}
    times = best_times({name: partial(run, a, b) for name, run in functions.items()}, rounds)
    best = min(peers, key=times.__getitem__)
    micros = [f"{1e6 * times[name]:.2f}" for name in ("faltung", best)]
    print(f"| {case} | {micros[0]} | {best} | {micros[1]} | {times[best] / times['faltung']:.1f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, help="shapes, such as 512x512,9x9")
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()
    print(f"{faltung.backend()}, NumPy {np.__version__}, SciPy {scipy.__version__}")
    print("| shapes | faltung, µs | best peer | µs | ratio |\n|---|---|---|---|---|")
    for case in arguments.cases:
        compare(case, arguments.rounds)
