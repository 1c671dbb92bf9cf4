use faltung::{
    Error,
    matching::{agreements, best_shift, find, mismatches},
};
use fastrand::Rng;

use crate::residues::size;

/// A source of symbols: few or many, small or huge, and half of the time with some that are common.
fn alphabet(rng: &mut Rng) -> impl Fn(&mut Rng, usize) -> Vec<u32> + use<> {
    let count = rng.choice([1, 2, 3, 4, 26, 256, 100_000]).unwrap();
    let (skewed, spread) = (rng.bool(), rng.choice([1, u32::MAX, 0x9e37_79b9]).unwrap());
    move |rng, len| {
        let symbol = |_| {
            let limit = if skewed && rng.bool() { count.min(3) } else { count };
            rng.u32(..limit).wrapping_mul(spread)
        };
        (0..len).map(symbol).collect()
    }
}

fn counted(text: &[u32], pattern: &[u32], wildcard: Option<u32>) -> Vec<usize> {
    let differ = |&(&t, &p): &(&u32, &u32)| t != p && Some(t) != wildcard && Some(p) != wildcard;
    let positions = 0..(text.len() + 1).saturating_sub(pattern.len());
    positions.map(|start| text[start..].iter().zip(pattern).filter(differ).count()).collect()
}

fn check_search(text: &[u32], pattern: &[u32], wildcard: Option<u32>) {
    let expected = counted(text, pattern, wildcard);
    assert_eq!(mismatches(text, pattern, wildcard).as_ref(), Ok(&expected));
    for allowed in [0, 1, pattern.len() / 2, usize::MAX] {
        let close = (0..expected.len()).filter(|&position| expected[position] <= allowed);
        assert_eq!(find(text, pattern, wildcard, allowed), Ok(close.collect()));
    }
}

#[test]
fn agreements_are_counted_at_every_shift() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..200 {
        let (string, len) = (alphabet(rng), size(rng, 10));
        let (a, mut b) = (string(rng, len), string(rng, len));
        let mut expected = Vec::new();
        for _ in 0..len {
            expected.push(a.iter().zip(&b).filter(|(x, y)| x == y).count());
            b.rotate_left(1);
        }
        let most = expected.iter().copied().max().unwrap_or(0);
        let first = expected.iter().position(|&count| count == most).unwrap_or(0);
        assert_eq!(best_shift(&a, &b), Ok((first, most)));
        assert_eq!(agreements(&a, &b), Ok(expected));
    }
    let uneven = best_shift(b"ab", b"abc");
    assert!(matches!(uneven, Err(Error::WrongLength { expected: 2, found: 3, .. })));
}

#[test]
fn mismatches_are_counted_at_every_position() {
    let rng = &mut Rng::with_seed(2);
    for _ in 0..150 {
        let (string, len) = (alphabet(rng), size(rng, 10) + rng.usize(..900));
        let mut text = string(rng, len);
        let start = rng.usize(..=len / 2);
        let mut pattern = text[start..rng.usize(start..=len)].to_vec();
        // The pattern is there, but for a few changes on either side.
        for side in [&mut text, &mut pattern] {
            for _ in 0..rng.usize(..3).min(side.len()) {
                let index = rng.usize(..side.len());
                side[index] = rng.u32(..2);
            }
        }
        let wildcard = rng.choice([None, Some(0), Some(1), Some(u32::MAX)]).unwrap();
        check_search(&text, &pattern, wildcard);
        check_search(&pattern, &text, wildcard);
    }
}

#[test]
fn matches_are_found_across_blocks() {
    let rng = &mut Rng::with_seed(3);
    for (len, symbols) in [(5, 2), (255, 3), (256, 2), (600, 40)] {
        let period: Vec<u32> = (0..97).map(|_| rng.u32(..symbols)).collect();
        let mut text: Vec<u32> = period.iter().copied().cycle().take(35_000).collect();
        let pattern = text[..len].to_vec();
        (0..200).for_each(|_| text[rng.usize(..35_000)] = rng.u32(..2));
        check_search(&text, &pattern, Some(0));
    }
}

#[test]
fn a_pattern_can_differ_everywhere_or_nowhere() {
    for len in [0, 1, 255, 256, 257] {
        assert_eq!(mismatches(&['é'; 300], &vec!['e'; len], None), Ok(vec![len; 301 - len]));
        assert_eq!(mismatches(&[b'a'; 300], &vec![b'*'; len], Some(b'*')), Ok(vec![0; 301 - len]));
    }
}

#[test]
fn long_strings_of_common_and_rare_symbols_agree_as_counted() {
    let rng = &mut Rng::with_seed(4);
    let mut string = || -> Vec<u16> {
        (0..30_000).map(|_| if rng.bool() { rng.u16(..3) } else { rng.u16(..100) }).collect()
    };
    let (a, b) = (string(), string());
    let counts = agreements(&a, &b).unwrap();
    for shift in (0..30_000).step_by(997).chain([29_999]) {
        let rotated = b.iter().cycle().skip(shift);
        assert_eq!(counts[shift], a.iter().zip(rotated).filter(|(x, y)| x == y).count());
    }
}
