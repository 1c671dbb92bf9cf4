//! The butterflies of transforms across lines: twiddles, and DFTs of a few vectors.

use crate::arith::LineRing;
use crate::simd::Plain;

/// Multiplies each row by its twiddle, if there are any. That of row 0 is 1.
#[inline(always)]
pub fn twiddle<G: LineRing>(ring: G, rows: &mut [G::Vector], twiddles: &[G::Constant]) {
    for row in 1..twiddles.len() {
        rows[row] = ring.times(rows[row], &twiddles[row]);
    }
}

/// `y[k] = Σ x[j]·ζ^jk`, at a length that is 2, 4, 6 or odd. It uses up `x`.
#[inline(always)]
pub fn dft<G: LineRing>(
    ring: G,
    x: &mut [G::Vector],
    y: &mut [G::Vector],
    angles: &[[G::Constant; 2]],
) {
    let len = x.len();
    let zero = Plain::zero(ring.token());
    if len == 2 {
        (y[0], y[1]) = ring.plus_minus(x[0], x[1]);
        return;
    } else if len == 4 {
        let even = ring.plus_minus(x[0], x[2]);
        let odd = ring.plus_minus(x[1], x[3]);
        (y[0], y[2]) = ring.plus_minus(even.0, odd.0);
        (y[1], y[3]) = ring.plus_minus_sine(even.1, odd.1, angles[1][1]);
        return;
    } else if len == 3 {
        [y[0], y[1], y[2]] = dft_3(ring, [x[0], x[1], x[2]], angles[1]);
        return;
    } else if len == 6 {
        // Since 2 and 3 have no common factor, there are no twiddles between them (Good and Thomas).
        let pairs =
            [ring.plus_minus(x[0], x[3]), ring.plus_minus(x[2], x[5]), ring.plus_minus(x[4], x[1])];
        [y[0], y[4], y[2]] = dft_3(ring, [pairs[0].0, pairs[1].0, pairs[2].0], angles[2]);
        [y[3], y[1], y[5]] = dft_3(ring, [pairs[0].1, pairs[1].1, pairs[2].1], angles[2]);
        return;
    }
    // Outputs k and −k share the cosines of the sums of inputs j and −j, and the sines of their differences.
    y[0] = x[0];
    for j in 1..len / 2 + 1 {
        (x[j], x[len - j]) = ring.plus_minus(x[j], x[len - j]);
        y[0] = ring.plus_minus(y[0], x[j]).0;
    }
    for k in 1..len / 2 + 1 {
        let mut cosines = x[0];
        let mut sines = zero;
        let mut power = 0;
        for j in 1..len / 2 + 1 {
            power = if power + k < len { power + k } else { power + k - len };
            cosines = ring.add_cosine(cosines, x[j], angles[power][0]);
            sines = ring.add_sine(sines, x[len - j], angles[power][1]);
        }
        (y[k], y[len - k]) = ring.plus_minus(cosines, sines);
    }
}

/// The DFT of length 3, given the cosine and the sine of its root of unity.
#[inline(always)]
fn dft_3<G: LineRing>(
    ring: G,
    x: [G::Vector; 3],
    [cosine, sine]: [G::Constant; 2],
) -> [G::Vector; 3] {
    let (sum, difference) = ring.plus_minus(x[1], x[2]);
    let (first, second) =
        ring.plus_minus_sine(ring.add_cosine(x[0], sum, cosine), difference, sine);
    [ring.plus_minus(x[0], sum).0, first, second]
}
