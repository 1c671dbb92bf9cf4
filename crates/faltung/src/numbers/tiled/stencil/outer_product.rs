//! Finds kernels that are outer products, which run axis by axis.

use num_traits::Num;

use crate::support::collected;

/// Returns one factor for each axis that has more than one tap, if the kernel is their outer
/// product as far as `agrees` can tell, and if there is enough memory.
///
/// Each factor is the column through the largest value, over the `divisor` of that column. With a
/// divisor of 1, the first factor has the magnitude of the kernel, and the others are at most 1.
pub fn factors<T: Num + Copy>(
    kernel: &[T],
    lens: &[usize],
    magnitude: impl Fn(T) -> f64,
    divisor: impl Fn(&[T]) -> T,
    agrees: impl Fn(T, T) -> bool,
) -> Option<Vec<Vec<T>>> {
    let mut factors = Vec::new();
    let mut rest = collected(kernel.iter().copied()).ok()?;
    for &rows in lens.iter().filter(|&&len| len > 1) {
        if rows == rest.len() {
            break;
        }
        let columns = rest.len() / rows;
        let peak =
            (0..rest.len()).max_by(|&a, &b| magnitude(rest[a]).total_cmp(&magnitude(rest[b])))?;
        if rest[peak].is_zero() {
            return None;
        }
        let mut column = collected(rest[peak % columns..].iter().step_by(columns).copied()).ok()?;
        let divisor = divisor(&column);
        column.iter_mut().for_each(|value| *value = *value / divisor);
        let row = rest[peak - peak % columns..][..columns]
            .iter()
            .map(|&value| value / column[peak / columns]);
        let row = collected(row).ok()?;
        let products = column.iter().flat_map(|&u| row.iter().map(move |&v| u * v));
        if !products.zip(&rest).all(|(product, &value)| agrees(product, value)) {
            return None;
        }
        factors.push(column);
        rest = row;
    }
    factors.push(rest);
    Some(factors)
}
