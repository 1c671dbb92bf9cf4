"""Products of doubles with no negative value, each beside its yardstick, on one thread."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["OMP_NUM_THREADS"] = "1"

import argparse
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import scipy.signal
from faltung import convolve, convolve_many, signal
from scipy import stats
from timing import best_times

Array = np.typing.NDArray[np.float64]
Call = Callable[[], Array]
# Our call, and the yardsticks of which the quickest counts.
Races = Iterator[tuple[Call, list[Call]]]
Draw = np.random.Generator

DRAWS = 8


def length(draw: Draw, least: float, most: float) -> int:
    return round(math.exp(draw.uniform(math.log(least), math.log(most))))


def binomial(draw: Draw, n: int) -> Array:
    return np.asarray(stats.binom.pmf(np.arange(n), n - 1, draw.uniform(0.05, 0.6)))


def poisson(draw: Draw, n: int) -> Array:
    return np.asarray(stats.poisson.pmf(np.arange(n), n * draw.uniform(0.01, 0.7)))


def power_law(draw: Draw, n: int) -> Array:
    return np.arange(1.0, n + 1) ** -draw.uniform(1.1, 4)


def three_modes(draw: Draw, n: int) -> Array:
    centres = draw.uniform(0, n, 3)
    modes = [stats.norm.pdf(np.arange(n), at, n / length(draw, 20, 200)) for at in centres]
    return np.asarray(np.sum(modes, axis=0))


def checked(a: Array, b: Array) -> Call:
    """The default product, once some of its outputs agree with their direct sums."""
    got = convolve(a, b)
    for k in np.linspace(0, len(got) - 1, 50).astype(int):
        first = max(0, k + 1 - len(b))
        last = min(k, len(a) - 1)
        true = a[first : last + 1] @ b[k - last : k - first + 1][::-1].copy()
        assert abs(got[k] - true) <= 1e-7 * true + 1e-300, (k, got[k], true)
    return partial(convolve, a, b)


def laws(law: Callable[[Draw, int], Array], draw: Draw) -> Races:
    for _ in range(DRAWS):
        n = length(draw, 1e5, 1e6)
        a = law(draw, n)
        b = law(draw, n)
        yield checked(a, b), [partial(scipy.signal.fftconvolve, a, b)]


def beside_fast(a: Array, b: Array) -> tuple[Call, list[Call]]:
    return checked(a, b), [partial(convolve, a, b, fast=True)]


def spikes(draw: Draw) -> Races:
    for turn in range(DRAWS):
        train = (draw.random(2**19) < 1 / length(draw, 100, 2e4)) * draw.uniform(0.5, 2, 2**19)
        yield beside_fast(train, np.hanning([2001, 4001][turn % 2]))


def gated(draw: Draw) -> Races:
    for turn in range(DRAWS):
        gates = np.arange(2**19) // length(draw, 1e3, 1e5) % 2
        yield beside_fast(gates * draw.random(2**19), np.hanning([2001, 4001][turn % 2]))


def ragged(draw: Draw) -> Races:
    for turn in range(DRAWS):
        n = length(draw, 1e3, 1e5)
        depths = [np.arange(n) % 2 * 200.0, (draw.random(n) > 3 / n) * draw.uniform(100, 300, n)]
        a, b = draw.random((2, n)) * np.exp(-depths[turn % 2])
        peers: list[Call] = [
            partial(convolve, a, b, exact=True),
            partial(signal.convolve, a, b, "full", "direct"),
        ]
        yield checked(a, b), peers


def flat(least: float, draw: Draw) -> Races:
    for turn in range(2 * DRAWS):
        n = length(draw, 300, 1e6)
        a = draw.uniform(least, 1, n)
        b = draw.uniform(least, 1, n if turn % 2 else length(draw, 100, n))
        yield partial(convolve, a, b), [partial(convolve, a, b, fast=True)]


def bernoulli(draw: Draw) -> Races:
    def tree(laws: list[Array]) -> Array:
        while len(laws) > 1:
            pairs = zip(laws[::2], laws[1::2], strict=False)
            laws = [np.convolve(a, b) for a, b in pairs] + laws[len(laws) // 2 * 2 :]
        return laws[0]

    for _ in range(DRAWS):
        coins = [np.array([1 - p, p]) for p in draw.random(5000)]
        assert np.allclose(convolve_many(coins), tree(coins), 1e-7, 1e-300)
        yield partial(convolve_many, coins), [partial(tree, coins)]


def rounded(spread: int, draw: Draw) -> Races:
    for _ in range(DRAWS):
        shape = (2, length(draw, 1e4, 1e6))
        a, b = draw.uniform(1, 2, shape) * draw.choice([-1, 1], shape)
        a, b = np.ldexp([a, b], draw.integers(0, spread + 1, shape))
        yield partial(convolve, a, b, exact=True), [partial(convolve, a, b)]


JOBS: dict[str, tuple[str, Callable[[Draw], Races]]] = {
    "binomial": ("`fftconvolve`", partial(laws, binomial)),
    "Poisson": ("`fftconvolve`", partial(laws, poisson)),
    "power law": ("`fftconvolve`", partial(laws, power_law)),
    "three modes": ("`fftconvolve`", partial(laws, three_modes)),
    "spikes": ("`fast=True`", spikes),
    "gated": ("`fast=True`", gated),
    "ragged": ("direct sums or `exact=True`", ragged),
    "uniform": ("`fast=True`", partial(flat, 0)),
    "signed": ("`fast=True`", partial(flat, -1)),
    "Bernoulli": ("a tree of `np.convolve`", bernoulli),
    **{f"exact, {bits} bits": ("the default", partial(rounded, bits)) for bits in (0, 20, 200)},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", type=int)
    parser.add_argument("jobs", nargs="*", help="the beginnings of their names; by default all")
    parser.add_argument("--each", action="store_true", help="list every draw")
    arguments = parser.parse_args()
    print("| job | yardstick | its time over ours | worst |\n|---|---|---|---|")
    for name, (yardstick, races) in JOBS.items():
        if not name.startswith(tuple(arguments.jobs) or ""):
            continue
        ratios = []
        for ours, peers in races(np.random.default_rng(arguments.seed)):
            times = best_times({str(n): call for n, call in enumerate([ours, *peers])}, 5)
            own = times.pop("0")
            ratios.append(min(times.values()) / own)
            if arguments.each:
                print(f"{len(ours()):9} outputs {own * 1e3:9.3f} ms {ratios[-1]:6.2f}")
        print(
            f"| {name} | {yardstick} | {stats.gmean(ratios):#.3g} | {min(ratios):#.3g} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
