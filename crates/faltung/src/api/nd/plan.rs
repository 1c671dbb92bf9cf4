//! Plans: a product made ready for arrays of fixed shapes.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::array::Array;
use super::strided::Strided;
use crate::numbers::{ArrayProduct, Kind};
use crate::plan::array::{ArrayProblem, Axis, Operand, Role, volume};
use crate::plan::{Product, Twist};
use crate::simd::in_default_environment;
use crate::support::check_len;
use crate::{Backend, Element, Result};

/// A convolution or correlation of arrays of fixed shapes. `Display` says what was chosen.
///
/// It keeps its scratch between runs, and the transform of a kernel that stays the same and is at
/// most a quarter of the other operand.
pub struct Plan<T, O = T> {
    kind: Kind<T, O>,
    backend: Backend,
    axes: Vec<Axis>,
    shape: Vec<usize>,
    shapes: [Vec<usize>; 2],
    correlates: bool,
    /// `None` if there are no outputs.
    product: Option<ArrayProduct<T, O>>,
}

// Its boxed products would take these away. They hold only scratch and tables.
impl<T, O> UnwindSafe for Plan<T, O> {}
impl<T, O> RefUnwindSafe for Plan<T, O> {}

impl<T: Element, O: Element> Plan<T, O> {
    pub(super) fn new(
        settings: &crate::Convolution<T, O>,
        twist: Twist,
        mut axes: Vec<Axis>,
        correlates: bool,
    ) -> Result<Self> {
        let crate::Convolution { ref kind, ref boundary, method, backend, threads, .. } = *settings;
        let backend = backend.map_or_else(crate::backend, Backend::checked)?;
        // The numbers and the method must agree even if nothing will run.
        settings.plan(0, 0)?;
        let shapes =
            [0, 1].map(|operand| axes.iter().map(|axis| axis.lens[operand]).collect::<Vec<_>>());
        shapes.iter().try_for_each(|shape| volume(shape.iter().copied()).map(drop))?;
        let shape: Vec<_> = axes.iter().map(|axis| axis.window.len()).collect();
        if axes.is_empty() {
            axes.push(Axis { lens: [1, 1], window: 0..1, role: Role::Batch });
        }
        let problem = ArrayProblem { axes: axes.clone(), twist, method, backend, threads };
        let has_outputs = volume(shape.iter().copied())? > 0;
        let product = || ArrayProduct::new(kind.clone(), problem, boundary);
        let product = has_outputs.then(|| in_default_environment(product)).transpose()?;
        Ok(Self { kind: kind.clone(), backend, axes, shape, shapes, correlates, product })
    }

    /// The shape of the result.
    pub fn output_shape(&self) -> &[usize] {
        &self.shape
    }

    /// How many outputs a run gives.
    pub fn output_len(&self) -> usize {
        self.product.as_ref().map_or(0, |_| self.shape.iter().product())
    }

    /// Whether the last run was by a stencil, whose outputs are as accurate as their own terms allow.
    pub(crate) fn ran_stencil(&self) -> bool {
        self.product.as_ref().is_some_and(ArrayProduct::ran_stencil)
    }

    /// Computes the product of values in row-major order.
    ///
    /// # Errors
    /// Those of [`run_into`](Self::run_into).
    pub fn run(&mut self, a: &[T], b: &[T]) -> Result<Array<O>> {
        let mut values = (self.kind.zeros)(self.output_len())?;
        self.run_into(a, b, &mut values)?;
        Ok(Array { values, shape: self.shape.clone() })
    }

    /// Computes the product into `out`, in row-major order.
    ///
    /// # Errors
    /// Those of [`crate::Plan::run_into`]. The index of an overflow is one of `out`.
    pub fn run_into(&mut self, a: &[T], b: &[T], out: &mut [O]) -> Result<()> {
        check_len("the first operand", volume(self.shapes[0].iter().copied())?, a.len())?;
        check_len("the second operand", volume(self.shapes[1].iter().copied())?, b.len())?;
        let (a, b) = (
            Strided::row_major(a.into(), &self.shapes[0])?,
            Strided::row_major(b.into(), &self.shapes[1])?,
        );
        self.run_strided(&a, &b, out)
    }

    /// Like [`run_into`](Self::run_into), for operands in any layout.
    ///
    /// # Errors
    /// Those of [`run_into`](Self::run_into), or an operand has another shape than planned.
    pub fn run_strided(
        &mut self,
        a: &Strided<'_, T>,
        b: &Strided<'_, T>,
        out: &mut [O],
    ) -> Result<()> {
        for (planned, given) in self.shapes.iter().zip([a.shape(), b.shape()]) {
            check_len("the shape of an operand", planned.len(), given.len())?;
            planned.iter().zip(given).try_for_each(|(&planned, &given)| {
                check_len("an axis of an operand", planned, given)
            })?;
        }
        check_len("the output", self.output_len(), out.len())?;
        in_default_environment(|| self.multiply(a, b, out))
    }

    fn multiply(&mut self, a: &Strided<'_, T>, b: &Strided<'_, T>, out: &mut [O]) -> Result<()> {
        let Some(product) = &mut self.product else { return Ok(()) };
        if !self.correlates {
            return product.multiply(a.operand(), b.operand(), out);
        }
        let conjugates;
        let mut b = b.operand();
        if let Some(conjugate) = self.kind.conjugate {
            let mut values =
                b.to_vec(self.backend, self.axes.iter().map(|axis| 0..axis.lens[1]))?;
            conjugate(&mut values);
            conjugates = Strided::row_major(values.into(), &self.shapes[1])?;
            b = conjugates.operand();
        }
        let mut strides = b.strides.to_vec();
        for (axis, stride) in
            self.axes.iter().zip(&mut strides).filter(|(axis, _)| axis.role != Role::Batch)
        {
            b.offset = b.offset.wrapping_add_signed((axis.lens[1] - 1) as isize * *stride);
            *stride = -*stride;
        }
        product.multiply(a.operand(), Operand { strides: &strides, ..b }, out)
    }
}

/// One line for people to read. Its wording may change.
impl<T: Element, O: Element> fmt::Display for Plan<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.product {
            None => formatter.write_str("no outputs"),
            Some(product) => {
                let report = in_default_environment(|| product.report());
                write!(formatter, "{} ({})", report.description, self.backend)
            }
        }
    }
}

impl<T: Element, O: Element> fmt::Debug for Plan<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Plan({self})")
    }
}
