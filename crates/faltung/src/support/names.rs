//! The names of the back ends and of the methods, which errors and options mention.

use std::fmt;

/// The instruction set that the kernels run on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// AVX-512 (F, BW, DQ, VL), and IFMA where the processor has it.
    Avx512,
    /// AVX2 with FMA.
    Avx2,
    /// NEON on 64-bit ARM.
    Neon,
    /// Plain Rust, for any processor.
    Portable,
    /// WebAssembly's SIMD, in a build with `-C target-feature=+simd128`.
    Simd128,
}

impl Backend {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Neon => "neon",
            Self::Portable => "portable",
            Self::Simd128 => "simd128",
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// A way to compute a product. A plan chooses the fastest unless one is forced.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The sums of the definition, in O(nm).
    Direct,
    /// Three half-length products in place of four, in O(n^1.59). Not for fast floats, whose
    /// accuracy it would spoil.
    Karatsuba,
    /// One transform of each operand, in O(n log n).
    Transform,
    /// Transforms of blocks, in O(n log m) for a long operand and a short one, or for few outputs.
    OverlapSave,
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Direct => "direct",
            Self::Karatsuba => "Karatsuba",
            Self::Transform => "transform",
            Self::OverlapSave => "overlap-save",
        })
    }
}
