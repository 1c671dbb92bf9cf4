//! Long integers are read and printed in pieces, whose number doubles at 2000 digits and 2048 bytes.

use num_bigint::BigInt;

use crate::harness::*;

const PRIME: u64 = (1 << 61) - 1;

/// Residues check the reading alone, so that errors in reading and in printing cannot cancel.
fn read_and_printed(numbers: &[String]) {
    let folder = Folder::new().with("a", joined(numbers, "\n"));
    let values = || numbers.iter().map(|number| number.parse::<BigInt>().unwrap());
    let residues = values().map(|x| (x % PRIME + PRIME) % PRIME);
    folder.run(&format!("convolve a 1 --mod {PRIME}")).prints(&joined(residues, " "));
    folder.run("convolve a 1").prints(&joined(values(), " "));
}

#[test]
fn around_each_number_of_digits_that_adds_a_level() {
    let mut random = fastrand::Rng::with_seed(18);
    for len in [39, 2000, 4000, 8000, 32_000].into_iter().flat_map(|len| len - 1..=len + 1) {
        let mut digits = |len| String::from_iter((0..len).map(|_| random.digit(10)));
        let zeros = |len| "0".repeat(len);
        read_and_printed(&[
            digits(len),
            format!("-{}", digits(len)),
            format!("+{}", "9".repeat(len)),
            format!("1{}", zeros(len - 1)),
            format!("-7{}{}", zeros(len - 11), digits(10)),
            format!("{}{}", zeros(len / 2), digits(len - len / 2)),
            format!("-{}", zeros(len)),
        ]);
    }
}

#[test]
fn around_each_number_of_bits_that_adds_a_level() {
    for bytes in [2048, 4096, 16_384] {
        let powers: [BigInt; 4] = [-8, 0, 1, 8].map(|step| BigInt::from(1) << (8 * bytes + step));
        let numbers = powers.iter().flat_map(|power| [power - 1, power.clone(), -1 - power]);
        read_and_printed(&Vec::from_iter(numbers.map(|x: BigInt| x.to_string())));
    }
}

/// `(10^n − 1)² = 10^2n − 2·10^n + 1`
#[test]
fn the_square_of_many_nines() {
    let nines = "9".repeat(300_001);
    let square = format!("{}8{}1", &nines[1..], "0".repeat(nines.len() - 1));
    Folder::new().with("a", nines).run("convolve a a").prints(&square);
}
