//! The products of two operands from which a power or a product of many is made.

use super::repeated::{Factor, Partial};
use super::scale::Scale;
use crate::api::{DynPlan, Job};
use crate::numbers::Kind;
use crate::plan::{Axis, Role};
use crate::support::Values;
use crate::{Method, Result};

pub struct Products<'a> {
    /// The axes of the final result.
    axes: &'a [Axis],
    /// The plan of the product before, with the method that was forced on it. Neighbouring products often
    /// have the same shapes, and to plan a short one takes longer than to run it.
    last: Option<(DynPlan, Option<Method>)>,
}

impl<'a> Products<'a> {
    pub fn new(axes: &'a [Axis]) -> Self {
        Self { axes, last: None }
    }

    /// An earlier product keeps all the terms that can reach the window of the last. The jobs of two
    /// calls may differ only in their method.
    pub fn multiply(
        &mut self,
        job: &Job,
        kind: Kind,
        [a, b]: [Factor<'_>; 2],
        is_last: bool,
    ) -> Result<Partial<'static>> {
        let axis = |(index, Axis { window, role, .. }): (usize, &Axis)| {
            let lens = [a.shape[index], b.shape[index]];
            let window = match role {
                _ if is_last => window.clone(),
                Role::Batch => 0..if lens[0] == 1 { lens[1] } else { lens[0] },
                _ => {
                    0..(lens[0] + lens[1])
                        .saturating_sub(1)
                        .min(role.period().unwrap_or(window.end))
                }
            };
            Axis::new(lens, window, *role)
        };
        self.last.take_if(|(plan, method)| {
            is_last
                || *method != job.method
                || plan.kind() != kind
                || !plan.has_shapes([a.shape, b.shape])
        });
        let (plan, _) = match &mut self.last {
            Some(last) => last,
            none => {
                let axes = self.axes.iter().enumerate().map(axis).collect();
                none.insert((job.plan_axes(kind, axes, false)?, job.method))
            }
        };
        let mut values = Values::zeros(kind.outputs, plan.output_len())?;
        plan.check_lens([a.values.len(), b.values.len(), plan.output_len()])?;
        plan.run_flat(a.values, b.values, values.slice_mut())?;
        Ok(Partial::owned(values, plan.output_shape(), Scale::GIVEN))
    }
}
