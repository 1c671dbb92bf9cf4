"""Draws docs/tails.svg. Needs the faltung package and matplotlib."""

from math import comb
from pathlib import Path

import faltung
import numpy as np
from matplotlib import pyplot

TRIALS = 1000


def main() -> None:
    masses = np.array([comb(TRIALS, k) / 2**TRIALS for k in range(TRIALS + 1)])
    fast = faltung.convolve(masses, masses)
    rounded = faltung.convolve(masses, masses, exact=True)
    index = np.arange(len(fast))

    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "faltung"})
    figure, axes = pyplot.subplots(figsize=(7.5, 4), layout="constrained")
    # Every fifth output is enough to show the noise, and keeps the file small.
    for shown, label in [(fast > 0, "fast"), (fast < 0, "fast, negative")]:
        shown &= index % 5 == 0
        axes.plot(index[shown], np.log10(abs(fast[shown])), ".", markersize=4, label=label)
    shown = rounded > 0
    axes.plot(index[shown], np.log10(rounded[shown]), "k", linewidth=1, label="correctly rounded")
    axes.set(xlabel="output", ylabel="log₁₀ of its magnitude", ylim=(-100, 3))
    axes.legend(loc="lower center")
    figure.savefig(Path(__file__).parent.parent / "docs" / "tails.svg", metadata={"Date": None})


if __name__ == "__main__":
    main()
