from collections.abc import Callable, Sequence
from typing import Any, final

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._numbers import Array, Numbers
from ._request import Boundary, Constant, Integers, Mode, Options, Ranges, Wrap

__all__ = [
    "VERSION",
    "Prepared",
    "Request",
    "Stream",
    "Transform",
    "agreements",
    "backend",
    "best_shift",
    "call_in_default_environment",
    "check_mode",
    "check_out",
    "chosen_axes",
    "compose",
    "compute",
    "convolve",
    "correlate",
    "divide",
    "evaluate",
    "exp",
    "find",
    "interpolate",
    "inverse",
    "log",
    "mismatches",
    "moving",
    "multiply",
    "power",
    "product",
    "recurrence",
    "release_memory",
    "repeated",
    "result_type",
    "revert",
    "shift",
    "sqrt",
    "writable",
]

_Words = NDArray[np.uint64]
_Counts = NDArray[np.uintp]

VERSION: str

@final
class Request:
    def __new__(cls, options: Options, a_len: int, b_len: int) -> Request: ...
    @property
    def periods(self) -> list[int]: ...
    @property
    def threads(self) -> int: ...

@final
class Prepared:
    def __new__(
        cls, numbers: Numbers, request: Request, len: int, kernel: Array, constant: Array | None
    ) -> Prepared: ...
    @property
    def output_len(self) -> int: ...
    def run(self, values: Array, out: Array) -> None: ...

@final
class Stream:
    def __new__(cls, numbers: Numbers, kernel: Array, outputs: int, inputs: int) -> Stream: ...
    def process(self, block: Array, out: Array) -> None: ...
    def tail(self, out: Array) -> None: ...
    def reset(self) -> None: ...
    def history(self, empty: Callable[[int], Array]) -> Array: ...
    def resume(self, history: Array) -> None: ...

@final
class Transform:
    @staticmethod
    def dft(len: int, single: bool) -> Transform: ...
    @staticmethod
    def ntt(len: int, prime: int, root: int | None) -> Transform: ...
    @property
    def root(self) -> int: ...
    def run(self, values: Array, inverse: bool) -> None: ...

def backend() -> str: ...
def call_in_default_environment(
    function: Callable[..., Any], /, *arguments: Any, **keywords: Any
) -> Any: ...
def release_memory() -> None: ...
def convolve(
    a: ArrayLike,
    b: ArrayLike,
    mode: Mode = "full",
    *,
    axes: Integers | None = None,
    window: Ranges | None = None,
    wrap: Wrap | None = None,
    twist: Constant | None = None,
    period: Integers | None = None,
    boundary: Boundary = "zero",
    modulus: int | None = None,
    exact: bool = False,
    dtype: DTypeLike | None = None,
    workers: int | None = None,
    out: Array | None = None,
) -> Array: ...
def correlate(
    a: ArrayLike,
    b: ArrayLike,
    mode: Mode = "full",
    *,
    lags: Ranges | None = None,
    axes: Integers | None = None,
    window: Ranges | None = None,
    wrap: Wrap | None = None,
    period: Integers | None = None,
    boundary: Boundary = "zero",
    modulus: int | None = None,
    exact: bool = False,
    dtype: DTypeLike | None = None,
    workers: int | None = None,
    out: Array | None = None,
) -> Array: ...
def compute(
    a: ArrayLike,
    b: ArrayLike,
    options: Options,
    modulus: int | None,
    exact: bool,
    dtype: DTypeLike | None,
    out: Array | None,
    correlates: bool,
    direct: bool,
) -> Array: ...
def repeated(
    numbers: Numbers,
    options: Options,
    values: Array,
    shapes: Sequence[Sequence[int]],
    exponent: int | None,
    twist: Array | None,
) -> tuple[Array, list[int]]: ...
def moving(
    a: Array, b: Array, options: Options, constant: Array | None, smooths: bool
) -> Array: ...
def result_type(
    a: Array, b: Array, constant: Array | None, is_modular: bool, asked: DTypeLike | None
) -> np.dtype[Any]: ...
def check_mode(mode: object) -> None: ...
def chosen_axes(axes: Integers | None, rank: int) -> list[int]: ...
def writable(out: object) -> Array: ...
def check_out(out: Array, shape: Sequence[int], result: np.dtype[Any]) -> None: ...
def multiply(a: _Words, b: _Words) -> _Words: ...
def inverse(f: _Words, terms: int, prime: int) -> _Words: ...
def log(f: _Words, terms: int, prime: int) -> _Words: ...
def exp(f: _Words, terms: int, prime: int) -> _Words: ...
def sqrt(f: _Words, terms: int, prime: int) -> _Words: ...
def revert(f: _Words, terms: int, prime: int) -> _Words: ...
def power(f: _Words, exponent: int, terms: int, prime: int) -> _Words: ...
def shift(f: _Words, offset: int, prime: int) -> _Words: ...
def recurrence(initial: _Words, coefficients: _Words, index: int, prime: int) -> int: ...
def compose(f: _Words, g: _Words, terms: int, prime: int) -> _Words: ...
def divide(f: _Words, g: _Words, prime: int) -> tuple[_Words, _Words]: ...
def product(coefficients: _Words, lens: _Words, prime: int) -> _Words: ...
def evaluate(f: _Words, xs: _Words, prime: int) -> _Words: ...
def interpolate(xs: _Words, ys: _Words, prime: int) -> _Words: ...
def agreements(a: Array, b: Array) -> _Counts: ...
def best_shift(a: Array, b: Array) -> tuple[int, int]: ...
def mismatches(text: Array, pattern: Array, wildcard: int | None) -> _Counts: ...
def find(text: Array, pattern: Array, wildcard: int | None, most: int) -> _Counts: ...
