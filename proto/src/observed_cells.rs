//! The one message that is not generated. Most of what coordination receives is these numbers, and
//! prost takes over twice as long on them. A test holds the two to the same results.

use prost::bytes::{Buf, BufMut};
use prost::encoding::{DecodeContext, WireType, decode_varint, skip_field, uint32};
use prost::{DecodeError, Message, Name};

/// Two sets of cells, each as pairs of numbers: how many cell indices to skip, then how many to
/// take. `[3, 2, 10, 1]` stands for the cells 3, 4 and 15.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct ObservedCells {
    /// The cells that the vehicle saw through.
    pub free_runs: Vec<u32>,
    /// Those in which it saw something. A cell in both sets counts as occupied.
    pub occupied_runs: Vec<u32>,
}

const FREE_RUNS: u32 = 1;
const OCCUPIED_RUNS: u32 = 2;

impl Name for ObservedCells {
    const NAME: &'static str = "ObservedCells";
    const PACKAGE: &'static str = "radioway.v1";
}

impl Message for ObservedCells {
    fn encode_raw(&self, bytes: &mut impl BufMut) {
        uint32::encode_packed(FREE_RUNS, &self.free_runs, bytes);
        uint32::encode_packed(OCCUPIED_RUNS, &self.occupied_runs, bytes);
    }

    fn encoded_len(&self) -> usize {
        uint32::encoded_len_packed(FREE_RUNS, &self.free_runs)
            + uint32::encoded_len_packed(OCCUPIED_RUNS, &self.occupied_runs)
    }

    fn merge_field(
        &mut self,
        field: u32,
        wire_type: WireType,
        bytes: &mut impl Buf,
        context: DecodeContext,
    ) -> Result<(), DecodeError> {
        let (name, numbers) = match field {
            FREE_RUNS => ("free_runs", &mut self.free_runs),
            OCCUPIED_RUNS => ("occupied_runs", &mut self.occupied_runs),
            _ => return skip_field(wire_type, field, bytes, context),
        };
        if wire_type == WireType::LengthDelimited
            && let Some(length) = unpack(bytes.chunk(), numbers)
        {
            bytes.advance(length);
            return Ok(());
        }
        uint32::merge_repeated(wire_type, numbers, bytes, context).map_err(|mut error| {
            error.push(Self::NAME, name);
            error
        })
    }

    fn clear(&mut self) {
        *self = Self::default();
    }
}

/// Appends the packed field at the start of `bytes`, and says how many bytes it took. It leaves
/// anything unusual to prost, with `numbers` as they were.
fn unpack(bytes: &[u8], numbers: &mut Vec<u32>) -> Option<usize> {
    let mut rest = bytes;
    let length = usize::try_from(decode_varint(&mut rest).ok()?).ok()?;
    let (packed, before) = (rest.split_off(..length)?, numbers.len());
    numbers.resize(before + length, 0);
    let count = fill(&mut numbers[before..], packed);
    numbers.truncate(before + count.unwrap_or(0));
    count.map(|_| bytes.len() - rest.len())
}

/// Says how many numbers there were, unless one is cut short or has over five bytes.
fn fill(room: &mut [u32], packed: &[u8]) -> Option<usize> {
    let mut bytes = packed.iter().copied();
    for (count, number) in room.iter_mut().enumerate() {
        let Some(mut byte) = bytes.next() else { return Some(count) };
        let (mut value, mut shift) = (u32::from(byte & 0x7f), 0);
        while byte >= 0x80 {
            (byte, shift) = (bytes.next()?, shift + 7);
            value |= u32::from(byte & 0x7f).checked_shl(shift)?;
        }
        *number = value;
    }
    Some(room.len())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    mod derived {
        #[derive(prost::Message)]
        pub(super) struct ObservedCells {
            #[prost(uint32, repeated, tag = "1")]
            pub(super) free_runs: Vec<u32>,
            #[prost(uint32, repeated, tag = "2")]
            pub(super) occupied_runs: Vec<u32>,
        }
    }

    /// A field that is packed, unpacked or unknown, and may have too long a number or be cut short.
    fn field() -> impl Strategy<Value = Vec<u8>> {
        let key = prop::sample::select(vec![0x0a, 0x0a, 0x12, 0x12, 0x08, 0x1a]);
        let contents =
            prop::collection::vec(prop_oneof![2 => any::<u8>(), 1 => 0x80..=0xff_u8], 0..24);
        (key, contents, prop_oneof![9 => Just(vec![1]), 1 => Just(vec![])], 0..20_u8).prop_map(
            |(key, contents, end, luck)| {
                let length = (contents.len() + end.len()) as u8 + u8::from(luck == 0);
                [vec![key, length], contents, end].concat()
            },
        )
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 5000, rng_seed: prop::test_runner::RngSeed::Fixed(6), ..Default::default() })]

        #[test]
        fn any_bytes_give_what_a_derived_message_would(fields in prop::collection::vec(field(), 0..4), cut in 0..60_usize) {
            let bytes = fields.concat();
            let (front, back) = bytes.split_at(cut.min(bytes.len()));
            let ours = ObservedCells::decode(front.chain(back))
                .map(|cells| (cells.encode_to_vec(), cells.encoded_len(), cells.free_runs, cells.occupied_runs));
            let theirs = derived::ObservedCells::decode(front.chain(back))
                .map(|cells| (cells.encode_to_vec(), cells.encoded_len(), cells.free_runs, cells.occupied_runs));
            prop_assert_eq!(ours, theirs);
        }
    }

    #[test]
    fn the_fields_are_those_of_the_proto() {
        let set = prost_types::FileDescriptorSet::decode(crate::DESCRIPTORS).unwrap();
        let mut messages = set.file.iter().flat_map(|file| &file.message_type);
        let message = messages.find(|message| message.name() == ObservedCells::NAME).unwrap();
        let fields: Vec<_> = message.field.iter().map(|f| (f.number() as u32, f.name())).collect();
        assert_eq!(fields, [(FREE_RUNS, "free_runs"), (OCCUPIED_RUNS, "occupied_runs")]);
    }
}
