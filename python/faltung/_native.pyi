from collections.abc import Callable, Sequence
from typing import Any, SupportsIndex, final, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._layout import View
from ._numbers import Array
from ._request import Integers, Mode, Options, Rates

__all__ = [
    "CHEAP_COPY",
    "VERSION",
    "Filter",
    "Job",
    "Numbers",
    "Prepared",
    "Stream",
    "Transform",
    "agreements",
    "backend",
    "best_shift",
    "call_in_default_environment",
    "check_length",
    "check_mode",
    "check_out",
    "chosen_axes",
    "compose",
    "compute",
    "divide",
    "evaluate",
    "exp",
    "find",
    "folded",
    "integer",
    "interpolate",
    "inverse",
    "is_free",
    "log",
    "mark_as_child",
    "mismatches",
    "moving",
    "multiply",
    "outputs",
    "power",
    "product",
    "recurrence",
    "release_memory",
    "repeated",
    "revert",
    "shift",
    "sources",
    "sqrt",
    "thread_count",
    "writable",
]

_Words = NDArray[np.uint64]
_Counts = NDArray[np.uintp]

CHEAP_COPY: int
VERSION: str

@final
class Filter:
    def __new__(
        cls,
        kernels: Sequence[tuple[Sequence[tuple[Array, Sequence[int]]], Sequence[str | float]]],
        purpose: str,
        is_rounded: bool,
    ) -> Filter: ...
    def run(
        self, values: object, out: Array | None = None, is_converted: bool = False, /
    ) -> Array | None: ...

@final
class Job:
    def __new__(
        cls, options: Options, shapes: Sequence[Sequence[int]], constant: Array | None, rates: Rates
    ) -> Job: ...
    @property
    def rates(self) -> tuple[list[int], list[int]]: ...
    @property
    def periods(self) -> list[int]: ...
    @property
    def threads(self) -> int | None: ...

@final
class Numbers:
    def __new__(
        cls,
        operands: Sequence[Array],
        constant: Array | None = None,
        modulus: int | None = None,
        exact: bool = False,
        dtype: DTypeLike | None = None,
        is_imaginary: bool = False,
        fast: bool = False,
    ) -> Numbers: ...
    @property
    def result(self) -> np.dtype[Any]: ...
    @property
    def work(self) -> np.dtype[Any]: ...
    @property
    def exact(self) -> bool: ...
    @property
    def fast(self) -> bool: ...
    @property
    def modulus(self) -> int | None: ...
    def converted(self, array: Array, other: Array | None) -> Array: ...

@final
class Prepared:
    def __new__(cls, numbers: Numbers, job: Job, kernel: Array) -> Prepared: ...
    @property
    def output_shape(self) -> list[int]: ...
    @property
    def outputs(self) -> np.dtype[Any]: ...
    def run(self, signal: Array, out: Array) -> None: ...

@final
class Stream:
    def __new__(
        cls, numbers: Numbers, format: Sequence[int], kernel: Array, is_shared: bool
    ) -> Stream: ...
    def set_kernel(self, kernel: Array, is_shared: bool, fade: tuple[int, int]) -> None: ...
    def fades(self) -> list[tuple[int, int]]: ...
    def output_frames(self, frames: int) -> int: ...
    def tail_frames(self) -> int: ...
    def process(self, block: Array, out: Array) -> None: ...
    def tail(self, out: Array) -> None: ...
    def reset(self) -> None: ...
    def history(self) -> Array: ...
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
@overload
def compute(
    a: ArrayLike,
    b: ArrayLike,
    options: Options,
    modulus: int | None,
    exact: bool,
    fast: bool,
    dtype: DTypeLike | None,
    out: Array | None,
    correlates: bool,
    direct: bool,
    up: Integers,
    down: Integers,
    saturate: bool,
    converted: None = None,
    /,
) -> Array | None: ...
@overload
def compute(
    a: Array | View,
    b: Array | View,
    options: Options,
    modulus: int | None,
    exact: bool,
    fast: bool,
    dtype: DTypeLike | None,
    out: Array | None,
    correlates: bool,
    direct: bool,
    up: Integers,
    down: Integers,
    saturate: bool,
    converted: tuple[Array | None, Array | None, bool],
    /,
) -> Array: ...
def repeated(
    numbers: Numbers, options: Options, factors: list[Array], twist: Array | None, exponent: int
) -> Array: ...
def moving(
    numbers: Numbers,
    options: Options,
    a: Array,
    b: Array,
    constant: Array | None,
    smooths: bool,
    mask: bytes | None,
) -> Array: ...
def outputs(mode: Mode, a_len: int, b_len: int) -> range: ...
def sources(given: range, length: int, boundary: str) -> range: ...
def folded(given: range, length: int, boundary: str) -> NDArray[np.intp]: ...
def integer(value: SupportsIndex, what: str, least: int, most: int = ...) -> int: ...
def mark_as_child() -> None: ...
def thread_count(workers: SupportsIndex | None) -> int: ...
def is_free(array: Array, to_write: bool) -> bool: ...
def check_mode(mode: object) -> None: ...
def chosen_axes(axes: Integers | None, rank: int) -> list[int]: ...
def writable(out: object) -> Array: ...
def check_length(len: int) -> None: ...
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
