//! How much each kernel holds in registers, from the number of vectors that fit in them.

/// Counts are of vectors.
pub struct Blocking {
    /// Whether a pass over complex values takes three layers: 16 vectors and their twiddles.
    pub complex_radix_8: bool,
    /// Whether the root has a variant for operands that fill half of it, which costs compile time.
    pub half_root: bool,
    /// The sums of a block of direct outputs, and the taps that share each load for them.
    pub direct_sums: usize,
    pub direct_taps: usize,
    /// The longer operand of a product that stays in registers, with twice as many sums.
    pub whole_operand: usize,
    /// The sums and taps of a stencil, which leave a register for its values.
    pub stencil: usize,
}

impl Blocking {
    pub const fn of(registers: usize) -> Self {
        Self {
            complex_radix_8: registers >= 32,
            half_root: registers >= 16,
            direct_sums: registers / 2,
            direct_taps: registers / 8,
            whole_operand: registers / 4,
            stencil: registers - 1,
        }
    }
}
