//! Butterflies, leaves and reductions, each against scalar arithmetic on every back end.

use std::{f64::consts::PI, marker::PhantomData};

use fastrand::Rng;
use num_complex::Complex;

use super::complex::{ComplexValues, Real, Tables};
use super::prime::{Doubles, Lazy, Narrow, ResidueLanes, RootedResidues, Roots, Wide};
use super::{Embedding, Known, Ring, Task};
use crate::Backend;
use crate::simd::{Multiplier52, Plain, Simd, Vector, WithMultiplier, WithSimd};
use crate::support::modular::{mul_mod, pow_mod};
use crate::support::{Buffer, MachineInteger};

const NARROW_PRIME: u32 = 998_244_353;
const WIDE_PRIME: u64 = 0x3_ffc0_0000_0001;
/// Some have high bits, which complex twiddles take from a correction and not from their table.
const NODES: [usize; 6] = [0, 1, 2, 7, 600, 1500];

/// The arithmetic of single values.
trait Scalars<T> {
    fn random(&self, rng: &mut Rng) -> T;
    fn integer(&self, value: usize) -> T;
    fn mul_add(&self, a: T, b: T, sum: T) -> T;
    /// The c of a node's modulus `x^m − c`.
    fn constant(&self, node: usize) -> T;
    fn assert_close(&self, found: T, expected: T);
}

struct Floats;

fn half_turns(node: usize) -> f64 {
    (0..32).filter(|bit| node >> bit & 1 == 1).map(|bit| 0.5f64.powi(bit + 1)).sum()
}

impl<F: Real> Scalars<Complex<F>> for Floats {
    fn random(&self, rng: &mut Rng) -> Complex<F> {
        Complex::new(F::from_f64(rng.f64() - 0.5), F::from_f64(rng.f64() - 0.5))
    }

    fn integer(&self, value: usize) -> Complex<F> {
        Complex::from(F::from_f64(value as f64))
    }

    fn mul_add(&self, a: Complex<F>, b: Complex<F>, sum: Complex<F>) -> Complex<F> {
        a * b + sum
    }

    fn constant(&self, node: usize) -> Complex<F> {
        let (sin, cos) = (2.0 * PI * half_turns(node)).sin_cos();
        Complex::new(F::from_f64(cos), F::from_f64(sin))
    }

    fn assert_close(&self, found: Complex<F>, expected: Complex<F>) {
        let error: f64 = (found - expected).norm().into();
        assert!(error < 64.0 * F::epsilon().into(), "off by {error:e}");
    }
}

struct Modulo(u64);

impl<W: MachineInteger> Scalars<W> for Modulo {
    fn random(&self, rng: &mut Rng) -> W {
        W::from_word(if rng.bool() { self.0 - 1 } else { rng.u64(..self.0) })
    }

    fn integer(&self, value: usize) -> W {
        W::from_word(value as u64)
    }

    fn mul_add(&self, a: W, b: W, sum: W) -> W {
        W::from_word((mul_mod(a.word(), b.word(), self.0) + sum.word()) % self.0)
    }

    fn constant(&self, node: usize) -> W {
        let p = self.0;
        let generator = (2..p).find(|&base| pow_mod(base, p / 2, p) != 1).unwrap();
        W::from_word(pow_mod(generator, ((p - 1) as f64 * half_turns(node)) as u64, p))
    }

    fn assert_close(&self, found: W, expected: W) {
        assert_eq!(found.word(), expected.word());
    }
}

fn import<P: Embedding, const R: usize>(ring: P::Ring<'_>, values: &[P::Value]) -> [P::Vector; R] {
    let mut buffer = Buffer::default();
    buffer.values(values.len()).unwrap().copy_from_slice(values);
    P::import(ring, [*P::Raw::view(ring.simd(), &buffer).first_chunk().unwrap(); 2])
}

fn export<P: Embedding>(ring: P::Ring<'_>, vectors: &[P::Vector]) -> Vec<P::Value> {
    let len = vectors.len() * P::Ring::LANES;
    let mut buffer = Buffer::holding::<P::Value>(len).unwrap();
    for (slot, &vector) in P::Raw::view_mut(ring.simd(), &mut buffer).iter_mut().zip(vectors) {
        *slot = P::export(ring, vector)[0];
    }
    buffer.values(len).unwrap().to_vec()
}

/// `merge` is linear and one to one, so that it takes the residues at the children to R times the
/// rows, and undoes `split`, pins both down.
fn check_butterflies<P: Embedding, const R: usize>(
    embedding: &P,
    scalars: &impl Scalars<P::Value>,
) {
    let ring = embedding.ring(1);
    let lanes = P::Ring::LANES;
    let mut rng = Rng::with_seed(1);
    for node in NODES {
        let rows: Vec<_> = (0..R * lanes).map(|_| scalars.random(&mut rng)).collect();
        let residue = |index: usize| {
            let child = scalars.constant(node * R + index / lanes);
            let column = rows[index % lanes..].iter().step_by(lanes);
            column.rev().fold(scalars.integer(0), |sum, &row| scalars.mul_add(sum, child, row))
        };
        let children: Vec<_> = (0..R * lanes).map(residue).collect();
        let mut storage = Default::default();
        let known = Known::default();
        let run = ring.run::<R>(node..node + 1, &mut storage);
        let split =
            ring.split(import::<P, R>(ring, &rows), &ring.twiddles::<R, false>(run, 0), known);
        // Normalising reduces residues as the way back needs them; the leaves' constant is the rest.
        let scale = export::<P>(
            ring,
            &[ring.normalize(import::<P, 1>(ring, &vec![scalars.integer(1); lanes])[0])],
        )[0];
        for column in [split, import::<P, R>(ring, &children)] {
            let merged = ring.merge(
                column.map(|vector| ring.normalize(vector)),
                &ring.twiddles::<R, true>(run, 0),
                known,
            );
            for (found, &row) in export::<P>(ring, &merged).into_iter().zip(&rows) {
                let times_radix = scalars.mul_add(row, scalars.integer(R), scalars.integer(0));
                scalars
                    .assert_close(found, scalars.mul_add(times_radix, scale, scalars.integer(0)));
            }
        }
    }
}

fn check_leaves<P: Embedding>(embedding: &P, scalars: &impl Scalars<P::Value>) {
    let ring = embedding.ring(1);
    let lanes = P::Ring::LANES;
    let mut rng = Rng::with_seed(2);
    for first in NODES.map(|node| 4 * node) {
        let [a, b] =
            [(); 2].map(|()| (0..4 * lanes).map(|_| scalars.random(&mut rng)).collect::<Vec<_>>());
        let mut values = import::<P, 4>(ring, &a);
        let mut other = import::<P, 4>(ring, &b).map(|vector| ring.normalize(vector));
        ring.leaves(&mut values, Task::Multiply(&mut other), first);
        for (index, found) in export::<P>(ring, &values).into_iter().enumerate() {
            let leaf = index / lanes;
            let degree = index % lanes;
            let terms = |range: std::ops::Range<usize>| {
                let term = |sum, j| {
                    scalars.mul_add(
                        a[leaf * lanes + j],
                        b[leaf * lanes + (degree + lanes - j) % lanes],
                        sum,
                    )
                };
                range.fold(scalars.integer(0), term)
            };
            scalars.assert_close(
                found,
                scalars.mul_add(
                    terms(degree + 1..lanes),
                    scalars.constant(first + leaf),
                    terms(0..degree + 1),
                ),
            );
        }
    }
}

fn check_reductions<F: ResidueLanes<Word: MachineInteger>>(field: F) {
    let p = field.modulus();
    let simd = field.simd();
    let mut rng = Rng::with_seed(3);
    let edges = [0, 1, p / 2, p / 2 + 1, p - 1, p, 2 * p - 1, 4 * p - 1, u64::MAX];
    let words = edges
        .into_iter()
        .chain((0..20).map(|_| rng.u64(..)))
        .map(F::Word::from_word)
        .collect::<Vec<_>>();
    let tight = |word| field.tighten(field.import(Vector::splat(simd, word)));
    let word = |tight| field.export(field.canonical(tight)).lanes()[F::Words::LANES - 1].word();
    let montgomery = |total| mul_mod(word(total), 1 << F::MONTGOMERY_BITS, p);
    for (&a, &b) in words.iter().flat_map(|a| words.iter().map(move |b| (a, b))) {
        let x = a.word() % p;
        let y = b.word() % p;
        let product = mul_mod(a.word(), b.word(), p);
        assert_eq!(word(field.tighten(field.plus(tight(a), tight(b)))), (x + y) % p);
        assert_eq!(word(field.tighten(field.minus(tight(a), tight(b)))), (x + p - y) % p);
        assert_eq!(
            word(
                field.times(field.import(Vector::splat(simd, a)), field.factor(&field.constant(y)))
            ),
            product
        );
        let [a, b] = [a, b].map(|word| field.canonical(tight(word)));
        assert_eq!(montgomery(field.product(a, b)), product);
        let sum = (0..F::TERMS).fold(Plain::zero(simd), |sum, _| field.accumulate(sum, [a, a], b));
        assert_eq!(montgomery(field.total(sum)), mul_mod(product, F::TERMS as u64, p));
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Check {
    Butterflies,
    Leaves,
    Reductions,
}

impl Check {
    fn on_every_backend(self) {
        for backend in Backend::available() {
            backend.dispatch(self);
            backend.dispatch_multiplier(self);
        }
    }

    fn ring<P: Embedding>(self, embedding: &P, scalars: &impl Scalars<P::Value>) {
        if self == Self::Leaves {
            check_leaves(embedding, scalars);
        } else if self == Self::Butterflies {
            check_butterflies::<P, 4>(embedding, scalars);
            check_butterflies::<P, 8>(embedding, scalars);
        }
    }

    fn floats<S: Simd, F: Real>(self, simd: S) {
        Tables::<F>::build().unwrap();
        self.ring(&ComplexValues::<S, F>(simd, PhantomData), &Floats);
    }

    fn residues<F: ResidueLanes<Word: MachineInteger>>(self, field: F) {
        self.ring(
            &RootedResidues { field, roots: Roots::cached(field, 1 << 13).unwrap().unwrap() },
            &Modulo(field.modulus()),
        );
        if self == Self::Reductions {
            check_reductions(field);
        }
    }
}

impl WithSimd for Check {
    type Output = ();

    fn run<S: Simd>(self, simd: S) {
        self.floats::<S, f32>(simd);
        self.floats::<S, f64>(simd);
        self.residues(Lazy(Narrow::new(simd, NARROW_PRIME)));
    }
}

impl WithMultiplier for Check {
    type Output = ();

    fn run_on_integers<S: Multiplier52>(self, simd: S) {
        self.residues(Lazy(Wide::new(simd, WIDE_PRIME, false)));
    }

    fn run_on_floats<S: Simd>(self, simd: S) {
        self.residues(Doubles::new(simd, WIDE_PRIME, false));
    }
}

#[test]
fn a_butterfly_takes_a_residue_to_those_at_its_children_and_back() {
    Check::Butterflies.on_every_backend();
}

#[test]
fn leaves_multiply_modulo_their_nodes() {
    Check::Leaves.on_every_backend();
}

#[test]
fn reductions_are_right_at_the_edges_of_their_ranges() {
    Check::Reductions.on_every_backend();
}
