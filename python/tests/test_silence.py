"""Calls that could give a wrong value with no error."""

import copy
import mmap
import tracemalloc
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from faltung import Prepared, Stream, convolve, correlate, match_template, ndimage, poly, signal
from oracle import assert_same, full


@pytest.mark.parametrize("method", ["auto", "direct", "fft"])
def test_unsigned_with_signed_integers_are_exact(rng, method):
    a, b = rng.integers(0, 2**20, 3000), rng.integers(-(2**20), 2**20, 200)
    found = signal.convolve(a.astype(np.uint64), b, method=method)
    assert_same(found, np.convolve(a, b), np.float64)
    large = np.array([2**64 - 1, 2**64 - 2], np.uint64)
    expected = full(large, [1, -1]).astype(float)
    assert_same(signal.correlate(large, [-1, 1], method=method), expected, np.float64)
    assert signal.convolve(large[0], -1, method=method) == -(2.0**64)


@pytest.mark.parametrize("fail", [lambda stream: stream.process([1, 2**62, 1]), Stream.tail])
def test_a_stream_that_lost_its_place_needs_a_reset(fail):
    stream = Stream([1, 4])
    stream.process([2**62] if fail is Stream.tail else [1])
    with pytest.raises(OverflowError):
        fail(stream)
    for use in lambda stream: stream.process([1]), Stream.tail, copy.copy:
        with pytest.raises(ValueError, match="reset"):
            use(stream)
    stream.reset()
    assert_same(stream.process([1, 1]), [1, 5], np.int64)


def test_a_refused_block_leaves_a_stream_in_its_place():
    stream = Stream([1, 4])
    stream.process([1])
    with pytest.raises(OverflowError):
        stream.process([2**70])
    with pytest.raises(ValueError, match="shape"):
        stream.process([1], out=np.zeros(2, np.int64))
    assert_same(stream.tail(), [4], np.int64)


@pytest.mark.parametrize("tap", [np.inf, np.nan, complex(0, np.inf)])
def test_a_stream_refuses_a_tap_that_is_not_finite(tap):
    with pytest.raises(ValueError, match="not finite"):
        Stream([1.0, 0, 0, tap])


def _anonymous_map(path):
    with path.open("r+b") as file:
        return np.frombuffer(mmap.mmap(file.fileno(), 0))


@pytest.mark.parametrize("mapped", [lambda path: np.memmap(path, float), _anonymous_map])
def test_out_may_be_another_map_of_an_input(tmp_path, mapped):
    values, path = np.arange(5000.0), tmp_path / "values"
    values.tofile(path)
    found = convolve(np.memmap(path, float, "r"), np.ones(9), "same", out=mapped(path))
    np.testing.assert_allclose(found, np.convolve(values, np.ones(9), "same"))


def test_a_map_of_another_file_is_written_in_place(tmp_path):
    a, out = (np.memmap(tmp_path / name, float, "w+", shape=10**5) for name in "ab")
    tracemalloc.start()
    try:
        convolve(a, [1.0, 1.0], "same", out=out)
        assert tracemalloc.get_traced_memory()[1] < out.nbytes / 2
    finally:
        tracemalloc.stop()


def test_an_empty_block_may_be_its_own_out():
    block = np.empty(0)
    assert Stream([1.0]).process(block, out=block) is block


@pytest.mark.parametrize("dtype", [np.int64, np.float64])
def test_an_old_mask_of_out_hides_no_output(dtype):
    out = np.ma.masked_all(3, dtype)
    assert convolve([1, 2], [3, 4], out=out).tolist() == [3, 10, 8]


@pytest.mark.parametrize("other", [1.0, 1j])
@pytest.mark.parametrize(
    "call",
    [
        lambda x: convolve(x, [1.0], exact=True),
        lambda x: correlate([1.0], x, exact=True),
        lambda x: Prepared(x, 1, exact=True),
        lambda x: Prepared([1j], len(x), exact=True)(x),
        lambda x: Stream(x, exact=True),
        lambda x: Stream([1j], exact=True).process(x),
    ],
)
def test_exact_refuses_to_round_a_number_among_floats(call, other):
    for value in 2**53 + 1, np.int64(2**53 + 1), Fraction(1, 3):
        for values in np.array([value, other], object), [value, other], (other, value):
            with pytest.raises(ValueError, match="rounded"):
                call(values)
    call(np.array([2**80, np.True_, Fraction(1, 4), other], object))
    call([2**60, 2.0**53 + 2, other])


def test_nor_do_lists_and_frames_round_an_integer_where_it_counts():
    values = [2**53 + 1, -(2**53), 0.5]
    frame = pd.DataFrame({"whole": [2**53 + 1], "float": [0.5]})
    for call in (
        lambda: convolve(values, [1, 1], exact=True),
        lambda: convolve([np.array([2**53 + 1]), np.array([0.5])], [[1]], exact=True),
        lambda: convolve(frame, [[1]], exact=True),
        lambda: convolve(pd.Series([2**53 + 1, None], dtype="Int64"), [1], exact=True),
        lambda: match_template(values, [0, 1]),
        lambda: match_template(*np.float32([[1, 2]] * 2), "same", boundary=2**24 + 1),
        lambda: ndimage.correlate1d([1, 1], values),
    ):
        with pytest.raises(ValueError, match="rounded"):
            call()
    assert convolve(frame - 1, [[1]], exact=True).tolist() == [[2**53, -0.5]]


def test_the_integers_of_any_sequence_stay_integers():
    class Row:
        def __len__(self):
            return 2

        def __getitem__(self, index):
            return [-1, 2**63 + 1][index]

    assert_same(convolve(Row(), [1]), [-1, 2**63 + 1], object)


def test_durations_are_not_integers():
    with pytest.raises(TypeError, match="timedelta64"):
        convolve(np.array([np.timedelta64(1, "ns"), np.timedelta64(1, "ps")], object), [1])


def test_the_keys_of_a_dict_are_not_periods():
    with pytest.raises(TypeError, match="period"):
        convolve([[1, 2, 3]], [[1, 1]], axes=1, wrap="cyclic", period={1: 4})


def test_a_poly1d_is_not_read_backwards():
    with pytest.raises(TypeError, match=r"highest term is first; pass p.coeffs\[::-1\]"):
        poly.evaluate(np.poly1d([1, 0]), [5], 7)


def test_objects_are_conjugated_and_never_wrap():
    unit = np.array([1j], object)
    assert signal.correlate(unit, unit).tolist() == [1]
    assert signal.correlate(unit.reshape(()), unit.reshape(())) == 1
    for large in np.uint8(200), np.array(200, "u1"), Fraction(np.uint8(200)):
        mixed = np.fromiter([large, Fraction(1, 2)], object)
        assert signal.convolve(mixed, np.array([np.uint8(2)], object)).tolist() == [400, 1]


def test_the_stand_ins_keep_the_integers_of_a_list():
    assert signal.convolve([2**63 + 1, 2**63, -5], [1, -1], "valid")[0] == -1
    assert ndimage.correlate1d([2**64 - 1, 5], [1]).tolist() == [2**64 - 1, 5]


def test_a_block_whose_outputs_do_not_fit_is_not_counted_twice():
    stream = Stream([100, 1], dtype="i1")
    with pytest.raises(OverflowError):
        stream.process([2])
    with pytest.raises(ValueError, match="reset"):
        stream.process([1])


def test_a_fillvalue_is_used_as_given_or_refused():
    with pytest.raises(ValueError, match=r"fillvalue 0\.9 is no value of int64"):
        signal.convolve2d([[1]], [[1, 1]], fillvalue=0.9)
    for fill in 1e300, 10**40:
        with pytest.raises(OverflowError, match="range of float32"):
            signal.convolve2d(np.float32([[1]]), np.float32([[1, 0]]), fillvalue=fill)
    assert signal.convolve2d([[1]], [[1, 1]], fillvalue=2.0).tolist() == [[3, 3]]
    assert signal.convolve2d([[1]], [[1]], "valid", fillvalue=0.5).tolist() == [[1]]
    large = np.uint64([[2**60 + 1, 2**60]])
    assert signal.convolve2d(large, [[-1, 1]], fillvalue=2**60 + 1).tolist() == [[0, 1, -1]]
