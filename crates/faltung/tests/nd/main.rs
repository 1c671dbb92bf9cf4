//! Arrays against the definition, on every back end that this processor has.

/// Calls a generic check for each type of float, with a seed of its own.
macro_rules! for_every_float {
    ($check:ident) => {
        $check::<f32>(1);
        $check::<f64>(2);
        $check::<faltung::Complex<f32>>(3);
        $check::<faltung::Complex<f64>>(4);
    };
}

mod accuracy;
mod batches;
mod boundaries;
mod case;
mod checks;
mod choices;
mod exact;
mod floats;
mod layout;
mod lines;
mod oracle;
mod prepared;
mod random;
mod rates;
mod reuse;
#[allow(dead_code)]
#[path = "../suite/oracle.rs"]
mod sequences;
mod shapes;
mod stencils;
mod stepped;
mod strides;
mod structured;
mod tiles;
mod truth;
mod ways;
