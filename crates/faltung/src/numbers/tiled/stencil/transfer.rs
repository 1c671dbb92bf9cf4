//! How the caller's values enter the lanes of a stencil, and how the sums leave them.

use crate::kernels::convert::{clip_lanes, convert, to_lanes};
use crate::kernels::copy::Patch;
use crate::kernels::halves::{from_fixed, to_halves};
use crate::support::{Slice, SliceMut, Type};
use crate::{Backend, Result};

#[derive(Clone, Copy)]
pub enum Conversion {
    /// The lanes are floats. A sum that overflows on the way is taken again.
    #[cfg(feature = "floats")]
    Floats,
    /// The sums are exact, or accurate enough to round, as long as no value has a magnitude above this limit.
    #[cfg(feature = "integers")]
    Integers { limit: u64 },
    /// Bytes are summed modulo 2^16. If the sums `fit` the outputs, they are written as they are.
    #[cfg(feature = "integers")]
    Halves { fit: bool },
    /// Bytes are summed in fixed point, and rounded to bytes, which are known to hold them.
    #[cfg(feature = "rounded")]
    Fixed,
    /// The lanes hold residues modulo this number.
    #[cfg(feature = "residues")]
    Residues { modulus: u128 },
}

impl Conversion {
    /// Whether lanes of the first type can stand for the caller's values, or outputs, of the second.
    pub fn is_identity(self, lanes: Type, callers: Type) -> bool {
        lanes == callers && lanes.is_float()
    }

    /// Whether the last pass can write outputs of this type.
    pub fn writes_in_place(self, lanes: Type, outputs: Type) -> bool {
        #[cfg(feature = "integers")]
        if let Self::Halves { fit } = self {
            return fit && outputs.size() == lanes.size();
        }
        self.is_identity(lanes, outputs)
    }

    /// Stages a patch, in fixed point with this `shift`. Returns false if a value is past the limit.
    pub fn read(
        self,
        patch: &Patch,
        backend: Backend,
        (values, stage): (Slice<'_>, SliceMut<'_>),
        shift: u32,
    ) -> Result<bool> {
        match self {
            #[cfg(feature = "floats")]
            Self::Floats => convert(patch, backend, values, stage)?,
            #[cfg(feature = "integers")]
            Self::Integers { limit } => return Ok(to_lanes(patch, backend, values, stage) <= limit),
            #[cfg(feature = "residues")]
            Self::Residues { modulus } => {
                crate::numbers::modular::stencil::read(patch, backend, modulus, values, stage);
            }
            #[cfg(feature = "integers")]
            _ => to_halves(patch, backend, values, stage.cast(), shift),
        }
        Ok(true)
    }

    /// Stores a patch of sums. An integer that does not fit is an overflow, unless it `saturates`.
    pub fn write(
        self,
        patch: &Patch,
        backend: Backend,
        (sums, out): (Slice<'_>, SliceMut<'_>),
        saturates: bool,
    ) -> Result<()> {
        match self {
            #[cfg(feature = "floats")]
            Self::Floats => convert(patch, backend, sums, out)?,
            // Sums of 16 bits may stand for unsigned outputs, so only their bits are copied.
            #[cfg(feature = "integers")]
            Self::Halves { .. } if self.writes_in_place(sums.value_type(), out.value_type()) => {
                patch.map(sums.cast(), out.cast(), |sum: u16| sum);
            }
            #[cfg(feature = "integers")]
            Self::Integers { .. } | Self::Halves { .. } => {
                clip_lanes(patch, backend, sums, out, saturates)?;
            }
            #[cfg(feature = "rounded")]
            Self::Fixed => from_fixed(patch, backend, sums.cast(), out.cast()),
            #[cfg(feature = "residues")]
            Self::Residues { modulus } => {
                crate::numbers::modular::stencil::write(patch, backend, modulus, sums, out);
            }
        }
        Ok(())
    }
}
