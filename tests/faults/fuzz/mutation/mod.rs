//! Ways to damage a sample. Most keep its outer form, so that the damage reaches the checks within.

mod bytes;
mod json;
mod protobuf;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

pub(crate) use self::bytes::{binary, text};
pub(crate) use self::json::json;
pub(crate) use self::protobuf::protobuf;

pub(crate) type Mutate = fn(&[u8], &mut Pcg64) -> Vec<u8>;

/// The ends of the ranges of integer types, and of Radioway's own limits.
const INTEGERS: [u64; 20] = [
    0,
    1,
    2,
    3,
    64,
    127,
    128,
    255,
    4096,
    32_768,
    65_535,
    65_536,
    1 << 26,
    i32::MAX as u64,
    1 << 31,
    u32::MAX as u64,
    1 << 48,
    i64::MAX as u64,
    u64::MAX - 1,
    u64::MAX,
];
const REALS: [f64; 18] = [
    0.0,
    -0.0,
    -1.0,
    5e-324,
    1e-9,
    1e-3,
    0.5,
    7.0,
    10.0,
    1e3,
    1e5,
    1e7,
    -1e7,
    1e19,
    f64::MAX,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::NAN,
];

/// Mostly one or two, since each further edit makes it likelier that the input is refused early.
fn edit_count(rng: &mut Pcg64) -> u32 {
    pick(&[1, 1, 1, 2, 2, 3, 6], rng)
}

fn other_integer(old: u64, rng: &mut Pcg64) -> u64 {
    match rng.random_range(0..4) {
        0 => old.wrapping_add_signed(rng.random_range(-4..=4)),
        1 => old ^ 1 << rng.random_range(0..u64::BITS),
        _ => pick(&INTEGERS, rng),
    }
}

fn other_real(old: f64, rng: &mut Pcg64) -> f64 {
    match rng.random_range(0..4) {
        0 => old * 10_f64.powi(rng.random_range(-6..=6)),
        1 => old + rng.random_range(-5.0..5.0),
        _ => pick(&REALS, rng),
    }
}

fn pick<T: Copy>(choices: &[T], rng: &mut Pcg64) -> T {
    *choices.choose(rng).unwrap()
}
