//! The DFT and the NTT.

use faltung::{Dft, Ntt, Result};
use pyo3::prelude::*;

use crate::{
    released,
    shared::{InPlace, Shared},
    values::{Object, Value},
};

#[pyclass(frozen)]
pub struct Transform {
    /// Of an NTT; otherwise 0.
    #[pyo3(get)]
    root: u64,
    /// Forward, and back.
    steps: [Box<InPlace>; 2],
}

type Step<P, T> = fn(&mut P, &mut [T]) -> Result<()>;

impl Transform {
    fn new<P: Send + 'static, T: Value>(plan: P, steps: [Step<P, T>; 2]) -> Self {
        let plan = Shared::new(plan);
        Self { root: 0, steps: steps.map(|step| plan.in_place(step)) }
    }
}

#[pymethods]
impl Transform {
    #[staticmethod]
    fn dft(py: Python<'_>, len: usize, single: bool) -> PyResult<Self> {
        released(py, || {
            Ok(if single {
                Self::new(Dft::<f32>::new(len)?, [Dft::forward, Dft::inverse])
            } else {
                Self::new(Dft::<f64>::new(len)?, [Dft::forward, Dft::inverse])
            })
        })
    }

    #[staticmethod]
    fn ntt(py: Python<'_>, len: usize, prime: u128, root: Option<u64>) -> PyResult<Self> {
        let plan = released(py, || match root {
            Some(root) => Ntt::with_root(len, prime, root),
            None => Ntt::new(len, prime),
        })?;
        Ok(Self { root: plan.root(), ..Self::new(plan, [Ntt::forward, Ntt::inverse]) })
    }

    fn run(&self, values: &Object<'_>, inverse: bool) -> PyResult<()> {
        self.steps[usize::from(inverse)](values)
    }
}
