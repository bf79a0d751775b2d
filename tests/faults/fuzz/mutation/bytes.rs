//! Edits that know of no format.

use std::ops::Range;

use rand::RngExt;
use rand_pcg::Pcg64;

use super::{edit_count, other_integer, other_real, pick};

/// What means something to one of the parsers of text, separated by spaces.
const TOKENS: &str = "\n \r \t , ; | \" ' # - . : [ ] { } ( ) \\ &a *a ! % \0 \u{feff} \u{2212} é 倉 \
    1e308 1e-320 nan -inf 1,250 1.250 Total x y map m mm dBm ° / .. ~ sep=; null";
const LONGEST_PIECE: usize = 200;
/// A piece that is repeated so often shows work that grows with the square of the input.
const MOST_REPEATS: usize = 300;

pub(crate) fn text(sample: &[u8], rng: &mut Pcg64) -> Vec<u8> {
    let mut bytes = sample.to_vec();
    for _ in 0..edit_count(rng) {
        let at = rng.random_range(0..=bytes.len());
        let word =
            around(&bytes, at, |byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte));
        let line = around(&bytes, at, |byte| byte != b'\n');
        let line = line.start..bytes.len().min(line.end + 1);
        let old = || str::from_utf8(&bytes[word.clone()]).ok()?.parse::<f64>().ok();
        let (place, new) = match rng.random_range(0..10) {
            0 | 1 => {
                (word.clone(), other_integer(old().unwrap_or(0.0) as u64, rng).to_string().into())
            }
            2 | 3 => (word.clone(), format!("{:?}", other_real(old().unwrap_or(1.0), rng)).into()),
            4 => (word, token(rng)),
            5 | 6 => (at..at, token(rng)),
            7 => (line.clone(), bytes[line].repeat(pick(&[0, 2], rng))),
            _ => any_edit(&bytes, rng),
        };
        bytes.splice(place, new);
    }
    bytes
}

pub(crate) fn binary(sample: &[u8], rng: &mut Pcg64) -> Vec<u8> {
    let mut bytes = sample.to_vec();
    for _ in 0..edit_count(rng) {
        let at = rng.random_range(0..=bytes.len());
        let width = pick(&[1, 2, 4, 4, 8], rng).min(bytes.len() - at);
        let mut old = [0; 8];
        old[..width].copy_from_slice(&bytes[at..at + width]);
        let integer = other_integer(u64::from_le_bytes(old), rng);
        let real = other_real(f64::from_le_bytes(old), rng);
        let (place, new) = match rng.random_range(0..8) {
            0..=2 => (at..at + width, integer.to_le_bytes()[..width].to_vec()),
            3 => (at..at + width, integer.to_be_bytes()[8 - width..].to_vec()),
            4 if width == 4 => (at..at + width, (real as f32).to_le_bytes().to_vec()),
            4 | 5 if width == 8 => (at..at + width, real.to_le_bytes().to_vec()),
            _ => any_edit(&bytes, rng),
        };
        bytes.splice(place, new);
    }
    bytes
}

/// A place, and what to put there.
fn any_edit(bytes: &[u8], rng: &mut Pcg64) -> (Range<usize>, Vec<u8>) {
    let mut piece = || {
        let start = rng.random_range(0..=bytes.len());
        let longest = rng.random_range(1..=LONGEST_PIECE);
        start..bytes.len().min(start + rng.random_range(1..=longest))
    };
    let (place, other) = (piece(), piece());
    match rng.random_range(0..8) {
        0 => (place.start..bytes.len(), Vec::new()),
        1 => (place, Vec::new()),
        2 => (place.clone(), vec![0; place.len()]),
        3 => (place, bytes[other].to_vec()),
        4 => (place.clone(), bytes[place].repeat(rng.random_range(2..=MOST_REPEATS))),
        _ => (place.start..place.end.min(place.start + 1), vec![rng.random()]),
    }
}

fn token(rng: &mut Pcg64) -> Vec<u8> {
    pick(&TOKENS.split(' ').collect::<Vec<_>>(), rng).into()
}

/// The bytes on both sides of `at` that `belong`.
fn around(bytes: &[u8], at: usize, belong: impl Fn(u8) -> bool) -> Range<usize> {
    let before = bytes[..at].iter().rev().take_while(|&&byte| belong(byte)).count();
    at - before..at + bytes[at..].iter().take_while(|&&byte| belong(byte)).count()
}
