//! Places an array in memory: its axes in any order, some reversed, with gaps.

use faltung::{Element, nd};
use fastrand::Rng;

use crate::oracle::coordinates;

#[derive(Clone, Debug)]
pub struct Layout {
    pub shape: Vec<usize>,
    pub offset: usize,
    pub strides: Vec<isize>,
    /// Of the memory that holds it.
    pub len: usize,
}

impl Layout {
    /// `order` lists the axes from the fastest. On each, only every `steps[axis]`-th value is taken,
    /// backwards if that is negative; with a step of 0 all share one place.
    pub fn new(shape: &[usize], order: &[usize], steps: &[isize]) -> Self {
        let (mut offset, mut strides, mut len) = (0, vec![0; shape.len()], 1);
        for &axis in order {
            strides[axis] = steps[axis] * len as isize;
            let reach = (shape[axis] - 1) * strides[axis].unsigned_abs();
            offset += if steps[axis] < 0 { reach } else { 0 };
            len += reach;
        }
        Self { shape: shape.into(), offset, strides, len }
    }

    pub fn random(rng: &mut Rng, shape: &[usize]) -> Self {
        let mut order: Vec<_> = (0..shape.len()).rev().collect();
        if rng.bool() {
            rng.shuffle(&mut order);
        }
        let choices = [1, 1, 1, 1, 1, 1, -1, -1, 2, -2, 0];
        let steps: Vec<_> = shape.iter().map(|_| choices[rng.usize(..choices.len())]).collect();
        let (layout, margin) = (Self::new(shape, &order, &steps), rng.usize(..3));
        Self { offset: layout.offset + margin, len: layout.len + margin, ..layout }
    }

    /// Where each value lies, in row-major order.
    pub fn places(&self) -> impl Iterator<Item = usize> {
        (0..self.shape.iter().product()).map(|index| {
            let steps = coordinates(&self.shape, index).into_iter().zip(&self.strides);
            self.offset.wrapping_add_signed(steps.map(|(at, stride)| at as isize * stride).sum())
        })
    }

    /// Memory that holds `values`, and `filler` between them. Values that share a place become equal.
    pub fn store<T: Clone>(&self, values: &mut [T], filler: T) -> Vec<T> {
        let (mut memory, places) = (vec![filler; self.len], Vec::from_iter(self.places()));
        places.iter().zip(&*values).for_each(|(&place, value)| memory[place] = value.clone());
        places.iter().zip(values).for_each(|(&place, value)| *value = memory[place].clone());
        memory
    }

    pub fn view<'a, T: Element>(&self, memory: &'a [T]) -> nd::Strided<'a, T> {
        nd::Strided::new(memory, self.offset, &self.shape, &self.strides).unwrap()
    }
}
