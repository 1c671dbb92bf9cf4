"""Changes of rate, kept kernels and streams of many channels, beside peers, on one thread.

It needs ducc0 and soxr.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["OMP_NUM_THREADS"] = "1"

import argparse
import math
from collections.abc import Callable
from typing import Any

import ducc0
import faltung
import numpy as np
import soxr
from scipy import fft, signal
from timing import best_times

Array = np.typing.NDArray[Any]
Call = Callable[[], Array]
Draw = np.random.Generator
# A race has a title, our call, and the peer's.
Race = tuple[str, Call, Call]

RATES = [(1, 2), (1, 10), (2, 1), (3, 2), (160, 147), (160, 441)]


def length(draw: Draw, least: float, most: float) -> int:
    return round(math.exp(draw.uniform(math.log(least), math.log(most))))


def values(draw: Draw, dtype: str, *shape: int) -> Array:
    return draw.standard_normal(shape).astype(dtype)


def resampling(draw: Draw, dtype: str) -> Race:
    """`resample_poly`, beside SciPy's."""
    up, down = RATES[draw.integers(len(RATES))]
    sound = values(draw, dtype, length(draw, 1e3, 1e6))
    return (
        f"{len(sound)} values, {up}/{down}",
        lambda: faltung.signal.resample_poly(sound, up, down),
        lambda: signal.resample_poly(sound, up, down),
    )


def rates(draw: Draw, dtype: str) -> Race:
    """`up` and `down` with 64 taps for each step, beside soxr with its own filter."""
    up, down = RATES[draw.integers(len(RATES))]
    sound = values(draw, dtype, length(draw, 1e4, 1e6))
    step = max(up, down)
    taps = signal.firwin(64 * step + 1, 1 / step).astype(dtype)
    return (
        f"{len(sound)} values, {up}/{down}",
        lambda: faltung.convolve(sound, taps, up=up, down=down),
        lambda: soxr.resample(sound, down, up),
    )


def kept(draw: Draw, dtype: str) -> Race:
    """One kept kernel on a cyclic image or volume, beside ducc0 with its spectrum kept."""
    rank = int(draw.choice([2, 2, 3]))
    shape = [fft.next_fast_len(length(draw, 48, 2e6 ** (1 / rank)), real=True) for _ in range(rank)]
    image = values(draw, dtype, *shape)
    kernel = values(draw, dtype, *shape)
    prepared = faltung.Prepared(kernel, shape, wrap="cyclic")
    spectrum = fft.rfftn(kernel)
    scratch = np.empty_like(spectrum)

    def peer() -> Array:
        np.multiply(ducc0.fft.r2c(image, out=scratch), spectrum, out=scratch)
        back = {"forward": False, "inorm": 2, "allow_overwriting_input": True}
        return np.asarray(ducc0.fft.c2r(scratch, lastsize=shape[-1], **back))

    return f"{shape}", lambda: prepared(image), peer


def bank(draw: Draw, dtype: str) -> Race:
    """Eight kept kernels on one image, beside SciPy's FFT with their spectra kept."""
    shape = [fft.next_fast_len(length(draw, 64, 600), real=True) for _ in range(2)]
    image = values(draw, dtype, *shape)
    kernels = values(draw, dtype, 8, *shape)
    prepared = faltung.Prepared(kernels, shape, axes=(1, 2), wrap="cyclic")
    spectra = fft.rfft2(kernels)
    return (
        f"{shape}",
        lambda: prepared(image),
        lambda: fft.irfft2(spectra * fft.rfft2(image), shape),
    )


def channels(draw: Draw, dtype: str) -> Race:
    """A stream of 64 channels, beside `convolve` on a buffer that is kept by hand."""
    kernel = values(draw, dtype, int(draw.choice([1, 64])), length(draw, 4, 8000))
    frames = int(draw.choice([32, 64, 128, 256, 441, 480, 512, 1000, 1024, 2048, 4096]))
    block = values(draw, dtype, 64, frames)
    stream = faltung.Stream(kernel, channels=64)
    past = np.zeros((64, kernel.shape[1] - 1), dtype)

    def by_hand() -> Array:
        nonlocal past
        buffer = np.concatenate([past, block], axis=1)
        past = buffer[:, frames:]
        return faltung.convolve(buffer, kernel, "valid", axes=1)

    for _ in range(kernel.shape[1] // frames + 1):
        stream.process(block)
        past = np.concatenate([past, block], axis=1)[:, frames:]
    return f"{kernel.shape} taps, {frames} frames", lambda: stream.process(block), by_hand


def subnormals(draw: Draw, dtype: str) -> Race:
    """A stream of subnormal numbers, beside one of ordinary numbers."""
    kernel = values(draw, dtype, length(draw, 4, 1e5))
    block = values(draw, dtype, 512)
    faint = block * (np.finfo(dtype).smallest_normal / 64)
    streams = [faltung.Stream(kernel), faltung.Stream(kernel)]
    for _ in range(len(kernel) // len(block) + 1):
        streams[0].process(faint)
        streams[1].process(block)
    return (
        f"{len(kernel)} taps",
        lambda: streams[0].process(faint),
        lambda: streams[1].process(block),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", type=int)
    parser.add_argument("--draws", type=int, default=40)
    arguments = parser.parse_args()
    draw = np.random.default_rng(arguments.seed)
    print("| job | mean | worst | at |\n|---|---|---|---|")
    for family in (resampling, rates, kept, bank, channels, subnormals):
        results = []
        for index in range(arguments.draws):
            dtype = ("f4", "f8")[index % 2]
            title, ours, peer = family(draw, dtype)
            # These two peers compute other values than we do.
            if family not in (rates, subnormals):
                expected = peer()
                assert abs(ours() - expected).max() <= 1e-4 * abs(expected).max(), title
            times = best_times({"ours": ours, "peer": peer}, 9, 0.008)
            results.append((times["peer"] / times["ours"], f"{dtype}, {title}"))
        mean = math.exp(np.mean([math.log(ratio) for ratio, _ in results]))
        worst, title = min(results)
        print(f"| {family.__doc__} | {mean:.2f} | {worst:.2f} | {title} |")


if __name__ == "__main__":
    main()
