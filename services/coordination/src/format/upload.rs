//! An upload in the log. It has tens of thousands of runs, which prost would go through once for
//! each message that they are nested in, so they are packed here.

use prost::Message;
use prost::encoding::encode_varint;
use radioway_grid::InvalidValue;
use radioway_mapping::{Observation, Runs};
use radioway_proto::v1;

use super::seconds;
use crate::command::{LinkSample, Upload};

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
    let seen = |(age_ms, seen): &(u64, Observation)| Seen {
        age_s: seconds(*age_ms),
        cells: Cells { free_runs: pack(&seen.free), occupied_runs: pack(&seen.occupied) },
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
        observations: Vec::new(),
        pose: upload.pose.map(Into::into),
        readings: Some(upload.readings),
        itinerary: upload.itinerary.as_ref().map(Into::into),
        link_samples: upload.link_samples.iter().map(link_sample).collect(),
    };
    let observations =
        Observations { observations: upload.observations.iter().map(seen).collect() };
    [rest.encode_to_vec(), observations.encode_to_vec()].concat()
}

pub(super) fn decode(bytes: &[u8]) -> Result<v1::UploadObservationsRequest, InvalidValue> {
    Message::decode(bytes).map_err(|error| InvalidValue::new("upload", error.to_string()))
}

fn pack(runs: &Runs) -> Vec<u8> {
    let (mut bytes, mut end) = (Vec::with_capacity(3 * runs.iter().len()), 0);
    for run in runs.iter() {
        for number in [run.start - std::mem::replace(&mut end, run.end), run.len()] {
            match number {
                ..0x80 => bytes.push(number as u8),
                _ => encode_varint(number as u64, &mut bytes),
            }
        }
    }
    bytes
}
