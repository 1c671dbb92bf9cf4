//! Tables of roots of unity, and the bounded cache that plans share them through.
//!
//! If `g^((p−1)/2) = −1`, the powers of g give roots of `x^n + 1`, and differences of distinct
//! roots of unity of order 2^k divide a power of two. That is all the tree needs, so no proof that
//! p is prime is called for.

use std::{
    any::{Any, TypeId},
    ops::Range,
    sync::{Arc, Mutex},
};

use super::lanes::ResidueLanes;
use crate::Result;
use crate::arith::truncation::{ROWS, Weights, lagrange};
use crate::support::modular::{inverse_mod, mul_mod, pow_mod};
use crate::support::{Value, reserved};

const CACHE_BYTES: usize = 128 << 20;
const CACHE_ENTRIES: usize = 32;
/// Half of all residues modulo a prime will do as g. If none of these does, the CRT takes over.
const CANDIDATES: u64 = 200;

struct Entry {
    key: (TypeId, u64),
    bytes: usize,
    roots: Arc<dyn Any + Send + Sync>,
}

/// Least recently used first. The lock is only ever tried, so a forked child cannot hang.
static CACHE: Mutex<Vec<Entry>> = Mutex::new(Vec::new());

fn with_cache<T>(action: impl FnOnce(&mut Vec<Entry>) -> T) -> Option<T> {
    // Holders keep the lock for well under a microsecond.
    const ATTEMPTS: usize = 1000;
    let mut cache = (0..ATTEMPTS)
        .find_map(|_| CACHE.try_lock().inspect_err(|_| std::thread::yield_now()).ok())?;
    Some(action(&mut cache))
}

pub fn release_tables() {
    with_cache(std::mem::take);
}

pub struct Roots<W> {
    /// `T[k]` for each node k, and last −1.
    pub twiddles: Vec<[W; 2]>,
    /// For 2^k vectors: the Montgomery factor over 2^k.
    pub normalizers: Vec<[W; 2]>,
    pub weights: Weights<[W; 2]>,
}

impl<W: Value + Default> Roots<W> {
    /// With twiddles for nodes below `nodes`, a power of two that divides `(p − 1) / 2`. `None` if
    /// no root of unity turns up, as happens for most composite moduli.
    pub fn cached<F: ResidueLanes<Word = W>>(field: F, nodes: usize) -> Result<Option<Arc<Self>>> {
        let key = (TypeId::of::<F>(), field.modulus());
        Self::cached_under(key, F::MONTGOMERY_BITS, &|residue| field.constant(residue), nodes)
    }

    /// Does the work of `cached` for any kind of lanes. `constant` puts a residue in their form.
    fn cached_under(
        key: (TypeId, u64),
        montgomery_bits: u32,
        constant: &dyn Fn(u64) -> [W; 2],
        nodes: usize,
    ) -> Result<Option<Arc<Self>>> {
        let p = key.1;
        let found = with_cache(|cache| {
            let index = cache.iter().rposition(|entry| entry.key == key)?;
            cache[index..].rotate_left(1);
            cache.last()?.roots.clone().downcast::<Self>().ok()
        });
        if let Some(roots) = found.flatten().filter(|roots| roots.twiddles.len() > nodes) {
            return Ok(Some(roots));
        }
        let Some(generator) = non_residue(p) else { return Ok(None) };
        let montgomery = (1 << montgomery_bits) % p;
        let roots = Arc::new(Self::new(p, montgomery, constant, generator, nodes)?);
        let bytes = size_of_val(roots.twiddles.as_slice());
        if bytes <= CACHE_BYTES {
            with_cache(|cache| {
                cache.retain(|entry| entry.key != key);
                cache.push(Entry { key, bytes, roots: roots.clone() });
                while cache.len() > CACHE_ENTRIES
                    || cache.iter().map(|entry| entry.bytes).sum::<usize>() > CACHE_BYTES
                {
                    cache.remove(0);
                }
            });
        }
        Ok(Some(roots))
    }

    fn new(
        p: u64,
        montgomery: u64,
        constant: &dyn Fn(u64) -> [W; 2],
        generator: u64,
        nodes: usize,
    ) -> Result<Self> {
        let mut residues = reserved(nodes)?;
        residues.push(1);
        while residues.len() < nodes {
            let root = pow_mod(generator, (p - 1) / (4 * residues.len() as u64), p);
            for node in 0..residues.len() {
                residues.push(mul_mod(residues[node], root, p));
            }
        }
        let mut twiddles = reserved(nodes + 1)?;
        twiddles.extend(residues.iter().chain(&[p - 1]).map(|&residue| constant(residue)));

        let halved = |&value: &u64| Some((value + value % 2 * p) / 2);
        let normalizers = std::iter::successors(Some(montgomery), halved);
        let normalizers = normalizers.take(nodes.ilog2() as usize + 2);
        let normalizers = normalizers.map(constant).collect();

        // A table this short serves no transform that is truncated.
        let weights = Weights::new(&|left_out, missing, known| match residues.first_chunk() {
            Some(twiddles) => {
                constant(mul_mod(weight(twiddles, p, left_out, missing, known), montgomery, p))
            }
            None => Default::default(),
        });
        Ok(Self { twiddles, normalizers, weights })
    }
}

fn non_residue(p: u64) -> Option<u64> {
    let mut powers = (2..CANDIDATES).map(|base| (base, pow_mod(base, (p - 1) / 2, p)));
    let (base, power) = powers.find(|&(_, power)| power != 1)?;
    (power == p - 1).then_some(base)
}

fn weight(
    twiddles: &[u64; ROWS / 2],
    p: u64,
    left_out: Range<usize>,
    missing: usize,
    known: usize,
) -> u64 {
    let point = |child: usize| [twiddles[child / 2], p - twiddles[child / 2]][child % 2];
    let others = left_out.filter(|&child| child != missing).map(point);
    let points = (point(known), point(missing));
    let (above, below) = lagrange(points, others, |a, b| mul_mod(a, b, p), |a, b| (a + p - b) % p);
    let inverse = inverse_mod(below, p).expect("differences of roots of unity are units");
    mul_mod(p - above, inverse, p)
}
