//! A cache of plans for many products, of which most have the shape of the one before.

use crate::apps::field::{Field, Word};
use crate::arith::Term;
use crate::plan::Spectra;
use crate::support::{Pooled, checkpoint, zeroed};
use crate::{Plan, Result, Window};

/// The most terms for each output at which a plain loop beats a plan, for up to twice as many
/// outputs.
const PLAIN_TERMS: usize = 2;

/// A cache of the plan of the last product, so that one plan serves a whole level of a tree.
pub struct PlanCache<W> {
    pub field: Field<W>,
    /// The last plan, after its shape: the lengths of the operands and the ends of the window.
    last: Option<([usize; 4], Plan<W>)>,
    /// The length and the number of the operands of the last sums, and room for their spectra.
    spectra: ([usize; 2], Option<Spectra<W>>),
}

impl<W: Word> PlanCache<W> {
    pub fn new(field: Field<W>) -> Self {
        Self { field, last: None, spectra: Default::default() }
    }

    /// Fills `out` with the terms of `a·b` from `start` on, all of which exist.
    #[inline]
    pub fn window(&mut self, a: &[W], b: &[W], start: usize, out: &mut [W]) -> Result<()> {
        let field = self.field;
        if b.len() <= PLAIN_TERMS && out.len() <= 2 * PLAIN_TERMS {
            for (slot, degree) in out.iter_mut().zip(start..) {
                let terms = (degree + 1).saturating_sub(a.len())..b.len().min(degree + 1);
                *slot = terms.fold(0.into(), |sum, j| field.mul_add(a[degree - j], b[j], sum));
            }
            return Ok(());
        }
        checkpoint(a.len() + b.len())?;
        let shape = [a.len(), b.len(), start, start + out.len()];
        let plan = match &mut self.last {
            Some((planned, plan)) if *planned == shape => plan,
            last => {
                // The old plan goes first, so that the new one can take over its scratch.
                *last = None;
                let convolution =
                    field.convolution().window(Window::Range(start..start + out.len()));
                &mut last.insert((shape, convolution.plan(a.len(), b.len())?)).1
            }
        };
        plan.run_into(a, b, out)
    }

    /// Returns sums of products of operands of one length. Each sum has twice as many terms as an
    /// operand. Where the prime has the roots of unity, each operand and each sum is transformed
    /// once.
    pub fn sums<const N: usize>(
        &mut self,
        operands: &[&[W]],
        sums: [&[Term]; N],
    ) -> Result<[Pooled<W>; N]> {
        let field = self.field;
        let len = operands[0].len();
        if self.spectra.0 != [len, operands.len()] {
            self.spectra = Default::default();
            self.spectra = ([len, operands.len()], field.spectra(len, operands.len())?);
        }
        let mut results = [(); N].map(|()| Pooled::default());
        if let Some(spectra) = &mut self.spectra.1 {
            for (place, operand) in operands.iter().enumerate() {
                checkpoint(len)?;
                spectra.transform(place, operand);
            }
            for (terms, result) in sums.into_iter().zip(&mut results) {
                *result = Pooled::new(2 * len)?;
                spectra.sum(terms, result);
            }
            return Ok(results);
        }
        let mut product = Pooled::new(2 * len - 1)?;
        for (terms, result) in sums.into_iter().zip(&mut results) {
            *result = Pooled::zeroed(2 * len)?;
            for &Term { factors: [a, b], negated, times_x } in terms {
                self.window(operands[a], operands[b], 0, &mut product)?;
                let combine = if negated { Field::subtract_from } else { Field::add_to };
                combine(field, &mut result[usize::from(times_x)..], &product);
            }
        }
        Ok(results)
    }

    /// Returns the whole product of operands that are not empty.
    pub fn product(&mut self, a: &[W], b: &[W]) -> Result<Vec<W>> {
        let mut out = zeroed(a.len() + b.len() - 1)?;
        self.window(a, b, 0, &mut out)?;
        Ok(out)
    }
}
