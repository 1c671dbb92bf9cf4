//! Integers in a stencil, in the narrowest lanes that sum them exactly: f32, f64 or words.
//!
//! No partial sum exceeds the largest value times the sum of the taps' magnitudes, axis by axis or
//! not. Values are checked against that limit as they are staged, so they are read only once; if one
//! is past it, the run starts again in wider lanes.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bytemuck::cast_slice_mut;

use super::outputs::Truncated;
use crate::kernels::Kernels;
use crate::kernels::copy::Patch;
use crate::plan::array::{
    Conversion, NarrowIntegers, Operand, StencilRequest, Values, Widen, factors,
};
use crate::simd::vectorized;
use crate::support::primes::gcd;
use crate::support::{ExactLane, MachineInteger, collected};
use crate::{Backend, Error, Result};

type WriteSums<W> = fn(&Patch, Backend, &[W], &mut [u8]) -> Result<()>;

pub fn run<T: MachineInteger, O: Truncated>(
    _: u128,
    stencil: &mut StencilRequest<'_>,
    operands: [&Operand<'_, T>; 2],
    out: &mut [O],
) -> Result<bool> {
    let writes: (WriteSums<f32>, WriteSums<f64>, WriteSums<u64>) =
        (write::<_, O>, write::<_, O>, write::<_, O>);
    in_any_lanes(stencil, operands, writes, (size_of::<O>(), cast_slice_mut(out)))
}

fn in_any_lanes<T: MachineInteger>(
    stencil: &mut StencilRequest<'_>,
    [signal, kernel]: [&Operand<'_, T>; 2],
    writes: (WriteSums<f32>, WriteSums<f64>, WriteSums<u64>),
    (size, out): (usize, &mut [u8]),
) -> Result<bool> {
    let (backend, shape) = (stencil.problem.backend, stencil.problem.taps());
    let singles = Kernels::<f32>::float(backend);
    let Some(kernel) = stencil.kernel(kernel, singles.profile)? else { return Ok(false) };
    let kernel: Vec<i128> = collected(kernel.into_iter().map(T::into))?;
    let norms = kernel
        .chunks(shape.iter().product())
        .map(|item| item.iter().map(|tap| tap.unsigned_abs()).sum());
    let mut attempt =
        Attempt { stencil, signal, norm: norms.fold(1, u128::max), kernel, shape, size, out };
    Ok(attempt.run(singles, |narrow| narrow.to_lanes.0, writes.0)?
        || attempt.run(Kernels::<f64>::float(backend), |narrow| narrow.to_lanes.1, writes.1)?
        || attempt.run(Kernels::<u64>::wrapping(backend), |narrow| narrow.to_lanes.2, writes.2)?)
}

struct Attempt<'a, 'b, T> {
    stencil: &'a mut StencilRequest<'b>,
    signal: &'a Operand<'a, T>,
    kernel: Vec<i128>,
    shape: Vec<usize>,
    /// The largest sum of the magnitudes of an item of the kernel; at least 1.
    norm: u128,
    /// Of an output.
    size: usize,
    out: &'a mut [u8],
}

impl<T: MachineInteger> Attempt<'_, '_, T> {
    /// Returns false if the lanes are too narrow, or there is a better way.
    fn run<W: ExactLane>(
        &mut self,
        kernels: Kernels<W>,
        widen: fn(NarrowIntegers<'_>) -> Widen<W>,
        write: WriteSums<W>,
    ) -> Result<bool> {
        let (signal, backend) = (self.signal, self.stencil.problem.backend);
        let (limit, outside) = (
            (u128::from(W::LIMIT) / self.norm) as u64,
            signal.outside.copied().unwrap_or_default(),
        );
        let is_too_wide =
            matches!(signal.values, Values::Widened(narrow, _) if narrow.largest > limit);
        if limit == 0 || is_too_wide || outside.into().unsigned_abs() > limit.into() {
            return Ok(false);
        }
        let is_past_limit = AtomicBool::new(false);
        let read = |patch: &Patch, stage: &mut [W]| {
            match signal.values {
                Values::Widened(narrow, _) => widen(narrow)(patch, backend, narrow.bytes, stage),
                Values::Own(values) if T::LARGEST <= limit => {
                    patch.convert(backend, values, stage, W::of)
                }
                Values::Own(values) if read_within(limit, patch, backend, values, stage) => {}
                Values::Own(_) => {
                    is_past_limit.store(true, Relaxed);
                    return Err(Error::Overflow { index: 0 });
                }
            }
            Ok(())
        };
        let write = |patch: &Patch, sums: &[W], out: &mut [u8]| write(patch, backend, sums, out);
        let Operand { offset, strides, .. } = *signal;
        let conversion = Conversion {
            kernels,
            values: None,
            offset,
            strides,
            outside: W::of(outside),
            read: &read,
            write: Some((self.size, &write)),
            repair: None,
        };
        let in_lanes = |taps: &[i128]| collected(taps.iter().map(|&tap| W::of(tap as i64)));
        let divisor = |column: &[i128]| {
            column.iter().fold(0, |divisor, tap| gcd(divisor, tap.unsigned_abs() as u64)).into()
        };
        let factors = || {
            let factors = factors(
                &self.kernel,
                &self.shape,
                |tap| tap.abs() as f64,
                divisor,
                |product, tap| product == tap,
            )?;
            factors.iter().map(|factor| in_lanes(factor).ok()).collect()
        };
        let status = self.stencil.run(conversion, &in_lanes(&self.kernel)?, &factors, self.out);
        if is_past_limit.into_inner() { Ok(false) } else { status }
    }
}

/// Returns whether no value is past the limit. It may also be false for one past half of it.
fn read_within<T: MachineInteger, W: ExactLane>(
    limit: u64,
    patch: &Patch,
    backend: Backend,
    values: &[T],
    stage: &mut [W],
) -> bool {
    let bits = vectorized!(backend, || {
        let mut bits = 0;
        patch.for_each(values, stage, |slot, &value| {
            *slot = W::of(value);
            bits |= if value.into() < 0 { !value.word() } else { value.word() };
        });
        bits
    });
    // A negative value was flipped to one less than its magnitude.
    bits < limit
}

fn write<W: ExactLane, O: Truncated>(
    patch: &Patch,
    backend: Backend,
    sums: &[W],
    out: &mut [u8],
) -> Result<()> {
    // A sum fits if, moved up by half the range of a signed type, it has no bit above that range.
    let half = (1u128 << (8 * size_of::<O>() - usize::from(O::SIGNED)).min(63))
        .min(u128::from(W::LIMIT) + 1) as u64;
    let (offset, range) = if O::SIGNED { (half, half - 1 + half) } else { (0, half - 1) };
    let moved = |sum: &W| (sum.integer() as u64).wrapping_add(offset);
    let bits = vectorized!(backend, || {
        // The bits are gathered in lanes of the sums' own size.
        let (mut narrow, mut wide) = (0, 0);
        patch.for_each(sums, cast_slice_mut(out), |slot, sum| {
            *slot = O::truncated(sum.integer());
            if const { size_of::<W>() == 4 } {
                narrow |= moved(sum) as u32
            } else {
                wide |= moved(sum)
            }
        });
        u64::from(narrow) | wide
    });
    let unfit =
        (bits > range).then(|| patch.places().find(|places| moved(&sums[places[0]]) > range));
    unfit.flatten().map_or(Ok(()), |[_, index]| Err(Error::Overflow { index }))
}
