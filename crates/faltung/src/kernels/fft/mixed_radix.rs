//! An FFT of any radices along several axes of an array of vectors.
//!
//! `x^rm − ρ^r = Π_k (x^m − ρ·ζ^k)`, for ζ of order r. A butterfly multiplies row j of a residue by
//! `ρ^j` and takes a DFT of length r. In row-major order the axes nest as the levels of one axis do,
//! so the whole is one list of levels. Nothing is sorted, since a product needs no order.

use super::short_dfts::{dft, twiddle};
use super::walk::block_bytes;
use crate::Result;
use crate::arith::LineRing;
use crate::simd::{Simd, columns, prefetch, unroll, vectorized};
use crate::support::reserved;

/// A spectrum that is kept comes from beyond the caches of the core, so it is fetched so many vectors ahead.
const FACTORS_AHEAD: usize = 32;

/// The prime factors of a length, but with twos in pairs.
pub fn radices(mut len: usize) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let odd = (3..).step_by(2).take_while(|radix| radix * radix <= len);
        let radix =
            [4, 2].into_iter().chain(odd).find(|&radix| len.is_multiple_of(radix)).unwrap_or(len);
        len /= radix;
        (radix > 1).then_some(radix)
    })
}

/// The radices of the passes: the prime factors, but with twos in pairs, and a lone two with a three.
/// A costly one is first, since that pass has no twiddles, and one that merges well with the products is last.
pub fn pass_radices(len: usize) -> impl Iterator<Item = usize> {
    let has_six = len.trailing_zeros() % 2 == 1 && len.is_multiple_of(3);
    let small = move |radix: usize| {
        radices(if has_six { len / 6 } else { len }).filter(move |&own| own == radix)
    };
    let large = radices(len).filter(|&radix| radix >= 5);
    large.chain(has_six.then_some(6)).chain([2, 3, 4].into_iter().flat_map(small))
}

/// One pass of butterflies. Each table has the way down, and then the way back.
struct Level<C> {
    radix: usize,
    /// For each node, `ρ^j` for j from 0 on.
    twiddles: [Vec<C>; 2],
    /// The first node has ρ = 1.
    is_cyclic: bool,
    /// `LineRing::cosine_and_sine` of each power of ζ.
    angles: [Vec<[C; 2]>; 2],
}

/// Blocks of `size` vectors each, for the nodes of a level from `node` on. After its last node comes its first.
struct Run<'a, V> {
    values: &'a mut [V],
    node: usize,
    size: usize,
}

pub struct MixedRadix<G: LineRing> {
    ring: G,
    levels: Vec<Level<G::Constant>>,
    /// For each axis and each place on it, the power of ω at which that place holds the value.
    pub frequencies: Vec<Vec<usize>>,
}

/// What a transform does with an array. The way back is not normalised.
#[derive(Clone, Copy)]
pub enum Task<'a, G: LineRing> {
    /// The array becomes its spectrum, times the constant if there is one.
    Down(Option<&'a G::Constant>),
    Back,
    /// The product of two spectra is taken back. If the first is not given, it is that of the array.
    Multiply {
        first: Option<&'a [G::Vector]>,
        second: &'a [G::Vector],
    },
}

impl<G: LineRing> MixedRadix<G> {
    /// Modulo `x^n − 1` on each axis, or else `x^n + 1`. `roots` gives the powers of an ω of some order,
    /// and the result is `None` if there is none.
    pub fn new(
        ring: G,
        periods: &[usize],
        is_cyclic: bool,
        roots: &dyn Fn(usize) -> Result<Option<Vec<G::Root>>>,
    ) -> Result<Option<Self>> {
        let mut levels = Vec::new();
        let mut frequencies = Vec::new();
        for &period in periods {
            let order = if is_cyclic { period } else { 2 * period };
            let Some(roots) = roots(order)? else { return Ok(None) };
            let constant = |power: usize| ring.constant(roots[power]);
            let angle =
                |power: usize| ring.cosine_and_sine(roots[power], roots[(order - power) % order]);
            frequencies.push(Level::push_axis(&mut levels, period, order, &constant, &angle)?);
        }
        Ok(Some(Self { ring, levels, frequencies }))
    }

    /// Transforms the leading axes of an array, and leaves the last. A product needs that last axis to
    /// have the length 1. `spare` holds twice the largest radix.
    pub fn transform(&self, values: &mut [G::Vector], task: Task<'_, G>, spare: &mut [G::Vector]) {
        self.walk(&self.levels, values, (0, values.len()), &task, spare);
    }

    /// `values` holds blocks of `size` vectors, from block `first` on.
    fn walk(
        &self,
        levels: &[Level<G::Constant>],
        values: &mut [G::Vector],
        (first, size): (usize, usize),
        task: &Task<'_, G>,
        spare: &mut [G::Vector],
    ) {
        let Some((level, later)) = levels.split_first() else {
            return self.at_leaves(values, first * size, task);
        };
        let goes_down = matches!(task, Task::Down(_) | Task::Multiply { first: None, .. });
        if let Task::Multiply { first: None, second } = task
            && later.is_empty()
            && level.through(self.ring, values, first, &second[first * size..])
        {
            return;
        }
        let together = (block_bytes() / size_of::<G::Vector>() / size).max(1);
        for (index, run) in values.chunks_mut(together * size).enumerate() {
            let first = first + index * together;
            if goes_down {
                level.pass(self.ring, run, (first, size), false, spare);
            }
            self.walk(later, run, (first * level.radix, size / level.radix), task, spare);
            if !matches!(task, Task::Down(_)) {
                level.pass(self.ring, run, (first, size), true, spare);
            }
        }
    }

    /// Does the task's products on the values of the spectrum from `start` on.
    fn at_leaves(&self, values: &mut [G::Vector], start: usize, task: &Task<'_, G>) {
        let ring = self.ring;
        match *task {
            Task::Down(None) | Task::Back => {}
            Task::Down(Some(scale)) => vectorized!(ring.token(), || for value in values {
                *value = ring.times(*value, scale);
            }),
            Task::Multiply { first, second } => {
                if let Some(first) = first {
                    values.copy_from_slice(&first[start..][..values.len()]);
                }
                vectorized!(ring.token(), || for (value, &factor) in
                    values.iter_mut().zip(&second[start..])
                {
                    *value = ring.product(*value, factor);
                });
            }
        }
    }
}

impl<C: Copy> Level<C> {
    /// Appends the levels of one axis, and returns the power of ω at which each of its places holds
    /// the value. `constant` and `angle` take a power of ω below its `order`.
    fn push_axis(
        levels: &mut Vec<Self>,
        period: usize,
        order: usize,
        constant: &dyn Fn(usize) -> C,
        angle: &dyn Fn(usize) -> [C; 2],
    ) -> Result<Vec<usize>> {
        // The nodes of a level are `x^m − ω^power`.
        let mut nodes = vec![order - period];
        for radix in pass_radices(period) {
            let count = nodes.len() * radix;
            let mut twiddles = [reserved(count)?, reserved(count)?];
            let mut angles = [reserved(radix)?, reserved(radix)?];
            let mut children = reserved(count)?;
            for node in nodes {
                for row in 0..radix {
                    let power = node / radix * row % order;
                    twiddles[0].push(constant(power));
                    twiddles[1].push(constant((order - power) % order));
                    children.push((node + row * order) / radix);
                }
            }
            for power in (0..order).step_by(order / radix) {
                angles[0].push(angle(power));
                angles[1].push(angle((order - power) % order));
            }
            levels.push(Self { radix, twiddles, is_cyclic: order == period, angles });
            nodes = children;
        }
        Ok(nodes)
    }

    fn pass<G: LineRing<Constant = C>>(
        &self,
        ring: G,
        values: &mut [G::Vector],
        (first, size): (usize, usize),
        is_back: bool,
        spare: &mut [G::Vector],
    ) {
        let simd = ring.token();
        let run = Run { values, node: first % self.nodes(), size };
        macro_rules! in_registers {
            ($radix:literal) => {
                vectorized!(simd, || self.in_registers::<G, $radix>(ring, run, is_back))
            };
        }
        match self.radix {
            4 => in_registers!(4),
            2 if const { !G::Simd::IS_FALLBACK } => in_registers!(2),
            3 if const { !G::Simd::IS_FALLBACK } => in_registers!(3),
            5 if const { !G::Simd::IS_FALLBACK } => in_registers!(5),
            6 if const { !G::Simd::IS_FALLBACK } => in_registers!(6),
            _ => vectorized!(simd, || self.in_memory(ring, run, is_back, spare)),
        }
    }

    /// Takes the last level down, multiplies by the factors, and takes it back, all in registers. Returns
    /// false if the radix has no such pass.
    fn through<G: LineRing<Constant = C>>(
        &self,
        ring: G,
        values: &mut [G::Vector],
        first: usize,
        factors: &[G::Vector],
    ) -> bool {
        let simd = ring.token();
        let node = first % self.nodes();
        macro_rules! through {
            ($radix:literal) => {
                vectorized!(simd, || self.products::<G, $radix>(ring, values, node, factors))
            };
        }
        match self.radix {
            _ if const { G::Simd::IS_FALLBACK || !G::IS_STORE_BOUND } => return false,
            2 => through!(2),
            3 => through!(3),
            4 => through!(4),
            5 => through!(5),
            _ => return false,
        }
        true
    }

    fn nodes(&self) -> usize {
        self.twiddles[0].len() / self.radix
    }

    #[inline(always)]
    fn angles<const R: usize>(&self, is_back: bool) -> [[C; 2]; R] {
        *self.angles[usize::from(is_back)].first_chunk().expect("R is the radix")
    }

    #[inline(always)]
    fn products<G: LineRing<Constant = C>, const R: usize>(
        &self,
        ring: G,
        values: &mut [G::Vector],
        mut node: usize,
        factors: &[G::Vector],
    ) {
        let angles = [self.angles::<R>(false), self.angles::<R>(true)];
        let down = self.twiddles[0].as_chunks::<R>().0;
        let back = &self.twiddles[1].as_chunks::<R>().0[..down.len()];
        for (block, factors) in
            values.as_chunks_mut::<R>().0.iter_mut().zip(factors.as_chunks::<R>().0)
        {
            unroll!(j < R => prefetch::<G::Vector>(factors.as_ptr().wrapping_add(FACTORS_AHEAD + j)));
            let mut x = *block;
            let mut y = x;
            twiddle(ring, &mut x, &down[node]);
            dft(ring, &mut x, &mut y, &angles[0]);
            unroll!(j < R => y[j] = ring.product(y[j], factors[j]));
            dft(ring, &mut y, &mut x, &angles[1]);
            twiddle(ring, &mut x, &back[node]);
            *block = x;
            node = if node + 1 < down.len() { node + 1 } else { 0 };
        }
    }

    /// Cooley–Tukey on the way down, and Gentleman–Sande on the way back.
    #[inline(always)]
    fn in_registers<G: LineRing<Constant = C>, const R: usize>(
        &self,
        ring: G,
        Run { mut values, mut node, size }: Run<'_, G::Vector>,
        is_back: bool,
    ) {
        let angles = self.angles::<R>(is_back);
        let nodes = self.twiddles[usize::from(is_back)].as_chunks::<R>().0;
        // Each direction has a loop of its own, since a test in a butterfly would cost a tenth of it.
        macro_rules! butterflies {
            ($block:expr, $before:expr, $after:expr) => {
                for mut column in columns::<_, R>($block) {
                    let mut x = column.get();
                    let mut y = x;
                    twiddle(ring, &mut x, $before);
                    dft(ring, &mut x, &mut y, &angles);
                    twiddle(ring, &mut y, $after);
                    column.set(y);
                }
            };
        }
        while !values.is_empty() {
            if node == 0 && self.is_cyclic {
                let Some(block) = values.split_off_mut(..size) else { return };
                butterflies!(block, &[], &[]);
                node = 1;
            }
            let len = values.len().min((nodes.len() - node) * size);
            let Some(blocks) = values.split_off_mut(..len) else { return };
            let blocks = blocks.chunks_exact_mut(size).zip(&nodes[node..]);
            if is_back {
                for (block, &twiddles) in blocks {
                    butterflies!(block, &[], &twiddles);
                }
            } else {
                for (block, &twiddles) in blocks {
                    butterflies!(block, &twiddles, &[]);
                }
            }
            node = 0;
        }
    }

    #[inline(always)]
    fn in_memory<G: LineRing<Constant = C>>(
        &self,
        ring: G,
        Run { values, node, size }: Run<'_, G::Vector>,
        is_back: bool,
        spare: &mut [G::Vector],
    ) {
        let (input, output) = spare[..2 * self.radix].split_at_mut(self.radix);
        let stride = size / self.radix;
        let way = usize::from(is_back);
        for (block, node) in values.chunks_exact_mut(size).zip(node..) {
            let twiddles = &self.twiddles[way][node % self.nodes() * self.radix..][..self.radix];
            let [before, after] = if is_back { [&[], twiddles] } else { [twiddles, &[]] };
            for column in 0..stride {
                (0..self.radix).for_each(|row| input[row] = block[row * stride + column]);
                twiddle(ring, input, before);
                dft(ring, input, output, &self.angles[way]);
                twiddle(ring, output, after);
                (0..self.radix).for_each(|row| block[row * stride + column] = output[row]);
            }
        }
    }
}
