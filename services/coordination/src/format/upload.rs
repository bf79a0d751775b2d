//! An upload in the log. It has tens of thousands of runs, which prost would go through once for
//! each message that they are nested in, so they are packed here.

use prost::Message;
use radioway_grid::InvalidValue;
use radioway_mapping::{Observation, Runs};
use radioway_proto::v1;

use super::seconds;
use crate::upload::{LinkSample, Upload};

/// On the wire, this and the two below are the same as the messages of `radioway.v1`.
#[derive(Message)]
struct Observations {
    #[prost(message, repeated, tag = "4")]
    observations: Vec<Seen>,
}

#[derive(Message)]
struct Seen {
    #[prost(double, tag = "1")]
    age_s: f64,
    #[prost(message, required, tag = "3")]
    cells: Cells,
}

#[derive(Message)]
struct Cells {
    #[prost(bytes, tag = "1")]
    free_runs: Vec<u8>,
    #[prost(bytes, tag = "2")]
    occupied_runs: Vec<u8>,
}

pub(super) fn encode(upload: &Upload) -> Vec<u8> {
    let room = &mut Vec::new();
    let seen = |(age_ms, seen): &(u64, Observation)| Seen {
        age_s: seconds(*age_ms),
        cells: Cells {
            free_runs: pack(&seen.free, room),
            occupied_runs: pack(&seen.occupied, room),
        },
    };
    let link_sample = |sample: &LinkSample| v1::LinkSample {
        position: Some(sample.position.into()),
        signal: sample.signal.clone().map(Into::into),
        age_s: seconds(sample.age_ms),
    };
    let rest = v1::UploadObservationsRequest {
        vehicle_id: upload.vehicle_id.clone(),
        boot_id: upload.boot_id,
        sequence: upload.sequence,
        pose: upload.pose.map(Into::into),
        readings: Some(upload.readings),
        itinerary: upload.itinerary.as_ref().map(Into::into),
        sending_mbps: upload.sending_mbps,
        link_samples: upload.link_samples.iter().map(link_sample).collect(),
        ..Default::default()
    };
    let observations =
        Observations { observations: upload.observations.iter().map(seen).collect() };
    [rest.encode_to_vec(), observations.encode_to_vec()].concat()
}

pub(super) fn decode(bytes: &[u8]) -> Result<v1::UploadObservationsRequest, InvalidValue> {
    Message::decode(bytes).map_err(|error| InvalidValue::new("upload", error.to_string()))
}

/// `room` is for it to work in.
fn pack(runs: &Runs, room: &mut Vec<u8>) -> Vec<u8> {
    // No number takes over four bytes, as no map has 2^28 cells.
    room.resize(room.len().max(8 * runs.iter().len()), 0);
    let (bytes, mut length, mut end) = (room.as_mut_slice(), 0, 0);
    for run in runs.iter() {
        for mut number in [run.start - std::mem::replace(&mut end, run.end), run.end - run.start] {
            while number >= 0x80 {
                bytes[length] = number as u8 | 0x80;
                (length, number) = (length + 1, number >> 7);
            }
            bytes[length] = number as u8;
            length += 1;
        }
    }
    bytes[..length].to_vec()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn number() -> impl Strategy<Value = usize> {
        prop_oneof![0..3_usize, 126..130_usize, 16_382..16_386_usize, 0..3_000_000_usize]
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(6), ..Default::default() })]

        #[test]
        fn runs_are_packed_as_prost_would(pairs in prop::collection::vec((number(), number()), 0..10)) {
            let mut seen = Observation::default();
            for (skip, take) in pairs {
                let start = seen.free.end() + skip;
                seen.free.push(start..start + take);
            }
            let cells = Cells { free_runs: pack(&seen.free, &mut Vec::new()), occupied_runs: Vec::new() };
            prop_assert_eq!(cells.encode_to_vec(), v1::ObservedCells::from(&seen).encode_to_vec());
        }
    }
}
