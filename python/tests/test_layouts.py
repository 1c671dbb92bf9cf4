"""Large operands are read where they lie, and results are written once."""

import itertools
import threading
import tracemalloc

import numpy as np
import pytest
import scipy.signal
from faltung import Prepared, Stream, convolve, correlate
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal

INTEGERS = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"]


def among_junk(array, margin, steps):
    """A view of the same values, whose gaps would spoil the result."""
    junk = np.nan if array.dtype.kind in "fc" else np.iinfo(array.dtype).max
    whole = np.full([2 * margin + abs(steps) * n for n in array.shape], junk, array.dtype)
    view = whole[(slice(margin, -margin),) * array.ndim][(slice(None, None, steps),) * array.ndim]
    view[...] = array
    return view


def field(array, before):
    records = np.zeros(array.shape, [("before", before), ("value", array.dtype)])
    records["value"] = array
    return records["value"]


IN_PLACE = {
    "rows": lambda x: x,
    "fortran": np.asfortranarray,
    "channel": lambda x: np.stack([x + 1, x, x + 2], -1)[..., 1],
    "crop": lambda x: among_junk(x, 3, 1),
    "spaced": lambda x: among_junk(x, 1, 2),
    "reversed": lambda x: among_junk(x, 1, -1),
    "fortran crop": lambda x: among_junk(x.T, 2, -2).T,
    "field": lambda x: field(x, x.dtype),
    "bytes": lambda x: np.frombuffer(np.flip(x).tobytes(), x.dtype)[::-1].reshape(x.shape),
}
COPIED = {
    "swapped": lambda x: x.astype(x.dtype.newbyteorder()),
    "unaligned": lambda x: field(x, "u1"),
    "beside objects": lambda x: field(x, object),
}


def peak_bytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("layout", [*IN_PLACE, *COPIED])
@pytest.mark.parametrize("dtype", [*INTEGERS, "f4", "f8", "c16"])
def test_every_layout_and_type(rng, layout, dtype):
    laid = (IN_PLACE | COPIED)[layout]
    for shapes in (
        [17000, 7],
        [17000, 16500],
        [(130, 140), (3, 3)],
        [(9, 30), (130, 140)],
        [(4, 5), (3, 2)],
    ):
        low = 0 if dtype[0] == "u" else -9
        a, b = (rng.integers(low, 9, shape) for shape in shapes)
        x, y = laid(a.astype(dtype)), laid(b.astype(dtype))
        expected, tolerance = scipy.signal.convolve(a, b), 0.5 * (dtype[0] in "fc")
        assert_allclose(convolve(x, y), expected, 0, tolerance)
        assert_allclose(correlate(x, y), scipy.signal.correlate(a, b), 0, tolerance)
        if dtype[0] in "iu":
            assert_array_equal(convolve(x, y, modulus=97), expected % 97)
            assert_allclose(convolve(x, y, dtype="f4"), expected, 0, 0.5)
            assert_array_equal(convolve(x, y, dtype="f8", exact=True), expected)


def test_repeated_and_overlapping_values(rng):
    row, kernel = rng.integers(-9, 9, 400), rng.integers(-9, 9, (3, 4))
    for view in np.broadcast_to(row, (50, 400)), sliding_window_view(row, 90):
        assert_array_equal(convolve(view, kernel), scipy.signal.convolve(view, kernel))


@pytest.mark.parametrize("true", [1, 255])
def test_a_boolean_is_one_whatever_its_byte(rng, true):
    bits = rng.integers(0, 2, (130, 140), np.uint8)
    expected = scipy.signal.convolve(bits, np.ones((3, 3), int))
    for kernel in np.ones((3, 3), bool), np.ones((3, 3)):
        assert_allclose(convolve((bits * true).view(bool), kernel), expected, atol=1e-9)


@pytest.mark.parametrize("layout", IN_PLACE)
@pytest.mark.parametrize("shape", [(200_000,), (400, 500)])
@pytest.mark.parametrize(
    "types", [("f4", "f4"), ("c16", "c16"), ("u1", "f4"), ("i4", "f8"), ("u1", "i2"), ("i2", "i8")]
)
def test_neither_operand_nor_result_is_copied(layout, shape, types):
    a, out = IN_PLACE[layout](np.ones(shape, types[0])), np.zeros(shape, types[1])
    kernel = np.ones((3,) * a.ndim, types[1])
    assert peak_bytes(lambda: convolve(a, kernel, "same", out=out)) < a.size / 8
    assert out.flat[100_100] == pytest.approx(kernel.size)


def test_a_narrow_result_has_no_wide_copy():
    a, kernel = np.ones((400, 500), bool), np.ones((3, 3), int)
    assert peak_bytes(lambda: convolve(a, kernel, "same", dtype="u1")) < 1.2 * a.size


@pytest.mark.parametrize("dtype", INTEGERS)
@pytest.mark.parametrize("shape", [(3,), (17000,), (130, 140)])
def test_an_overflow_names_the_type_and_spares_out(dtype, shape):
    limits, one = np.iinfo(dtype), np.ones((1,) * len(shape), "i1")
    for edge, factor in (limits.max, 2), (limits.min or 1, -1):
        a, out = np.zeros(shape, dtype), np.full(shape, 7, dtype)
        a.flat[-1] = edge
        assert_array_equal(convolve(a, one, dtype=dtype), a, strict=True)
        with pytest.raises(OverflowError, match=f"does not fit in {np.dtype(dtype)};"):
            convolve(a, factor * one, out=out)
        assert (out == 7).all()


def test_a_constant_or_a_wrap_may_overflow_where_the_values_cannot():
    a, out = np.full(60_000, 127, np.int8), np.full(20_000, 7, np.int8)
    for options in {"wrap": "cyclic", "period": 20_000}, {"boundary": 999, "window": range(20_000)}:
        with pytest.raises(OverflowError):
            convolve(a, [0, 1], out=out, **options)
        assert (out == 7).all()


@pytest.mark.parametrize("value", [300, 2**62])
def test_plans_name_the_type_too(value):
    for run in Prepared([4], 1, dtype="u1"), Stream([4], dtype="u1").process:
        with pytest.raises(OverflowError, match="does not fit in uint8;"):
            run([value])


@pytest.mark.parametrize("dtype", ["f8", "i8"])
def test_out_may_overlap_an_operand_or_its_gaps(rng, dtype):
    kernel = np.ones((3, 3), dtype)
    for part in np.s_[1], np.s_[1, ::-1], np.s_[1, :, ::-1], np.s_[0, ::-1], np.s_[::2]:
        whole = rng.integers(0, 9, (3, 140, 140)).astype(dtype)
        a = whole[part][:, :70].swapaxes(0, 1) if part == np.s_[::2] else whole[part]
        b = kernel[(..., *[None] * (a.ndim - 2))]
        expected = scipy.signal.convolve(a, b, "same", "direct")
        out = whole[1].reshape(a.shape)
        assert_allclose(convolve(a, b, "same", out=out), expected, atol=1e-9)


def test_another_thread_may_write_the_gaps_of_an_operand():
    whole, errors = np.ones((3, 200_000)), []

    def repeat(*operands, **options):
        try:
            for _ in range(30):
                convolve(*operands, "same", **options)
        except ValueError as error:
            errors.append(error)

    writer = threading.Thread(
        target=repeat, args=(np.ones(200_000), np.ones(99)), kwargs={"out": whole[1]}
    )
    writer.start()
    repeat(whole[::2], np.ones((1, 99)))
    writer.join()
    assert not errors


def test_result_types_are_numpys():
    for x, y in itertools.product(["?", *INTEGERS, *"efdFD"], repeat=2):
        has_floats = {np.dtype(x).kind, np.dtype(y).kind} & {"f", "c"}
        expected = np.result_type(x, y, np.float32) if has_floats else np.int64
        assert convolve(np.ones(2, x), np.ones(2, y)).dtype == expected, (x, y)
