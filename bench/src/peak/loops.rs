//! Loops of independent vector operations, whose speed is the processor's arithmetic peak.

use std::hint::black_box;

use contender::Entry;
use faltung::Backend;

const STEPS: usize = 10_000;

#[derive(Clone, Copy)]
pub enum Arithmetic {
    F64,
    F32,
    /// Two low and one high half of a product in 32-bit lanes. The high half takes two instructions.
    Butterflies30,
    /// The same with 52-bit multipliers, in three instructions, or on doubles, in four.
    Butterflies50,
}

/// The count of operations in one call, and the call.
type Loop = (f64, Entry);

fn is_allowed(feature: &str) -> bool {
    !feature.starts_with("avx512") || faltung::backend().is_ok_and(|it| it == Backend::Avx512)
}

/// A loop over two groups of registers, each `[start; how many] => step`, if the run may use the
/// feature. `$count` is the number of operations in one step of all of them.
macro_rules! spin {
    ($feature:tt, $count:expr,
     [$x:expr; $xs:expr] => $x_step:expr, [$y:expr; $ys:expr] => $y_step:expr) => {{
        #[target_feature(enable = $feature)]
        fn spin() {
            let (mut xs, mut ys) = black_box(([$x; $xs], [$y; $ys]));
            let (x_start, y_start) = black_box(($x, $y));
            for _ in 0..STEPS {
                for x in &mut xs {
                    *x = $x_step(*x, x_start);
                }
                for y in &mut ys {
                    *y = $y_step(*y, y_start);
                }
            }
            black_box((xs, ys));
        }
        // SAFETY: the entry is made only if the feature is there.
        let run = |times, _| (0..times).for_each(|_| unsafe { spin() });
        (is_detected!($feature) && is_allowed($feature))
            .then(|| (STEPS as f64 * f64::from($count), Entry::new(run)))
    }};
}

/// Some processors add on units of their own, so additions are mixed in at several rates.
macro_rules! floats {
    ($feature:tt, $lanes:literal, $splat:ident, $fused:ident, $add:ident) => {
        floats!($feature, $lanes, $splat, $fused, $add: 12 0, 8 6, 12 12)
    };
    ($feature:tt, $lanes:literal, $splat:ident, $fused:ident, $add:ident: $($f:literal $a:literal),+) => {
        vec![$(spin!(
            $feature,
            $lanes * (2 * $f + $a),
            [$splat(1e-9); $f] => |x, tiny| $fused(x, tiny, tiny),
            [$splat(1e-9); $a] => $add
        )),+]
    };
}

impl Arithmetic {
    pub fn billions_a_second(self) -> &'static str {
        match self {
            Self::F64 | Self::F32 => "Gflop/s",
            Self::Butterflies30 | Self::Butterflies50 => "G butterflies/s",
        }
    }

    /// The loops that this run may use, in the widest vectors.
    pub fn loops(self) -> Vec<Loop> {
        let mut widths = self.widest_first().into_iter();
        widths.find_map(|loops| loops.into_iter().collect()).unwrap_or_default()
    }

    /// Integers are squared, since a compiler would merge repeated products with one constant.
    #[cfg(target_arch = "x86_64")]
    #[rustfmt::skip]
    fn widest_first(self) -> Vec<Vec<Option<Loop>>> {
        use std::arch::{is_x86_feature_detected as is_detected, x86_64::*};
        match self {
            Self::F64 => vec![
                floats!("avx512f", 8, _mm512_set1_pd, _mm512_fmadd_pd, _mm512_add_pd),
                floats!("fma", 4, _mm256_set1_pd, _mm256_fmadd_pd, _mm256_add_pd),
            ],
            Self::F32 => vec![
                floats!("avx512f", 16, _mm512_set1_ps, _mm512_fmadd_ps, _mm512_add_ps),
                floats!("fma", 8, _mm256_set1_ps, _mm256_fmadd_ps, _mm256_add_ps),
            ],
            Self::Butterflies30 => vec![
                vec![spin!("avx512f", 16 * 6,
                    [_mm512_set1_epi32(3); 12] => |x, _| _mm512_mullo_epi32(x, x),
                    [_mm512_set1_epi32(3); 12] => |x, _| _mm512_mul_epu32(x, x))],
                vec![spin!("avx2", 8 * 4,
                    [_mm256_set1_epi32(3); 8] => |x, _| _mm256_mullo_epi32(x, x),
                    [_mm256_set1_epi32(3); 8] => |x, _| _mm256_mul_epu32(x, x))],
            ],
            Self::Butterflies50 => vec![
                vec![spin!("avx512ifma", 8 * 8,
                    [_mm512_set1_epi64(3); 16] => |x, _| _mm512_madd52lo_epu64(x, x, x),
                    [_mm512_set1_epi64(3); 8] => |x, _| _mm512_madd52hi_epu64(x, x, x))],
                vec![spin!("fma", 4 * 3,
                    [_mm256_set1_pd(1.0); 6] => _mm256_mul_pd,
                    [_mm256_set1_pd(1e-9); 6] => |x, tiny| _mm256_fmadd_pd(x, tiny, tiny))],
            ],
        }
    }

    #[cfg(target_arch = "aarch64")]
    fn widest_first(self) -> Vec<Vec<Option<Loop>>> {
        use std::arch::{aarch64::*, is_aarch64_feature_detected as is_detected};
        match self {
            Self::F64 => vec![floats!("neon", 2, vdupq_n_f64, vfmaq_f64, vaddq_f64)],
            Self::F32 => vec![floats!("neon", 4, vdupq_n_f32, vfmaq_f32, vaddq_f32)],
            Self::Butterflies30 | Self::Butterflies50 => Vec::new(),
        }
    }

    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    fn widest_first(self) -> Vec<Vec<Option<Loop>>> {
        Vec::new()
    }
}
