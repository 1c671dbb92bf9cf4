//! `correlate --pearson` counts only the overlap, unless a boundary is given.

use fastrand::Rng;

use crate::harness::*;
use crate::moving::{assert_near, values};

/// A matrix in row-major order.
struct Matrix {
    shape: [usize; 2],
    values: Vec<f64>,
}

impl Matrix {
    /// The matrix whose values follow from their places in `0..1`.
    fn new(shape: [usize; 2], mut value: impl FnMut(f64) -> f64) -> Self {
        let len = shape[0] * shape[1];
        Self { shape, values: (0..len).map(|index| value(index as f64 / len as f64)).collect() }
    }

    fn file(&self, is_sequence: bool) -> Vec<u8> {
        let [rows, columns] = self.shape;
        let shape = if is_sequence { format!("{columns},") } else { format!("{rows}, {columns}") };
        npy("<f8", &shape, &Vec::from_iter(self.values.iter().flat_map(|x| x.to_le_bytes())))
    }

    fn get(&self, row: usize, column: usize) -> Option<f64> {
        let [rows, columns] = self.shape;
        (row < rows && column < columns).then(|| self.values[row * columns + column])
    }
}

/// The values with mean 0 and norm 1, or zeros if they are flat. Subtracting one of them first takes
/// an offset away exactly.
fn standardized(values: &[f64]) -> Vec<f64> {
    let shifted = Vec::from_iter(values.iter().map(|x| x - values[0]));
    let size = shifted.iter().fold(f64::MIN_POSITIVE, |size, x| size.max(x.abs()));
    let mean = shifted.iter().map(|x| x / size).sum::<f64>() / values.len() as f64;
    let centred = Vec::from_iter(shifted.iter().map(|x| x / size - mean));
    let norm = centred.iter().map(|x| x * x).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
    centred.iter().map(|x| x / norm).collect()
}

/// The coefficient at an index of the full result, by the definition.
fn coefficient(a: &Matrix, b: &Matrix, output: usize) -> f64 {
    let width = a.shape[1] + b.shape[1] - 1;
    let pair = |(tap, &t): (usize, &f64)| {
        let row = (output / width + tap / b.shape[1] + 1).checked_sub(b.shape[0])?;
        let column = (output % width + tap % b.shape[1] + 1).checked_sub(b.shape[1])?;
        Some((a.get(row, column)?, t))
    };
    let (x, t): (Vec<_>, Vec<_>) = b.values.iter().enumerate().filter_map(pair).unzip();
    let most = a.shape[0].min(b.shape[0]) * a.shape[1].min(b.shape[1]);
    if 2 * x.len() < most || x.len() < 8 && x.len() != most {
        return f64::NAN;
    }
    standardized(&x).iter().zip(standardized(&t)).map(|(x, t)| x * t).sum()
}

/// Checks about so many outputs, evenly spread, and the last few.
#[track_caller]
fn check(a: &Matrix, b: &Matrix, samples: usize) {
    let is_sequence = a.shape[0] == 1 && b.shape[0] == 1;
    let folder = Folder::new().with("a", a.file(is_sequence)).with("b", b.file(is_sequence));
    let found = values(folder.run("correlate a b --pearson"));
    let len = (a.shape[0] + b.shape[0] - 1) * (a.shape[1] + b.shape[1] - 1);
    assert_eq!(found.len(), len);
    let spread = (0..len).step_by((len / samples) | 1);
    let outputs = Vec::from_iter(spread.chain(len.saturating_sub(20)..len));
    let expected = Vec::from_iter(outputs.iter().map(|&output| coefficient(a, b, output)));
    assert_near(&Vec::from_iter(outputs.iter().map(|&output| found[output])), &expected);
}

#[test]
fn the_delay_between_records_with_an_offset() {
    let pressure = |time: f64| 1013.0 + 5.0 * (time / 40.0).sin() + 3.0 * (time / 17.0).cos();
    let record = |delay: f64| Matrix::new([1, 500], |at| pressure(500.0 * at - delay)).file(true);
    let folder = Folder::new().with("a", record(7.0)).with("b", record(0.0));
    let found = folder.run("correlate a b --pearson --peak --lags -50..51");
    assert!(found.out.starts_with("7\t"), "{}", found.out);
    assert_near(&values(found), &[1.0]);
    let padded = folder.run("correlate a b --pearson --lags 7..8 --boundary zero");
    assert!(values(padded)[0].abs() < 0.5);
}

#[test]
fn an_overlap_of_two_values_does_not_count() {
    let found = run("correlate 50,90,70,1,2,1 0,1,0 --pearson --peak");
    assert!(found.out.starts_with("3\t"), "{}", found.out);
}

#[test]
fn any_lengths_and_shapes() {
    let mut rng = Rng::with_seed(1);
    for round in 0..40 {
        let mut matrix = || {
            let rows = if round % 2 == 0 { 1 } else { rng.usize(2..7) };
            Matrix::new([rows, rng.usize(2..40 / rows)], |_| rng.f64())
        };
        let mut a = matrix();
        let b = matrix();
        if round % 3 == 0 {
            a.values[1] = f64::NAN;
        }
        check(&a, &b, 1000);
    }
}

#[test]
fn offsets_plateaus_steps_spikes_and_tails_in_both_operands() {
    let kinds: [fn(f64, f64) -> f64; 5] = [
        |_, noise| 1e12 + noise,
        |at, noise| if at < 0.8 { 0.1 } else { noise },
        |at, noise| (at * 1.3).floor() * 1e12 + noise,
        |at, noise| if at == 0.0 { 1e30 } else { noise },
        |at, noise| (300.0 - 600.0 * at).exp() * noise,
    ];
    let mut rng = Rng::with_seed(2);
    for (index, first) in kinds.into_iter().enumerate() {
        for shapes in [[[1, 900], [1, 800]], [[1, 200], [1, 1500]], [[40, 30], [20, 25]]] {
            let second = kinds[(index + rng.usize(..2)) % kinds.len()];
            let a = Matrix::new(shapes[0], |at| first(at, rng.f64()));
            let b = Matrix::new(shapes[1], |at| second(at, rng.f64()));
            check(&a, &b, 100);
        }
    }
}

#[test]
fn the_least_overlap_is_that_of_the_whole_operands() {
    let mut rng = Rng::with_seed(3);
    let b = Matrix::new([1, 20], |_| rng.f64());
    // The last block of outputs reaches only 12 values of A.
    check(&Matrix::new([1, (1 << 16) - 7], |_| rng.f64()), &b, 300);
    check(&Matrix::new([1, 150_000], |_| rng.f64()), &b, 300);
}

#[test]
fn a_batch_shares_one_template() {
    let a = Matrix { shape: [2, 4], values: vec![1.0, 2.0, 1.0, 1.0, 5.0, 5.0, 5.0, 9.0] };
    let found =
        Folder::new().with("a", a.file(false)).run("correlate a 0,1,0 --pearson --axes 1 --peak");
    assert!(found.out.starts_with("0\t0\t"), "{}", found.out);
    assert_near(&values(found), &[1.0]);
}
