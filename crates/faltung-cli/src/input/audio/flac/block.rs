//! One block of FLAC: `x[i] = residual[i] + (Σ coefficient[j]·x[i − 1 − j] >> shift)` in each channel.
//!
//! flac-codec parses it and tests its checksums. Its own decoders refuse an empty first partition,
//! which ffmpeg writes, overflow on samples of 32 bits, and panic on some damaged blocks.

use std::io::{ErrorKind, Read};

use anyhow::{Result, anyhow, ensure};
use flac_codec::metadata::{Metadata, Streaminfo};
use flac_codec::stream::{
    ChannelAssignment, Frame, ResidualPartition, Residuals, Subframe, SubframeHeaderType,
    SubframeWidth,
};

/// The samples of each channel. Only those of a damaged block wrap around.
pub fn read(reader: &mut impl Read, info: &Streaminfo) -> Result<Vec<Vec<i64>>> {
    let Frame { header, subframes } = Frame::read(reader, info).map_err(|error| match error {
        flac_codec::Error::Io(cause) if cause.kind() == ErrorKind::UnexpectedEof => {
            anyhow!("the file is truncated")
        }
        cause => anyhow!("the file is damaged: {cause}"),
    })?;
    let decode = |subframe: &SubframeWidth| match subframe {
        SubframeWidth::Common(narrow) => samples(narrow),
        SubframeWidth::Wide(wide) => samples(wide),
    };
    let mut channels: Vec<Vec<i64>> = subframes.iter().map(decode).collect();
    let frames = usize::from(u16::from(header.block_size));
    ensure!(
        frames > 0 && channels.iter().all(|samples| samples.len() == frames),
        "the file is damaged: the partitions do not add up to the block"
    );
    if let [first, second] = &mut channels[..] {
        for (a, b) in first.iter_mut().zip(second) {
            (*a, *b) = left_and_right(header.channel_assignment, *a, *b);
        }
    }
    let bits = info.bits_per_sample();
    let fits = channels.iter().flatten().all(|x| matches!(x >> (bits - 1), -1 | 0));
    ensure!(fits, "the file is damaged: a sample has more than {bits} bits");
    Ok(channels)
}

/// The side is left − right, and the mid is their mean, rounded down.
fn left_and_right(assignment: ChannelAssignment, a: i64, b: i64) -> (i64, i64) {
    match assignment {
        ChannelAssignment::Independent(_) => (a, b),
        ChannelAssignment::LeftSide => (a, a.wrapping_sub(b)),
        ChannelAssignment::SideRight => (a.wrapping_add(b), b),
        ChannelAssignment::MidSide => {
            let right = a.wrapping_sub(b >> 1);
            (right.wrapping_add(b), right)
        }
    }
}

fn samples<I: Copy + Into<i64>>(subframe: &Subframe<I>) -> Vec<i64> {
    let (mut samples, wasted_bits) = match subframe {
        Subframe::Constant { sample, block_size, wasted_bps } => {
            (vec![(*sample).into(); usize::from(*block_size)], wasted_bps)
        }
        Subframe::Verbatim { samples, wasted_bps } => (widened(samples).collect(), wasted_bps),
        Subframe::Fixed { order, warm_up, residuals, wasted_bps } => {
            let coefficients = SubframeHeaderType::FIXED_COEFFS[usize::from(*order)];
            (predicted(warm_up, residuals, coefficients, 0), wasted_bps)
        }
        Subframe::Lpc { warm_up, residuals, coefficients, shift, wasted_bps, .. } => {
            let coefficients: Vec<i64> = widened(coefficients).collect();
            (predicted(warm_up, residuals, &coefficients, *shift), wasted_bps)
        }
    };
    samples.iter_mut().for_each(|x| *x <<= wasted_bits);
    samples
}

fn predicted<I: Copy + Into<i64>>(
    warm_up: &[I],
    residuals: &Residuals<I>,
    coefficients: &[i64],
    shift: u32,
) -> Vec<i64> {
    let mut samples: Vec<i64> = widened(warm_up).collect();
    match residuals {
        Residuals::Method0 { partitions } => append(&mut samples, partitions),
        Residuals::Method1 { partitions } => append(&mut samples, partitions),
    }
    for at in warm_up.len()..samples.len() {
        let terms = samples[..at].iter().rev().zip(coefficients).map(|(x, c)| x.wrapping_mul(*c));
        samples[at] = samples[at].wrapping_add(terms.fold(0, i64::wrapping_add) >> shift);
    }
    samples
}

fn append<const N: u32, I: Copy + Into<i64>>(
    samples: &mut Vec<i64>,
    partitions: &[ResidualPartition<N, I>],
) {
    for partition in partitions {
        match partition {
            ResidualPartition::Standard { residuals, .. }
            | ResidualPartition::Escaped { residuals, .. } => samples.extend(widened(residuals)),
            ResidualPartition::Constant { partition_len } => {
                samples.resize(samples.len() + partition_len, 0);
            }
        }
    }
}

fn widened<I: Copy + Into<i64>>(values: &[I]) -> impl Iterator<Item = i64> {
    values.iter().map(|&x| x.into())
}
