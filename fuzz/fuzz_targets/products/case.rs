//! What the fuzzer's bytes choose.

use faltung::Backend;
use libfuzzer_sys::arbitrary::{self, Arbitrary};

use crate::values::{Length, Operand};

#[derive(Arbitrary, Debug)]
pub struct Case {
    pub numbers: u8,
    /// Linear, cyclic, negacyclic, twisted or imaginary, as far as the numbers go.
    pub wrap: u8,
    pub period: Length,
    pub window: Outputs,
    pub form: Form,
    pub correlates: bool,
    pub is_square: bool,
    pub method: u8,
    pub backend: u8,
    pub threaded: bool,
    pub modulus: (u8, u64),
    pub constant: u64,
    pub lens: [Length; 2],
    pub operands: [Operand; 2],
}

impl Case {
    pub fn backend(&self) -> Backend {
        let backends = Backend::available();
        backends[usize::from(self.backend) % backends.len()]
    }
}

#[derive(Arbitrary, Clone, Copy, Debug)]
pub enum Outputs {
    Full,
    Same,
    Valid,
    /// For a correlation, lags.
    Range(i16, Length),
}

#[derive(Arbitrary, Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Once,
    Plan,
    Prepared,
    Stream(u8),
}
