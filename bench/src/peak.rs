//! Loops of independent vector operations, whose speed is the processor's arithmetic peak.

use std::hint::black_box;

use contender::Entry;

const STEPS: usize = 10_000;

/// The loops for one instruction set. Some processors add on units of their own, so additions are mixed in.
macro_rules! kernels {
    ($features:literal, $lanes:literal, $splat:ident, $fused:ident, $add:ident) => {{
        #[target_feature(enable = $features)]
        fn spin<const FUSED: usize, const ADDED: usize>() {
            let tiny = $splat(black_box(1e-9));
            let (mut products, mut sums) = black_box(([tiny; FUSED], [tiny; ADDED]));
            for _ in 0..STEPS {
                for product in &mut products {
                    *product = $fused(*product, tiny, tiny);
                }
                for sum in &mut sums {
                    *sum = $add(*sum, tiny);
                }
            }
            black_box((products, sums));
        }
        fn kernel<const FUSED: usize, const ADDED: usize>() -> (f64, Entry) {
            // SAFETY: `kernels` has detected the features.
            let entry =
                Entry::new(|times, _| (0..times).for_each(|_| unsafe { spin::<FUSED, ADDED>() }));
            ((STEPS * $lanes * (2 * FUSED + ADDED)) as f64, entry)
        }
        vec![kernel::<12, 0>(), kernel::<8, 6>(), kernel::<12, 12>()]
    }};
}

/// Each loop with the count of f64 operations in one call of it.
pub fn kernels() -> Vec<(f64, Entry)> {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::*;
        if is_x86_feature_detected!("avx512f") {
            return kernels!("avx512f", 8, _mm512_set1_pd, _mm512_fmadd_pd, _mm512_add_pd);
        }
        if is_x86_feature_detected!("fma") {
            return kernels!("fma", 4, _mm256_set1_pd, _mm256_fmadd_pd, _mm256_add_pd);
        }
    }
    #[cfg(target_arch = "aarch64")]
    if std::arch::is_aarch64_feature_detected!("neon") {
        use std::arch::aarch64::*;
        return kernels!("neon", 2, vdupq_n_f64, vfmaq_f64, vaddq_f64);
    }
    Vec::new()
}
