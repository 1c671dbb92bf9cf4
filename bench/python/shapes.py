"""Fixed everyday jobs, each beside a yardstick, on one thread."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["OMP_NUM_THREADS"] = "1"

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import cv2
import dask.array as da
import faltung.dask
import numpy as np
import scipy.signal
import skimage.feature
from astropy import convolution
from faltung import convolve, correlate
from scipy import ndimage
from survey import Array, Call, Draws, by_rfftn, check, check_rounded, filter2d
from timing import best_times

# A title, our call and the yardstick.
Pairs = Iterator[tuple[str, Callable[[], object], Callable[[], object]]]

noise = Draws(0).noise


def alike(title: str, ours: Call, peer: Call) -> tuple[str, Call, Call]:
    check(title, ours(), peer())
    return title, ours, peer


def small_calls() -> Pairs:
    """Operands of 30 values, beside the same call of NumPy or SciPy. Their plans are kept."""

    def pair(title: str, ours: Any, peer: Any, *arguments: Any, **options: Any) -> Any:
        return alike(title, partial(ours, *arguments, **options), partial(peer, *arguments))

    a, b = noise("f8", 30), noise("f8", 30)
    image, kernel = a.reshape(5, 6), b.reshape(5, 6)
    for mode in ("full", "same", "valid"):
        yield pair(f"convolve, {mode}", convolve, np.convolve, a, b, mode)
        yield pair(f"correlate, {mode}", correlate, np.correlate, a, b, mode)
    for one, other in [("f4", "f4"), ("c16", "c16"), ("i8", "i8"), ("f4", "f8"), ("i2", "i8")]:
        yield pair(f"{one} × {other}", convolve, np.convolve, noise(one, 30), noise(other, 30))
    yield pair("a reversed view", convolve, np.convolve, a, b[::-1])
    yield pair("lists", convolve, np.convolve, a.tolist(), b.tolist())
    yield pair("dtype", convolve, np.convolve, a, b, dtype=float)
    yield pair("out", convolve, np.convolve, a, b, out=np.empty(59))
    yield pair("workers", convolve, np.convolve, a, b, workers=1)
    yield pair("cyclic", convolve, by_rfftn, a, b, wrap="cyclic")
    yield pair("2-D", convolve, scipy.signal.convolve2d, image, kernel, "same")
    yield alike("Prepared", partial(faltung.Prepared(b, 30), a), partial(np.convolve, a, b))
    x, y = noise("i8", 30), noise("i8", 30)
    yield alike("modulus", partial(convolve, x, y, modulus=97), lambda: np.convolve(x, y) % 97)
    taps = b[:3]
    yield alike(
        "boundary",
        partial(convolve, a, taps, "same", boundary="reflect"),
        partial(ndimage.convolve1d, a, taps),
    )
    yield alike(
        "a constant boundary",
        partial(convolve, a, taps, "same", boundary=1.0),
        partial(ndimage.convolve1d, a, taps, mode="constant", cval=1.0),
    )
    yield alike(
        "axes",
        partial(convolve, image, taps, "same", axes=-1),
        partial(ndimage.convolve1d, image, taps, mode="constant"),
    )
    stand_ins: list[tuple[str, str, tuple[Any, ...]]] = [
        ("convolve", "", (a, b)),
        ("convolve", ", direct", (a, b, "full", "direct")),
        ("convolve", ", integers", (x, y)),
        ("correlate", "", (a, b)),
        ("correlate", ", direct", (a, b, "full", "direct")),
        ("fftconvolve", "", (a, b)),
        ("convolve2d", "", (image, kernel)),
        ("convolve2d", ", symm", (image, kernel, "same", "symm")),
        ("convolve2d", ", 3×3", (image, kernel[:3, :3].copy(), "same")),
        ("correlate2d", ", same", (image, kernel, "same")),
    ]
    for name, note, arguments in stand_ins:
        ours, peer = getattr(faltung.signal, name), getattr(scipy.signal, name)
        yield pair(f"signal.{name}{note}", ours, peer, *arguments)


def images() -> Pairs:
    image, kernel = noise("f4", 1024, 1024), noise("f4", 3, 3)
    out, spoiled = np.empty_like(image), image.copy()
    spoiled[500, 500] = np.nan
    for note, values in ("", image), (" with one NaN", spoiled):
        run = partial(convolve, values, kernel, "same", out=out)
        yield f"1024² f32{note}, 3×3, into `out`; a copy", run, partial(np.copyto, out, values)
    frame, sharpen = noise("u1", 1080, 1920), np.array([[0, -1, 0], [-1, 5, -1], [0, -1, 0]])
    ours = partial(convolve, frame, sharpen, "same", dtype=np.int16)
    yield alike("1080p uint8, 3×3, into int16; OpenCV", ours, filter2d(frame, sharpen, "zero"))
    small, edge = noise("i8", 512, 512), np.tile([1, -1], (256, 1))
    step = small + (np.arange(512) >= 256) * 2**53
    steep, flat = (partial(convolve, values, edge, "valid") for values in (step, small))
    yield "512² int64 with a step of 2^53, 256×2; small values", steep, flat


def filters() -> Pairs:
    """faltung.ndimage beside scipy.ndimage."""

    def pair(title: str, name: str, *arguments: Any) -> tuple[str, Call, Call]:
        ours, peer = (getattr(module, name) for module in (faltung.ndimage, ndimage))
        return alike(
            f"ndimage.{name}, {title}", partial(ours, *arguments), partial(peer, *arguments)
        )

    large, image = noise("f4", 2048, 2048), noise("f8", 1024, 1024)
    for sigma in 2, 10:
        yield pair(f"2048² f32, sigma {sigma}", "gaussian_filter", large, sigma)
    yield pair("1024² f64, 5×5", "convolve", image, noise("f8", 5, 5))
    yield pair("256×1024 f64, 65×65", "convolve", image[:256], noise("f8", 65, 65))
    yield pair("2048² f32, sigma 2, order 1", "gaussian_filter", large, 2, 1)
    yield pair("128³ f32, sigma 2", "gaussian_filter", noise("f4", 128, 128, 128), 2)
    frame = noise("u1", 1080, 1920)
    ours, peer = (partial(m.gaussian_filter, frame, 2) for m in (faltung.ndimage, ndimage))
    # SciPy truncates after each pass, so the check is against its doubles.
    check_rounded("a uint8 Gaussian", ours(), peer(output=float), is_ours=True)
    yield "ndimage.gaussian_filter, 1080p uint8, sigma 2", ours, peer
    yield pair("1080p uint8, 3×3, into int16", "correlate", frame, noise("i1", 3, 3) // 16, "i2")
    spoiled, cross = image.copy(), ndimage.generate_binary_structure(2, 1)
    spoiled[::50, ::50] = np.nan
    ours, peer = (partial(m.convolve, spoiled, cross) for m in (faltung.ndimage, ndimage))
    check("a cross", np.nan_to_num(ours()), np.nan_to_num(peer()))
    yield "ndimage.convolve, 1024² f64 with NaN, a 3×3 cross", ours, peer
    few = noise("f8", 30)
    yield pair("30 values", "convolve1d", few, few[:3])
    yield pair("30 values", "correlate", few.reshape(5, 6), few[:9].reshape(3, 3))
    yield pair("30 values", "gaussian_filter", few.reshape(5, 6), 1)


def tasks() -> Pairs:
    """Template matching and smoothing. The peers match in single precision."""

    def pair(title: str, ours: Call, peer: Call) -> tuple[str, Call, Call]:
        if not np.allclose(ours(), peer(), rtol=0, atol=1e-3):
            raise SystemExit(f"the results differ: {title}")
        return title, ours, peer

    image, template = noise("f4", 1024, 1024), noise("f4", 32, 32)
    ours, job = partial(faltung.match_template, image, template), "match_template, 1024² f32, 32×32"
    peer: Call = partial(skimage.feature.match_template, image, template)
    yield pair(f"{job}; scikit-image", ours, peer)
    peer = partial(cv2.matchTemplate, image, template, cv2.TM_CCOEFF_NORMED)
    yield pair(f"{job}; OpenCV", ours, peer)
    flat, spiked = image.copy(), image.copy()
    flat[np.hypot(*np.ogrid[-512:512, -512:512]) > 400] = 0.25
    spiked[::200, ::200] = 1e30
    for note, values in ("half of it flat", flat), ("36 spikes of 1e30", spiked):
        yield (
            f"the same, {note}; plain noise",
            partial(faltung.match_template, values, template),
            ours,
        )

    gaps = noise("f8", 1024, 1024)
    gaps[noise("f8", 1024, 1024) > 0.98] = np.nan
    radii = np.hypot(*np.ogrid[-7:8, -7:8])
    for name, kernel in ("Gaussian", np.exp(-(radii**2) / 8)), ("cone", 10 - radii):
        ours, job = partial(faltung.smooth, gaps, kernel, 0), f"smooth, 1024² f64, 15×15 {name}"
        for function in convolution.convolve, convolution.convolve_fft:
            yield pair(f"{job}; `{function.__name__}`", ours, partial(function, gaps, kernel))
    holes, cone = gaps.copy(), 50 - np.hypot(*np.ogrid[-32:33, -32:33])
    holes[np.hypot(*np.ogrid[-512:512, -512:512]) > 400] = np.nan
    ours, peer = (partial(faltung.smooth, values, cone) for values in (holes, gaps))
    yield "smooth, 1024² f64, 65×65 cone, half of it missing; 1% missing", ours, peer


def cliffs() -> Pairs:
    """Awkward values, beside the same job on plain noise or beside a peer."""

    def spoilt(title: str, values: Array, clean: Array, *arguments: Any, **options: Any) -> Any:
        ours, other = (partial(convolve, a, *arguments, **options) for a in (values, clean))
        return f"{title}; plain noise", ours, other

    items = noise("f8", 40_000, 3, 3)
    values = items.copy()
    values[:, 1, 1] = np.nan
    title = "40000 items of 3×3, each with a NaN and its own 2×2 kernel"
    yield spoilt(title, values, items, noise("f8", 40_000, 2, 2), axes=(1, 2))

    image = noise("f4", 1024, 1024)
    values = image.copy()
    values[:512] = np.finfo("f4").min
    title = "1024² f32, half of it the least f32, 7×7 taps above 1"
    yield spoilt(title, values, image, noise("f4", 7, 7) + 2, "same")

    image = noise("f4", 1500, 1100)
    values = np.where(noise("f8", *image.shape) > 1 - 2 / 9000, np.float32("nan"), image)
    yield spoilt("1500×1100 f32, one NaN in 9000, 5×5", values, image, noise("f4", 5, 5), "same")

    inside = np.hypot(*np.ogrid[-512:512, -512:512]) < 450
    disc = np.where(inside, noise("f8", 1024, 1024), np.nan)
    kernel = convolution.Gaussian2DKernel(16, 4, theta=0.6).array
    ours: Call = partial(faltung.smooth, disc, kernel, 0)
    peer: Call = partial(convolution.convolve_fft, disc, kernel)
    title = "smooth, 1024² f64 with a rim of NaN, a tilted Gaussian of 16 by 4; `convolve_fft`"
    check(title, ours()[inside], peer()[inside])
    yield title, ours, peer

    template = noise("f8", 32, 32)
    for sigma in 10, 15, 30:
        blob = np.exp(-((np.hypot(*np.ogrid[-200:200, -200:200]) / sigma) ** 2) / 2)
        ours = partial(faltung.match_template, blob, template)
        peer = partial(skimage.feature.match_template, blob, template)
        title = f"match_template, a 400² Gaussian blob of sigma {sigma}, 32×32; scikit-image"
        # In the tails, the peer's results are noise.
        check(title, ours()[175:195, 175:195].astype("f4"), peer()[175:195, 175:195])
        yield title, ours, peer


def streams() -> Pairs:
    room, blocks = noise("f4", 2, 2, 144_000), noise("f4", 2048, 2, 128)
    stereo, paths = faltung.Stream(room), [[faltung.Stream(taps) for taps in row] for row in room]

    def together() -> Array:
        return np.array([stereo.process(block) for block in blocks])

    def apart() -> Array:
        return np.array([[f.process(x) + g.process(y) for f, g in paths] for x, y in blocks])

    yield alike("2 × 2 channels, 144000 taps, 2048 blocks of 128; four streams", together, apart)


def axes() -> Pairs:
    for dtype in "f4", "f8":
        image = noise(dtype, 2048, 2048)
        for count in 3, 9, 37, 129, 513, 2047:
            taps = noise(dtype, count, 1)
            down = partial(convolve, image, taps, "same", axes=0)
            across = partial(convolve, image, taps.T, "same", axes=1)
            yield f"2048² {dtype}, {count} taps, axis 0; axis 1", down, across


def cyclic() -> Pairs:
    def residues(a: Array, b: Array, *shape: int) -> Call:
        return partial(convolve, a.reshape(shape), b.reshape(shape), wrap="cyclic", modulus=PRIME)

    a, b = np.random.default_rng(0).integers(0, PRIME, (2, 2**20), np.uint64)
    title = f"mod {PRIME}, 20 axes of 2; one axis of 2^20"
    yield title, residues(a, b, *[2] * 20), residues(a, b, 2**20)
    for dtype in "f4", "f8":
        x, y = noise(dtype, 128, 128, 128), noise(dtype, 128, 128, 128)
        ours = partial(convolve, x, y, wrap="cyclic")
        yield alike(f"128³ {dtype}; `rfftn`", ours, partial(by_rfftn, x, y))


def many() -> Pairs:
    def tree(factors: list[Array]) -> Array:
        if len(factors) == 1:
            return factors[0]
        half = len(factors) // 2
        return np.asarray(scipy.signal.convolve(tree(factors[:half]), tree(factors[half:])))

    trials = [np.array([p, 1 - p]) for p in np.random.default_rng(0).random(10**5)]
    ours = partial(faltung.convolve_many, trials)
    yield alike("10^5 arrays of two floats; a tree of SciPy's", ours, partial(tree, trials))


def graphs() -> Pairs:
    """To build the graph of a Dask array, and also to write out its tasks."""

    def written(build: Callable[[], da.Array]) -> object:
        return dict(build().dask)

    for shape, chunk in ((10**9,), 10**6), ((50_000,) * 2, 1000), ((1200,) * 3, 100):
        a, kernel = da.ones(shape, chunks=chunk), np.ones((5,) * len(shape))
        ours = partial(faltung.dask.convolve, a, kernel, "same", boundary="reflect")
        peer = partial(a.map_overlap, ndimage.convolve, 2, "none", weights=kernel, meta=a._meta)
        title = f"{len(shape)}-D, {a.npartitions} chunks"
        yield f"{title}, the call; `map_overlap`", ours, peer
        yield f"{title}, all tasks; `map_overlap`", partial(written, ours), partial(written, peer)


PRIME = 998244353
GROUPS = {
    group.__name__: group
    for group in (small_calls, images, filters, tasks, cliffs, streams, axes, cyclic, many, graphs)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", default=GROUPS, help=", ".join(GROUPS))
    parser.add_argument("--rounds", type=int, default=15)
    arguments = parser.parse_args()
    if unknown := set(arguments.groups).difference(GROUPS):
        parser.error(f"no group {min(unknown)!r}")
    cv2.setNumThreads(1)
    print(f"{faltung.backend()}\n")
    print("| job; yardstick | ours, µs | yardstick, µs | ours over it | it over ours |")
    print("|---" * 5 + "|")
    for group in arguments.groups:
        for title, ours, other in GROUPS[group]():
            own, its = best_times({"ours": ours, "other": other}, arguments.rounds, 0.005).values()
            cells = f"{1e6 * own:.1f} | {1e6 * its:.1f} | {own / its:.2f} | {its / own:.2f}"
            print(f"| {title} | {cells} |", flush=True)
