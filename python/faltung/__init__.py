"""Fast convolution of floats, residues and integers.

>>> convolve([1, 2, 3], [4, 5])
array([ 4, 13, 22, 15])

`faltung.signal` and `faltung.ndimage` stand in for their namesakes in SciPy, `faltung.dask`
convolves Dask arrays, `faltung.poly` has polynomials and power series modulo a prime, and
`faltung.matching` compares strings.
"""

from . import _native, matching, ndimage, poly, signal
from ._children import watch_for_children as _watch_for_children
from ._moving import match_template, smooth
from ._multiply import multiply
from ._native import backend, release_memory
from ._powers import convolve_many, convolve_power
from ._prepared import Prepared
from ._products import convolve, correlate
from ._stream import Stream
from ._transforms import Dft, Ntt

_watch_for_children()

__version__: str = _native.VERSION

__all__ = [
    "Dft",
    "Ntt",
    "Prepared",
    "Stream",
    "backend",
    "convolve",
    "convolve_many",
    "convolve_power",
    "correlate",
    "match_template",
    "matching",
    "multiply",
    "ndimage",
    "poly",
    "release_memory",
    "signal",
    "smooth",
]
