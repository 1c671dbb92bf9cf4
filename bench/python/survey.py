"""Random everyday jobs against the fastest of NumPy, SciPy and OpenCV, on one thread.

A ratio is the peer's time over ours. Every peer's result is compared with ours.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import statistics
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import cv2
import faltung
import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal
from timing import best_times

Array = NDArray[Any]
Call = Callable[[], Array]

# A peer that sums directly has no chance past so many terms.
MOST_TERMS = 10**8
BORDERS = {
    "zero": ("constant", cv2.BORDER_CONSTANT),
    "nearest": ("nearest", cv2.BORDER_REPLICATE),
    "reflect": ("reflect", cv2.BORDER_REFLECT),
    "mirror": ("mirror", cv2.BORDER_REFLECT_101),
}


class Job(NamedTuple):
    title: str
    ours: Call
    peers: dict[str, Call]


class Row(NamedTuple):
    ratio: float
    title: str
    peer: str


class Draws:
    """A method for each family of jobs."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)

    def pick(self, *choices: Any) -> Any:
        return choices[self.rng.integers(len(choices))]

    def length(self, least: float, most: float) -> int:
        """Each octave is as likely as the next."""
        return int(np.rint(least * (most / least) ** self.rng.random()))

    def noise(self, dtype: str, *shape: int) -> Array:
        if dtype[0] in "iu":
            return self.rng.integers(0 if dtype[0] == "u" else -128, 128, shape).astype(dtype)
        values = self.rng.uniform(-1, 1, shape)
        return (values * np.exp(9j * values) if dtype[0] == "c" else values).astype(dtype)

    def sequences(self) -> Job:
        dtype, mode = self.pick("f4", "f8", "f8", "c8", "c16", "i8"), self.pick(*MODES)
        name, n = self.pick("convolve", "correlate"), self.length(16, 2**21)
        m = self.pick(self.length(2, min(n, 256)), self.length(2, n), n)
        operands = (self.noise(dtype, n), self.noise(dtype, m), mode)
        peers: dict[str, Call] = {f"signal.{name}": partial(getattr(signal, name), *operands)}
        if m * (n - m + 1 if mode == "valid" else n) <= MOST_TERMS:
            peers[f"numpy.{name}"] = partial(getattr(np, name), *operands)
        if name == "convolve" and dtype != "i8":
            peers["oaconvolve"] = partial(signal.oaconvolve, *operands)
        ours = partial(getattr(faltung, name), *operands)
        return Job(f"{name} {dtype} {n} × {m}, {mode}", ours, peers)

    def along_an_axis(self) -> Job:
        dtype, axis, n = self.pick("f4", "f8"), self.pick(0, 1), self.length(16, 2**17)
        lines, boundary = self.length(2, 2**22 / n), self.pick("zero", *BORDERS)
        a = self.noise(dtype, *((n, lines), (lines, n))[axis])
        taps = self.noise(dtype, self.length(3, min(n - 2, 2048)) | 1)
        kernel = taps[None, :] if axis else taps[:, None]
        peers: dict[str, Call] = {"filter2D": filter2d(a, kernel, boundary)}
        if a.size * taps.size <= MOST_TERMS:
            mode = BORDERS[boundary][0]
            peers["convolve1d"] = partial(ndimage.convolve1d, a, taps, axis, mode=mode)
        if boundary == "zero":
            peers["oaconvolve"] = partial(signal.oaconvolve, a, kernel, "same", axis)
        ours = partial(faltung.convolve, a, kernel, "same", axes=axis, boundary=boundary)
        return Job(f"axis {axis} of {dtype} {a.shape} × {taps.size}, {boundary}", ours, peers)

    def images(self) -> Job:
        dtype, boundary = self.pick("u1", "f4", "f4", "f8"), self.pick("zero", *BORDERS)
        height, channels = self.length(32, 2048), self.pick((), (), (3,))
        a = self.noise(dtype, height, self.length(height / 2, height * 2), *channels)
        side = self.length(3, 7 if dtype == "u1" else min(*a.shape[:2], 64) - 2) | 1
        taps = (
            self.noise("i2", side, side) // 50 if dtype == "u1" else self.noise(dtype, side, side)
        )
        kernel, result = taps[..., None] if channels else taps, "i2" if dtype == "u1" else None
        options: dict[str, Any] = {"axes": (0, 1), "boundary": boundary, "dtype": result}
        ours = partial(faltung.convolve, a, kernel, "same", **options)
        title = f"{dtype} {a.shape} × {side}², {boundary}"
        return Job(title, ours, {"filter2D": filter2d(a, taps, boundary)})

    def pairs(self) -> Job:
        dtype, n = self.pick("f4", "f8", "c16"), self.length(4, 4096)
        count, m = self.length(8, 2**21 / n), self.length(2, n)
        a, b = self.noise(dtype, count, n), self.noise(dtype, count, m)
        peers: dict[str, Call] = {"fftconvolve": partial(signal.fftconvolve, a, b, axes=1)}
        return Job(f"{count} of {dtype} {n} × {m}", partial(faltung.convolve, a, b, axes=1), peers)

    def volumes(self) -> Job:
        dtype, side = self.pick("f4", "f8"), self.length(3, 15) | 1
        a = self.noise(dtype, *(self.length(16, 160) for _ in range(3)))
        b = self.noise(dtype, side, side, side)
        peers: dict[str, Call] = {"fftconvolve": partial(signal.fftconvolve, a, b, "same")}
        if a.size * b.size <= MOST_TERMS:
            peers["ndimage.convolve"] = partial(ndimage.convolve, a, b, mode="constant")
        return Job(f"{dtype} {a.shape} × {side}³", partial(faltung.convolve, a, b, "same"), peers)

    def cyclic(self) -> Job:
        dtype, rank = self.pick("f4", "f8"), self.pick(1, 2, 3)
        n = self.length(16, 2 ** (21 / rank))
        shape = [self.pick(2 ** (n.bit_length() - 1), fft.next_fast_len(n, real=True))] * rank
        a, b = self.noise(dtype, *shape), self.noise(dtype, *shape)
        ours = partial(faltung.convolve, a, b, wrap="cyclic")
        return Job(f"{dtype} {a.shape}", ours, {"rfftn": partial(by_rfftn, a, b)})


MODES = ("full", "same", "valid")
FAMILIES = ("sequences", "along_an_axis", "images", "pairs", "volumes", "cyclic")


def filter2d(image: Array, kernel: Array, boundary: str) -> Call:
    """OpenCV correlates. Bytes give int16."""
    depth, dtype = (cv2.CV_16S, np.float32) if image.dtype == np.uint8 else (-1, kernel.dtype)
    flipped = np.flip(kernel).astype(dtype, order="C")
    return partial(cv2.filter2D, image, depth, flipped, borderType=BORDERS[boundary][1])


def by_rfftn(a: Array, b: Array) -> Array:
    return np.asarray(fft.irfftn(fft.rfftn(a) * fft.rfftn(b), a.shape))


def check(title: str, found: Array, expected: Array) -> None:
    error = 1000 * np.finfo(found.dtype).eps if found.dtype.kind in "fc" else 0
    limit = error * max(np.abs(expected).max(), 1)
    if found.shape != expected.shape or not np.abs(found - expected).max() <= limit:
        raise SystemExit(f"the results differ: {title}")


def raced(job: Job, rounds: int) -> Row:
    found = job.ours()
    for name, peer in job.peers.items():
        check(f"{job.title}, by {name}", found, peer())
    times = best_times({"ours": job.ours, **job.peers}, rounds, seconds=0.002)
    best = min(job.peers, key=times.__getitem__)
    return Row(times[best] / times["ours"], job.title, best)


def summary(name: str, rows: list[Row]) -> str:
    ratios, worst = [row.ratio for row in rows], min(rows)
    ahead, mean = np.mean(np.greater_equal(ratios, 1)), statistics.geometric_mean(ratios)
    cells = f"{name.replace('_', ' ')} | {len(rows)} | {ahead:.0%} | {mean:.2f} | {worst.ratio:.2f}"
    return f"| {cells} | {worst.title}, against `{worst.peer}` |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=FAMILIES, help=", ".join(FAMILIES))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=50, help="of each family")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    if unknown := set(arguments.families).difference(FAMILIES):
        parser.error(f"no family {min(unknown)!r}")
    cv2.setNumThreads(1)
    draws, everything = Draws(arguments.seed), []
    print(f"{faltung.backend()}, seed {arguments.seed}\n")
    print(
        "| family | jobs | ahead in | geometric mean | worst | the worst job |\n" + "|---" * 6 + "|"
    )
    for family in arguments.families:
        rows = [raced(getattr(draws, family)(), arguments.rounds) for _ in range(arguments.jobs)]
        everything += rows
        print(summary(family, rows), flush=True)
    print(summary("all", everything))
