"""Draws docs/rings.png. Needs the faltung package and matplotlib."""

from pathlib import Path

import faltung
import numpy as np
from matplotlib import pyplot
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image

SIDE = 120
BLUE, AMBER = (39, 73, 160), (255, 176, 0)
# The row, column and brightness of each.
SHAPES = {
    "ring": [(22, 24, 1.0), (58, 92, 0.5), (96, 48, 0.25)],
    "disc": [(24, 70, 1.0), (98, 98, 0.6)],
    "cross": [(60, 50, 1.0), (92, 17, 0.6)],
}


def main() -> None:
    rng = np.random.default_rng(0)
    y, x = np.ogrid[-12:13, -12:13]
    radii = np.hypot(y, x)
    stamps = {
        "ring": abs(radii - 8) < 2,
        "disc": radii < 9,
        "cross": (np.minimum(abs(y), abs(x)) < 2) & (radii < 11),
    }
    scene = np.linspace(0, 0.5, SIDE) + rng.normal(0, 0.04, (SIDE, SIDE))
    for name, places in SHAPES.items():
        for row, column, brightness in places:
            scene[row - 12 : row + 13, column - 12 : column + 13] += brightness * stamps[name]
    scene[rng.random(scene.shape) < 0.7] = np.nan

    filled = faltung.smooth(scene, np.exp(-(radii**2) / 2))
    scores = faltung.match_template(filled, stamps["ring"], "same", boundary="reflect")

    figure, panels = pyplot.subplots(1, 3, figsize=(6.6, 2.45), dpi=100, layout="constrained")
    grey = pyplot.colormaps["gray"].with_extremes(bad=np.divide(BLUE, 255))
    titles = ["70% of the pixels missing", "smooth", "match_template, for a ring"]
    for panel, title, values in zip(panels, titles, (scene, filled, scores), strict=True):
        panel.imshow(
            values, grey, vmin=0, vmax=1 if values is scores else 1.3, interpolation="none"
        )
        panel.set_title(title, fontsize=10)
        panel.set_axis_off()
    nearby = sliding_window_view(np.pad(scores, 5), (11, 11)).max(axis=(2, 3))
    rows, columns = np.nonzero((scores == nearby) & (scores > 0.75))
    panels[2].plot(
        columns, rows, "o", markersize=16, markerfacecolor="none", color=np.divide(AMBER, 255)
    )

    # A small palette keeps the file small.
    figure.canvas.draw()
    picture = Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB")
    palette = Image.new("P", (1, 1))
    palette.putpalette([*BLUE, *AMBER, *(level for level in range(3, 256, 7) for _ in "RGB")])
    picture = picture.quantize(palette=palette, dither=Image.Dither.NONE)
    picture.save(Path(__file__).parent.parent / "docs" / "rings.png", optimize=True)


if __name__ == "__main__":
    main()
