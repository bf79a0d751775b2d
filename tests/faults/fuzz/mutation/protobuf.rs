//! Edits of one field within a Protobuf message of any type. The lengths around it are put right.

use prost::encoding::{WireType, decode_key, decode_varint, encode_key, encode_varint};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::{binary, edit_count, other_integer, other_real, pick};

#[derive(Clone)]
struct Field {
    tag: u32,
    value: Value,
}

#[derive(Clone)]
enum Value {
    Varint(u64),
    Fixed32([u8; 4]),
    Fixed64([u8; 8]),
    /// A message, a text or a packed list.
    Bytes(Vec<u8>),
}

/// The rest is damaged as any bytes, which mostly tests only the library that decodes them.
const WELL_FORMED_SHARE: f64 = 0.9;
/// A field that is left out because it is zero can come in under a tag up to this.
const HIGHEST_TAG: u32 = 16;

pub(crate) fn protobuf(sample: &[u8], rng: &mut Pcg64) -> Vec<u8> {
    if !rng.random_bool(WELL_FORMED_SHARE) {
        return binary(sample, rng);
    }
    (0..edit_count(rng)).fold(sample.to_vec(), |bytes, _| edited(&bytes, rng))
}

fn edited(bytes: &[u8], rng: &mut Pcg64) -> Vec<u8> {
    let Some(mut fields) = parse(bytes).filter(|fields| !fields.is_empty()) else {
        return edited_list(bytes, rng);
    };
    // A larger field has more within it, and is chosen more often.
    let weight = |&index: &usize| match &fields[index].value {
        Value::Bytes(bytes) => bytes.len().isqrt() + 1,
        _ => 2,
    };
    let index = *Vec::from_iter(0..fields.len()).choose_weighted(rng, weight).unwrap();
    match rng.random_range(0..24) {
        0 => drop(fields.remove(index)),
        1 => fields.push(fields[index].clone()),
        2 => {
            let mut value = [Value::Varint(0), Value::Fixed64([0; 8])].choose(rng).unwrap().clone();
            value.edit(rng);
            fields.push(Field { tag: rng.random_range(1..=HIGHEST_TAG), value });
        }
        _ => fields[index].value.edit(rng),
    }
    write(&fields)
}

/// Replaces one number of a packed list, or else damages the bytes as they are.
fn edited_list(bytes: &[u8], rng: &mut Pcg64) -> Vec<u8> {
    let mut rest = bytes;
    let mut numbers: Vec<_> = std::iter::from_fn(|| decode_varint(&mut rest).ok()).collect();
    if numbers.is_empty() || pick(&[true, false], rng) {
        return binary(bytes, rng);
    }
    let index = rng.random_range(0..numbers.len());
    numbers[index] = other_integer(numbers[index], rng);
    let mut list = Vec::new();
    numbers.into_iter().for_each(|number| encode_varint(number, &mut list));
    list
}

impl Value {
    fn edit(&mut self, rng: &mut Pcg64) {
        match self {
            Self::Varint(number) => *number = other_integer(*number, rng),
            Self::Fixed32(bytes) => {
                *bytes = (other_real(f32::from_le_bytes(*bytes).into(), rng) as f32).to_le_bytes();
            }
            Self::Fixed64(bytes) => {
                *bytes = other_real(f64::from_le_bytes(*bytes), rng).to_le_bytes()
            }
            Self::Bytes(bytes) => *bytes = edited(bytes, rng),
        }
    }
}

/// `None` if the bytes are no message.
fn parse(mut bytes: &[u8]) -> Option<Vec<Field>> {
    let mut fields = Vec::new();
    while !bytes.is_empty() {
        let (tag, wire_type) = decode_key(&mut bytes).ok()?;
        let value = match wire_type {
            WireType::Varint => Value::Varint(decode_varint(&mut bytes).ok()?),
            WireType::ThirtyTwoBit => Value::Fixed32(bytes.split_off(..4)?.try_into().ok()?),
            WireType::SixtyFourBit => Value::Fixed64(bytes.split_off(..8)?.try_into().ok()?),
            WireType::LengthDelimited => {
                let length = decode_varint(&mut bytes).ok()? as usize;
                Value::Bytes(bytes.split_off(..length)?.to_vec())
            }
            WireType::StartGroup | WireType::EndGroup => return None,
        };
        fields.push(Field { tag, value });
    }
    Some(fields)
}

fn write(fields: &[Field]) -> Vec<u8> {
    let mut out = Vec::new();
    for Field { tag, value } in fields {
        match value {
            Value::Varint(number) => prost::encoding::uint64::encode(*tag, number, &mut out),
            Value::Bytes(bytes) => prost::encoding::bytes::encode(*tag, bytes, &mut out),
            Value::Fixed32(bytes) => {
                encode_key(*tag, WireType::ThirtyTwoBit, &mut out);
                out.extend(bytes);
            }
            Value::Fixed64(bytes) => {
                encode_key(*tag, WireType::SixtyFourBit, &mut out);
                out.extend(bytes);
            }
        }
    }
    out
}
