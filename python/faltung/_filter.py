"""One pass of a real filter of `faltung.ndimage`: out[i] = Σ weights[j]·values[i + j − centre].

It is summed in doubles, a band of rows at a time, so that the doubles of a narrower input or output
stay in the cache.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from ._method import MOST_TERMS_PER_INPUT, is_cheaper_rounded
from ._native import folded
from ._numbers import Array
from ._products import compute, correlate
from ._request import Mode
from ._results import may_overlap

Outside = Literal["nearest", "reflect", "mirror", "wrap"] | float
# None stands for those of mode="same", which a small call passes more quickly.
Lags = list[range] | None

# A band has about so many values; `shapes.py filters` sets it.
_BAND = 2**17
# It also has so many times the rows of the weights, since neighbours convert that many twice.
_BAND_OVER_WEIGHTS = 4
# A slice across the rows is read quickly if they have so many values.
_LONG_ROW = 64


@dataclass(slots=True)
class Filter:
    """The weights are float64, with the axes of the values."""

    weights: Array
    # None stands for the middle, len // 2, on each axis.
    centres: list[int] | None
    outside: Outside
    # As the N-dimensional filters do. Those along one axis look for odd weights instead.
    skips_zeros: bool
    # The least and the greatest rounded sum of each band that went into integers.
    extremes: list[float] = field(default_factory=list)

    def run(self, values: Array, out: Array) -> None:
        """Integers get the nearest value. They are of no use unless they hold the `extremes`."""
        if values.size > _BAND:
            self._in_bands(values, out)
        else:
            self._store(values, self.lags(values.shape) if self.centres else None, out, None)

    def _centres(self) -> list[int]:
        return self.centres or [length // 2 for length in self.weights.shape]

    def lags(self, shape: tuple[int, ...]) -> list[range]:
        return [range(-centre, shape[axis] - centre) for axis, centre in enumerate(self._centres())]

    def _in_bands(self, values: Array, out: Array) -> None:
        weights = self.weights.copy()
        centres = self._centres()
        is_deep = math.prod(values.shape[2:]) >= _LONG_ROW
        if is_deep and weights.shape[1] == 1 < len(weights):
            # Bands across the second axis of a volume need no neighbours.
            values, out, weights = (x.swapaxes(0, 1) for x in (values, out, weights))
            centres = [0, centres[0], *centres[2:]]
        if may_overlap(values, out) and values.__array_interface__ != out.__array_interface__:
            values = values.copy()
        replace(self, weights=weights, centres=centres)._bands(values, out)

    def _bands(self, values: Array, out: Array) -> None:
        length = len(values)
        taps = len(self.weights)
        centre = self._centres()[0]
        rows = _BAND * length // values.size
        if taps == 1 and rows == 0:
            inner = replace(self, weights=self.weights[0], centres=self._centres()[1:])
            for item, place in zip(values, out, strict=True):
                inner._bands(item, place)
            return
        count = max(length // max(rows, _BAND_OVER_WEIGHTS * (taps - 1), 1), 1)
        # A band is read before it is written, so only its neighbours' rows are in danger.
        if taps > 1 and count > 1 and may_overlap(values, out):
            values = values.copy()
        lags = self.lags(values.shape)
        most = -(-length // count)
        scratch = np.empty((most, *values.shape[1:]))
        for number in range(count):
            start = number * length // count
            stop = (number + 1) * length // count
            low = start - centre
            high = stop - centre + taps - 1
            if count > 1 and self.outside == "wrap" and not 0 <= low < high <= length:
                band = values[folded(range(low, high), length, "wrap")]
            else:
                # A band at an end is longer than the weights, so it holds all that is reflected.
                low = max(low, 0)
                band = values[low:high]
            lags[0] = range(start - centre - low, stop - centre - low)
            self._store(band, lags, out[start:stop], scratch[: stop - start])

    def _store(self, band: Array, lags: Lags, out: Array, scratch: Array | None) -> None:
        if out.dtype.char == "d":
            self._sums(band, lags, out)
            return
        sums = self._sums(band, lags, scratch)
        if out.dtype.kind != "f":
            np.rint(sums, out=sums)
            self.extremes += [sums.min(), sums.max()]
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            out[...] = sums

    def _sums(self, band: Array, lags: Lags, out: Array | None) -> Array:
        weights = self.weights
        outside = self.outside
        if not self.skips_zeros:
            if weights.item(0) == -weights.item(-1) and _is_odd(weights.ravel()):
                return self._odd_sums(band, lags or self.lags(band.shape), out)
        elif np.count_nonzero(weights) < weights.size:
            is_finite = np.isfinite(band)
            if not (is_finite.all() and (isinstance(outside, str) or math.isfinite(outside))):
                return self._sums_past_holes(band, is_finite, lags or self.lags(band.shape), out)
        return _summed(band, weights, lags, outside, out)

    def _odd_sums(self, band: Array, lags: list[range], out: Array | None) -> Array:
        """Exactly 0 where all values under the weights are equal, as a derivative should be."""
        taps = self.weights.size
        outside = self.outside
        axis = self.weights.shape.index(taps)
        lines = band.swapaxes(0, axis)
        low = lags[axis].start
        high = lags[axis].stop + taps - 1
        ends = [
            lines[folded(span, len(lines), outside)]
            if isinstance(outside, str)
            else np.full((len(span), *lines.shape[1:]), outside)
            for span in (range(low, 0), range(len(lines), high))
        ]
        parts = [x.swapaxes(0, axis) for x in (ends[0], lines[max(low, 0) : high], ends[1])]
        lines = np.concatenate(parts, axis).swapaxes(0, axis)
        is_flat = lines[1:] == lines[:-1]
        gaps = 1
        while gaps < taps - 1 and is_flat.any():
            step = min(gaps, taps - 1 - gaps)
            is_flat = is_flat[step:] & is_flat[:-step]
            gaps = gaps + step
        sums = _summed(band, self.weights, lags, outside, out)
        if gaps == taps - 1:
            # NaN stays.
            with np.errstate(invalid="ignore"):
                np.subtract(sums, sums, out=sums, where=is_flat.swapaxes(0, axis))
        return sums

    def _sums_past_holes(
        self, band: Array, is_finite: Array, lags: list[range], out: Array | None
    ) -> Array:
        """What is not finite is taken out, and counted under the weights that are not 0."""
        outside = finite_outside = self.outside
        bad_outside: Any = outside
        sign_outside: Any = outside
        if not isinstance(outside, str):
            bad_outside = int(not math.isfinite(outside))
            sign_outside = int(_infinities(outside))
            finite_outside = float(sign_outside) if bad_outside else outside
        signs = np.sign(self.weights).astype(np.int8)
        count = partial(correlate, lags=lags, dtype=np.min_scalar_type(-signs.size - 1))
        met = count(~is_finite, signs != 0, boundary=bad_outside)
        has_infinities = np.isinf(band).any() or outside in (math.inf, -math.inf)
        infinities = _infinities(band) if has_infinities else 0
        # An infinity leaves its sign, for a weight that is infinite too.
        finite = np.where(is_finite, band, infinities)
        sums = _summed(finite, self.weights, lags, finite_outside, out)
        if not has_infinities:
            np.copyto(sums, math.nan, where=met > 0)
            return sums
        net = count(infinities, signs, boundary=sign_outside)
        with np.errstate(invalid="ignore"):
            np.add(sums, math.inf, out=sums, where=met > -net)
            np.subtract(sums, math.inf, out=sums, where=met > net)
        return sums


def _is_odd(taps: Array) -> bool:
    return len(taps) > 1 and not np.count_nonzero(taps != -taps[::-1])


def _infinities(values: Array | float) -> Array:
    """1, −1 or 0 for each value."""
    return np.asarray(np.subtract(values == math.inf, values == -math.inf, dtype=np.int8))


def _summed(band: Array, weights: Array, lags: Lags, outside: Outside, out: Array | None) -> Array:
    """Each output is at least as accurate as its own sum in doubles."""
    exact = weights.size > MOST_TERMS_PER_INPUT and is_cheaper_rounded(band, weights, "same")
    if exact:
        band = band.astype(float, copy=False)
    mode: Mode = "same" if lags is None else "full"
    options = (mode, None, None, lags, None, None, outside, None, None)
    return compute(band, weights, options, True, float, not exact, exact, out)
