//! The DFT and the NTT.

use faltung::request::SliceMut;
use faltung::{Dft, Ntt, Result};
use pyo3::prelude::*;

use crate::arrays::{Array, write};
use crate::released;
use crate::shared::Shared;

#[pyclass(frozen)]
pub struct Transform {
    /// The root of unity of an NTT, or else 0.
    #[pyo3(get)]
    root: u64,
    plan: Shared<Plan>,
}

enum Plan {
    Single(Dft<f32>),
    Double(Dft<f64>),
    Residues(Ntt<u64>),
}

impl Plan {
    fn run(&mut self, values: SliceMut<'_>, is_inverse: bool) -> Result<()> {
        match (self, is_inverse) {
            (Self::Single(dft), false) => dft.forward(values.cast()),
            (Self::Single(dft), true) => dft.inverse(values.cast()),
            (Self::Double(dft), false) => dft.forward(values.cast()),
            (Self::Double(dft), true) => dft.inverse(values.cast()),
            (Self::Residues(ntt), false) => ntt.forward(values.cast()),
            (Self::Residues(ntt), true) => ntt.inverse(values.cast()),
        }
    }
}

#[pymethods]
impl Transform {
    #[staticmethod]
    fn dft(py: Python<'_>, len: usize, single: bool) -> PyResult<Self> {
        let plan = released(py, || {
            if single { Dft::new(len).map(Plan::Single) } else { Dft::new(len).map(Plan::Double) }
        })?;
        Ok(Self { root: 0, plan: Shared::new(plan) })
    }

    #[staticmethod]
    fn ntt(py: Python<'_>, len: usize, prime: u128, root: Option<u64>) -> PyResult<Self> {
        let ntt = released(py, || match root {
            Some(root) => Ntt::with_root(len, prime, root),
            None => Ntt::new(len, prime),
        })?;
        Ok(Self { root: ntt.root(), plan: Shared::new(Plan::Residues(ntt)) })
    }

    /// Transforms a flat array in place. It has the type of the plan's values.
    fn run(&self, values: &Array<'_>, inverse: bool) -> PyResult<()> {
        write(values, &mut |slice| self.plan.in_turn(values.py(), |plan| plan.run(slice, inverse)))
    }
}
