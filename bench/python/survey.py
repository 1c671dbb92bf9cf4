"""Random everyday jobs against the fastest of NumPy, SciPy, OpenCV and Bottleneck.

All run on one thread. A ratio is the peer's time over ours. Every peer's result is compared with
ours, or, where peers round in their own ways, each result with one in double precision.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["OMP_NUM_THREADS"] = "1"

import argparse
import statistics
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import bottleneck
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
BORDERS: dict[str, tuple[Any, int]] = {
    "zero": ("constant", cv2.BORDER_CONSTANT),
    "nearest": ("nearest", cv2.BORDER_REPLICATE),
    "reflect": ("reflect", cv2.BORDER_REFLECT),
    "mirror": ("mirror", cv2.BORDER_REFLECT_101),
}


SOBEL = np.outer([1, 2, 1], [-1, 0, 1])
WIDE_SOBEL = np.outer([1, 4, 6, 4, 1], [-1, -2, 0, 2, 1])
LAPLACIAN = np.array([[0, 1, 0], [1, -4, 1], [0, 1, 0]])
SHARPENING = np.array([[0, -1, 0], [-1, 5, -1], [0, -1, 0]])
BINOMIAL = np.array([1, 4, 6, 4, 1]) / 16


class Job(NamedTuple):
    title: str
    ours: Call
    peers: dict[str, Call]
    # The result before any rounding, where the peers are too rough to check ours by.
    truth: Call | None = None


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

    def photograph(self, dtype: str) -> Array:
        """Shading, sharp edges and grain over the type's range, in grey or in three colours."""
        height = self.length(100, 2200)
        width = round(height * self.pick(3 / 4, 1, 4 / 3, 16 / 9))
        coarse = self.rng.random((9, 12, *self.pick((), (), (3,))))
        shading = cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC)
        grain = self.rng.normal(0, 0.02, shading.shape)
        scene = np.clip(shading + 0.3 * (shading % 0.25 > 0.2) + grain, 0, 1)
        return np.asarray(scene * (1 if dtype == "f4" else np.iinfo(dtype).max), dtype)

    def blurs(self) -> Job:
        image = self.photograph(self.pick("u1", "u1", "u2", "f4"))
        boundary = self.pick("mirror", *BORDERS)
        side = self.length(3, 61) | 1
        sigma = side / self.rng.uniform(5, 8)
        taps = cv2.getGaussianKernel(side, sigma).ravel()
        border = BORDERS[boundary][1]
        blur = partial(cv2.GaussianBlur, image, (side, side), sigma, borderType=border)
        peers: dict[str, Call] = {
            "GaussianBlur": blur,
            "GaussianBlur, approximate": partial(blur, hint=cv2.ALGO_HINT_APPROX),
            "sepFilter2D": partial(cv2.sepFilter2D, image, -1, taps, taps, borderType=border),
        }
        ours = filtering(image, np.outer(taps, taps), boundary, image.dtype)
        title = f"{image.dtype} {image.shape}, Gaussian of {side}², {boundary}"
        return Job(title, ours, peers, partial(in_two_passes, image, taps, boundary))

    def means(self) -> Job:
        return self.moving_mean() if self.rng.random() < 1 / 3 else self.box_mean()

    def box_mean(self) -> Job:
        image = self.photograph(self.pick("u1", "u1", "u2", "f4"))
        boundary = self.pick("mirror", *BORDERS)
        side = self.length(3, 71) | 1
        mode, border = BORDERS[boundary]
        ours = partial(faltung.ndimage.uniform_filter, image, side, mode=mode, axes=(0, 1))
        peers: dict[str, Call] = {"blur": partial(cv2.blur, image, (side, side), borderType=border)}
        truth = partial(in_two_passes, image, np.full(side, 1 / side), boundary)
        return Job(f"{image.dtype} {image.shape}, box of {side}², {boundary}", ours, peers, truth)

    def moving_mean(self) -> Job:
        dtype = self.pick("f4", "f8", "f8")
        a = 2 + self.noise(dtype, self.length(10**4, 2**22))
        span = self.length(10, min(len(a) // 4, 50_000))
        ours = partial(faltung.convolve, a, np.full(span, 1 / span, dtype), "valid")
        peers: dict[str, Call] = {"move_mean": lambda: bottleneck.move_mean(a, span)[span - 1 :]}
        truth = partial(signal.fftconvolve, a.astype(float), np.full(span, 1 / span), "valid")
        return Job(f"{dtype} {len(a)}, moving mean of {span}", ours, peers, truth)

    def edges(self) -> Job:
        image = self.photograph(self.pick("u1", "u1", "f4"))
        boundary = self.pick("mirror", *BORDERS)
        mode, border = BORDERS[boundary]
        depth = cv2.CV_16S if image.dtype == np.uint8 else -1
        sobel = partial(cv2.Sobel, image, depth, borderType=border)
        name, kernel, special = self.pick(
            ("Sobel along x", SOBEL, partial(sobel, 1, 0)),
            ("Sobel along y", SOBEL.T, partial(sobel, 0, 1)),
            ("Sobel of 5²", WIDE_SOBEL, partial(sobel, 1, 0, ksize=5)),
            ("Laplacian", LAPLACIAN, partial(cv2.Laplacian, image, depth, borderType=border)),
            ("sharpening", SHARPENING, None),
        )
        # A derivative of bytes needs a sign, but a sharpened image is clipped to its own type.
        widens = special is not None and image.dtype == np.uint8
        dtype = np.dtype(np.int16) if widens else image.dtype
        taps = kernel.astype(np.float32)
        general = partial(cv2.filter2D, image, depth if widens else -1, taps, borderType=border)
        peers: dict[str, Call] = {"filter2D": general}
        if special is not None:
            peers[special.func.__name__] = special
        ours = filtering(image, kernel, boundary, dtype, saturate=dtype == np.uint8)
        truth = partial(ndimage.correlate, image, kernel, float, mode, axes=(0, 1))
        return Job(f"{image.dtype} {image.shape}, {name}, {boundary}", ours, peers, truth)

    def pyramids(self) -> Job:
        image = self.photograph(self.pick("u1", "u1", "u2", "f4"))
        ours = filtering(image, np.outer(BINOMIAL, BINOMIAL), "mirror", image.dtype, down=2)
        peers: dict[str, Call] = {"pyrDown": partial(cv2.pyrDown, image)}
        title = f"{image.dtype} {image.shape}, one step down"
        return Job(title, ours, peers, lambda: in_two_passes(image, BINOMIAL, "mirror")[::2, ::2])


MODES = ("full", "same", "valid")
GENERAL_FAMILIES = ("sequences", "along_an_axis", "images", "pairs", "volumes", "cyclic")
PHOTOGRAPH_FAMILIES = ("blurs", "means", "edges", "pyramids")
FAMILIES = GENERAL_FAMILIES + PHOTOGRAPH_FAMILIES


def filtering(image: Array, kernel: Array, boundary: str, dtype: Any, **options: Any) -> Call:
    """Our correlation of each channel. An image of floats has a kernel of its own type."""
    taps = kernel.astype(image.dtype) if image.dtype.kind == "f" else kernel
    options |= {"axes": (0, 1), "boundary": boundary, "dtype": dtype}
    return partial(faltung.correlate, image, taps, "same", **options)


def in_two_passes(image: Array, taps: Array, boundary: str) -> Array:
    """The correlation with the outer product of `taps` and itself, in double precision."""
    for axis in 0, 1:
        image = ndimage.correlate1d(image, taps, axis, float, BORDERS[boundary][0])
    return image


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


def check_rounded(title: str, found: Array, truth: Array, is_ours: bool) -> None:
    """Our integers are within 0.6 of the truth. Peers round their taps, or keep running sums."""
    is_float = found.dtype.kind == "f"
    if not is_float:
        truth = truth.clip(np.iinfo(found.dtype).min, np.iinfo(found.dtype).max)
    peak = max(np.abs(truth).max(), 1)
    own_limit = 1000 * np.finfo(found.dtype).eps * peak if is_float else 0.6
    limit = own_limit if is_ours else 0.02 * peak
    if found.shape != truth.shape or not np.abs(found - truth).max() <= limit:
        raise SystemExit(f"the result is wrong: {title}")


def check_job(job: Job) -> None:
    found = job.ours()
    if job.truth is None:
        for name, peer in job.peers.items():
            check(f"{job.title}, by {name}", found, peer())
        return
    truth = job.truth()
    check_rounded(job.title, found, truth, is_ours=True)
    for name, peer in job.peers.items():
        check_rounded(f"{job.title}, by {name}", peer(), truth, is_ours=False)


def raced(job: Job, rounds: int) -> Row:
    check_job(job)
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
