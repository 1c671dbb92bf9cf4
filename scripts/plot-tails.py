"""Draws docs/tails.svg. Needs the faltung package and matplotlib."""

from math import comb
from pathlib import Path

import faltung
import numpy as np
from matplotlib import pyplot

TRIALS = 1000


def main() -> None:
    masses = np.array([comb(TRIALS, k) / 2**TRIALS for k in range(TRIALS + 1)])
    default = faltung.convolve(masses, masses)
    fast = faltung.convolve(masses, masses, fast=True)
    true = np.array([comb(2 * TRIALS, k) / 4**TRIALS for k in range(2 * TRIALS + 1)])
    index = np.arange(len(fast))

    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "faltung"})
    figure, axes = pyplot.subplots(figsize=(7.5, 4), layout="constrained")
    # Some of the outputs are enough to show each curve, and keep the file small.
    for outputs, step, marker, label in [
        (default, 25, "o", "default"),
        (fast, 5, ".", "fast=True"),
    ]:
        shown = (outputs > 0) & (index % step == 0)
        axes.plot(index[shown], np.log10(outputs[shown]), marker, markersize=4, label=label)
    shown = true > 0
    axes.plot(index[shown], np.log10(true[shown]), "k", linewidth=0.7, label="true")
    axes.set(xlabel="output", ylabel="log₁₀ of its value", ylim=(-315, 10))
    axes.legend(loc="lower center")
    figure.savefig(Path(__file__).parent.parent / "docs" / "tails.svg", metadata={"Date": None})


if __name__ == "__main__":
    main()
