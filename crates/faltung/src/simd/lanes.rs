//! The lane traits: the few vector operations that the kernels need.

use bytemuck::Pod;

use super::blocking::Blocking;
use super::hints::unroll;
use crate::support::CacheLine;

/// Proof that the processor has an instruction set.
pub trait Simd: Copy + Send + Sync + 'static {
    /// How many vector registers there are.
    const REGISTERS: usize;
    /// Whether the target has a vector back end that nearly every processor can run instead. The
    /// kernels then compile fewer variants for this one.
    const IS_FALLBACK: bool = false;
    type F32: FloatVector<Simd = Self, Scalar = f32>;
    type F64: FloatVector<Simd = Self, Scalar = f64>;
    type U32: Vector32<Simd = Self>;
    /// As many lanes as `F64`.
    type U64: Vector64<Simd = Self>;

    /// Calls `work`, an `#[inline(always)]` closure, compiled for this instruction set.
    fn vectorize<T>(self, work: impl FnOnce() -> T) -> T;
}

/// An instruction set with products of 52-bit integers. Only the low 52 bits of a factor count.
pub trait Multiplier52: Simd {
    /// Whether each takes several instructions.
    const IS_EMULATED: bool = false;

    /// `sum + (a·b mod 2^52)`
    fn mul_add_low(self, a: Self::U64, b: Self::U64, sum: Self::U64) -> Self::U64;
    /// `sum + ⌊a·b / 2^52⌋`
    fn mul_add_high(self, a: Self::U64, b: Self::U64, sum: Self::U64) -> Self::U64;
}

/// Vectors, and groups of them, that can live in scratch memory.
///
/// # Safety
/// Given a `Self::Simd`, every bit pattern is a valid value. There is no padding, and the
/// alignment is at most that of a [`CacheLine`].
pub unsafe trait Plain: Copy + Send + Sync + 'static {
    type Simd: Simd;

    #[inline(always)]
    fn zero(_: Self::Simd) -> Self {
        // SAFETY: every bit pattern is valid.
        unsafe { std::mem::zeroed() }
    }

    #[inline(always)]
    fn view(_: Self::Simd, lines: &[CacheLine]) -> &[Self] {
        let len = size_of_val(lines) / size_of::<Self>();
        // SAFETY: the lines are initialised, aligned and long enough; every bit pattern is valid.
        unsafe { std::slice::from_raw_parts(lines.as_ptr().cast(), len) }
    }

    #[inline(always)]
    fn view_mut(_: Self::Simd, lines: &mut [CacheLine]) -> &mut [Self] {
        let len = size_of_val(lines) / size_of::<Self>();
        // SAFETY: as in `view`; with no padding, whatever is written leaves the lines initialised.
        unsafe { std::slice::from_raw_parts_mut(lines.as_mut_ptr().cast(), len) }
    }

    /// The same memory as vectors of this type, of which each of the `groups` holds a whole number.
    #[inline(always)]
    fn parts_mut<G: Plain<Simd = Self::Simd>>(_: Self::Simd, groups: &mut [G]) -> &mut [Self] {
        assert!(
            size_of::<G>().is_multiple_of(size_of::<Self>())
                && align_of::<Self>() <= align_of::<G>()
        );
        let len = size_of_val(groups) / size_of::<Self>();
        // SAFETY: the sizes and the alignments agree, and in both types every bit pattern is valid.
        unsafe { std::slice::from_raw_parts_mut(groups.as_mut_ptr().cast(), len) }
    }
}

/// A vector of real parts beside a vector of imaginary parts.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Split<V> {
    pub re: V,
    pub im: V,
}

// SAFETY: two fields of one plain type, in C layout.
unsafe impl<V: Plain> Plain for Split<V> {
    type Simd = V::Simd;
}

/// A vector of `LANES` scalars. Integer arithmetic wraps.
///
/// # Safety
/// `Self` has the layout of `[Self::Scalar; Self::LANES]`, alignment aside.
pub unsafe trait Vector: Plain {
    type Scalar: Pod + Send + Sync;
    const LANES: usize = size_of::<Self>() / size_of::<Self::Scalar>();
    /// For a vector that takes one register.
    const BLOCKING: Blocking = Blocking::of(Self::Simd::REGISTERS);

    fn splat(simd: Self::Simd, value: Self::Scalar) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;

    /// The last `count < LANES` lanes of `before`, then the first lanes of `self`.
    #[inline(always)]
    fn shift_in(self, before: Self, count: usize) -> Self {
        let mut shifted = self;
        let (first, rest) = shifted.lanes_mut().split_at_mut(count);
        first.copy_from_slice(&before.lanes()[Self::LANES - count..]);
        rest.copy_from_slice(&self.lanes()[..Self::LANES - count]);
        shifted
    }

    /// A vector whose even lanes hold the odd lanes of `self`.
    #[inline(always)]
    fn odd_lanes(self) -> Self {
        self.shift_in(self, Self::LANES - 1)
    }

    #[inline(always)]
    fn lanes(&self) -> &[Self::Scalar] {
        // SAFETY: the layout is that of an array of scalars.
        unsafe { std::slice::from_raw_parts(std::ptr::from_ref(self).cast(), Self::LANES) }
    }

    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [Self::Scalar] {
        // SAFETY: the layout is that of an array of scalars, and every bit pattern is valid.
        unsafe { std::slice::from_raw_parts_mut(std::ptr::from_mut(self).cast(), Self::LANES) }
    }

    /// The same bits as another vector of the same size.
    #[inline(always)]
    fn cast<To: Vector<Simd = Self::Simd>>(self) -> To {
        const { assert!(size_of::<Self>() == size_of::<To>()) };
        // SAFETY: the sizes agree, and `self` proves the instruction set.
        unsafe { std::mem::transmute_copy(&self) }
    }

    /// The first `LANES` values. Panics if there are fewer.
    #[inline(always)]
    fn load(_: Self::Simd, values: &[Self::Scalar]) -> Self {
        // SAFETY: the slicing checks the length.
        unsafe { values[..Self::LANES].as_ptr().cast::<Self>().read_unaligned() }
    }

    /// Overwrites the first `LANES` values. Panics if there are fewer.
    #[inline(always)]
    fn store(self, values: &mut [Self::Scalar]) {
        let target = values[..Self::LANES].as_mut_ptr().cast::<Self>();
        // SAFETY: the slicing checks the length.
        unsafe { target.write_unaligned(self) }
    }

    /// Fewer than `LANES` values, then zeros.
    #[inline(always)]
    fn load_partial(simd: Self::Simd, values: &[Self::Scalar]) -> Self {
        let mut vector = Self::zero(simd);
        copy_common(values, vector.lanes_mut());
        vector
    }

    /// Overwrites fewer than `LANES` values.
    #[inline(always)]
    fn store_partial(self, values: &mut [Self::Scalar]) {
        copy_common(self.lanes(), values);
    }

    /// The values from index `at` on, with zeros past the end of the slice.
    #[inline(always)]
    fn load_clipped(simd: Self::Simd, values: &[Self::Scalar], at: usize) -> Self {
        let rest = &values[at.min(values.len())..];
        if rest.len() >= Self::LANES {
            Self::load(simd, rest)
        } else {
            Self::load_partial(simd, rest)
        }
    }

    /// Overwrites the values from index `at` on, as far as the slice goes.
    #[inline(always)]
    fn store_clipped(self, values: &mut [Self::Scalar], at: usize) {
        let start = at.min(values.len());
        let rest = &mut values[start..];
        if rest.len() >= Self::LANES { self.store(rest) } else { self.store_partial(rest) }
    }
}

#[cold]
#[inline(never)]
fn copy_common<T: Copy>(source: &[T], target: &mut [T]) {
    let len = source.len().min(target.len());
    target[..len].copy_from_slice(&source[..len]);
}

/// Floats, in 2, 4, 8 or 16 lanes.
pub trait FloatVector: Vector {
    /// `self·factor + addend`, with one rounding where `Backend::fuses`.
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self.mul(factor).add(addend)
    }

    /// `addend − self·factor`, likewise.
    #[inline(always)]
    fn neg_mul_add(self, factor: Self, addend: Self) -> Self {
        addend.sub(self.mul(factor))
    }

    /// Swaps the odd-numbered groups of `group` lanes in `self` with the even-numbered groups in
    /// `other`: one step of a transposition. `group` is a power of two below `LANES`.
    fn exchange(self, other: Self, group: usize) -> (Self, Self);
    /// The even-numbered and the odd-numbered lanes of `self` followed by `other`.
    fn deinterleave(self, other: Self) -> (Self, Self);
    /// The inverse of `deinterleave`.
    fn interleave(self, other: Self) -> (Self, Self);

    /// In each group of `len` lanes, lane k is lane `source(k)` of that group in `self` followed by
    /// the same group in `other`. The compiler picks the shuffle, so the arguments should be constants.
    #[inline(always)]
    fn shuffle_groups(self, other: Self, len: usize, source: impl Fn(usize) -> usize) -> Self {
        let mut result = self;
        for lane in 0..Self::LANES {
            let group = lane - lane % len;
            let from = source(lane % len);
            result.lanes_mut()[lane] = if from < len {
                self.lanes()[group + from]
            } else {
                other.lanes()[group + from - len]
            };
        }
        result
    }

    /// Transposes R vectors, each seen as R groups of lanes.
    #[inline(always)]
    fn transpose<const R: usize>(rows: [Self; R]) -> [Self; R] {
        by_exchanges(rows)
    }
}

#[inline(always)]
fn by_exchanges<V: FloatVector, const R: usize>(mut rows: [V; R]) -> [V; R] {
    unroll!(step < R.ilog2() as usize => unroll!(pair < R / 2 => {
        let distance = 1 << step;
        let low = pair + pair / distance * distance;
        let group = distance * V::LANES / R;
        (rows[low], rows[low + distance]) = rows[low].exchange(rows[low + distance], group);
    }));
    rows
}

/// Transposes as many vectors as one has lanes.
#[inline(always)]
pub fn transpose_square<V: FloatVector>(load: impl Fn(usize) -> V, store: impl FnMut(usize, V)) {
    #[inline(always)]
    fn of_size<V: FloatVector, const R: usize>(
        load: impl Fn(usize) -> V,
        mut store: impl FnMut(usize, V),
    ) {
        let mut rows = [load(0); R];
        unroll!(up to 16: row < R => rows[row] = load(row));
        let columns = by_exchanges(rows);
        unroll!(up to 16: column < R => store(column, columns[column]));
    }
    if const { V::LANES == 2 } {
        of_size::<V, 2>(load, store);
    } else if const { V::LANES == 4 } {
        of_size::<V, 4>(load, store);
    } else if const { V::LANES == 8 } {
        of_size::<V, 8>(load, store);
    } else {
        of_size::<V, 16>(load, store);
    }
}

pub trait IntegerVector: Vector {
    /// Adds `bound` to the negative lanes. Read as signed, lanes lie in `[−bound, 2^(w−1))`.
    fn lift(self, bound: Self) -> Self;

    /// From `[0, 2·bound)` to `[0, bound)`, for `bound ≤ 2^(w−1)`.
    #[inline(always)]
    fn reduce(self, bound: Self) -> Self {
        self.sub(bound).lift(bound)
    }
}

/// Unsigned integers of 16 bits. They are no part of `Simd`, since not every instruction set has its own.
pub trait Vector16: Vector<Scalar = u16> {
    /// The first `LANES` bytes. Panics if there are fewer.
    fn widen(simd: Self::Simd, bytes: &[u8]) -> Self;
    /// Stores lanes that are below 256 as the first `LANES` bytes. Panics if there are fewer.
    fn narrow(self, bytes: &mut [u8]);
    /// The even-numbered and the odd-numbered lanes of `self` followed by `other`.
    fn deinterleave(self, other: Self) -> (Self, Self);
    /// Shifts by fewer than 16 bits.
    fn shift_left(self, bits: u32) -> Self;
    fn shift_right(self, bits: u32) -> Self;
    /// `⌊self·other / 2^16⌋`
    fn mul_high(self, other: Self) -> Self;
    /// `⌈(self + other) / 2⌉`
    fn average(self, other: Self) -> Self;
}

pub trait Vector32: IntegerVector<Scalar = u32> {
    /// One 64-bit integer for each lane, in whatever order suits the instruction set.
    type Wide: Plain<Simd = Self::Simd>;

    fn min(self, other: Self) -> Self;
    /// `sum + self·factor`. All lanes of `factor` are equal, and `odd` is as `odd_lanes` gives it:
    /// x86 multiplies even lanes only, and a caller may have that vector at hand.
    fn widening_mul_add(self, odd: Self, factor: Self, sum: Self::Wide) -> Self::Wide;
    /// `self·other`, for any lanes.
    fn widening_mul(self, other: Self) -> Self::Wide;
    fn low_halves(wide: Self::Wide) -> Self;
    fn high_halves(wide: Self::Wide) -> Self;
}

pub trait Vector64: IntegerVector<Scalar = u64> {
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn shift_right(self, bits: u32) -> Self;

    /// Whether every lane of every vector has at most as many bits as `limit > 0`.
    #[inline(always)]
    fn are_no_longer<const R: usize>(simd: Self::Simd, vectors: [Self; R], limit: u64) -> bool {
        let mut all = vectors[0];
        unroll!(j < R => all = all.or(vectors[j]));
        let excess = all.and(Self::splat(simd, !(u64::MAX >> limit.leading_zeros())));
        excess.lanes().iter().fold(0, |any, lane| any | lane) == 0
    }
}

// SAFETY: an array of plain values is plain.
unsafe impl<V: Plain, const N: usize> Plain for [V; N] {
    type Simd = V::Simd;
}
