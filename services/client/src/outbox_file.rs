//! Keeps what a vehicle has not delivered through a restart.
//!
//! The file is the line `radioway outbox 1`, and then a gzipped [`Saved`] message.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use prost::Message;
use radioway_grid::{Frame, InvalidValue};
use radioway_proto::{required, v1};
use tokio::sync::Mutex;

use crate::batch::{Batch, Numbered};
use crate::fleet_clock::{FleetClock, UncheckedRun, wall_ms};

/// The lock travels with each write, so that one whose caller has gone cannot overtake the next.
#[derive(Debug)]
pub(crate) struct OutboxFile(Arc<Mutex<PathBuf>>);

#[derive(Debug, Default)]
pub(crate) struct Undelivered {
    /// It may have arrived, so it keeps its number.
    pub(crate) in_flight: Option<Numbered>,
    pub(crate) waiting: Batch,
    /// Whether its scans were judged by a run that never had the master map.
    pub(crate) is_drawn_blind: bool,
}

#[derive(Message)]
struct Saved {
    #[prost(message, optional, tag = "1")]
    frame: Option<v1::MapFrame>,
    /// When the ages were taken. It is a [`FleetClock`]'s time.
    #[prost(uint64, tag = "2")]
    unix_ms: u64,
    #[prost(message, optional, tag = "3")]
    in_flight: Option<v1::UploadObservationsRequest>,
    #[prost(message, required, tag = "4")]
    waiting: v1::UploadObservationsRequest,
    /// The part of `unix_ms` and of the ages that is downtime by the vehicle's own clock.
    #[prost(uint64, tag = "5")]
    assumed_downtime_ms: u64,
    #[prost(bool, tag = "6")]
    is_drawn_blind: bool,
    #[prost(message, repeated, tag = "7")]
    unchecked_runs: Vec<UncheckedRun>,
}

const HEADER: &[u8] = b"radioway outbox 1\n";

/// The frame of the map that an [outbox file](crate::VehicleConfig::outbox_file) is for, or `None` if
/// there is no such file yet. By it, a vehicle that takes its frame from coordination can start without
/// a link.
///
/// # Errors
///
/// If the file cannot be read, or is damaged.
pub fn outbox_frame(path: &Path) -> Result<Option<Frame>, InvalidValue> {
    match std::fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(fault(path, format!("cannot be read: {error}"))),
        Ok(bytes) => match unpack(&bytes) {
            Ok((frame, _)) => Ok(Some(frame)),
            Err(problem) => Err(unusable(path, &problem)),
        },
    }
}

impl OutboxFile {
    /// Reads the file, or makes it, so that a path that cannot be written shows at once.
    pub(crate) fn open(
        path: &Path,
        vehicle_id: &str,
        frame: &Frame,
    ) -> Result<(Self, Undelivered, FleetClock), InvalidValue> {
        let (undelivered, clock) = match std::fs::read(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let (nothing, clock) = (Undelivered::default(), FleetClock::new(wall_ms()));
                write(path, &message(&nothing, vehicle_id, frame, &clock))?;
                (nothing, clock)
            }
            Err(error) => return Err(fault(path, format!("cannot be read: {error}"))),
            Ok(bytes) => {
                decode(&bytes, vehicle_id, frame).map_err(|problem| unusable(path, &problem))?
            }
        };
        Ok((Self(Arc::new(Mutex::new(path.to_owned()))), undelivered, clock))
    }

    pub(crate) async fn save(
        &self,
        undelivered: &Undelivered,
        vehicle_id: &str,
        frame: &Frame,
        clock: &FleetClock,
    ) -> Result<(), InvalidValue> {
        let saved = message(undelivered, vehicle_id, frame, clock);
        let path = Arc::clone(&self.0).lock_owned().await;
        let written = tokio::task::spawn_blocking(move || write(&path, &saved)).await;
        written.map_err(|error| InvalidValue::new("outbox_file", error.to_string()))?
    }
}

fn message(
    undelivered: &Undelivered,
    vehicle_id: &str,
    frame: &Frame,
    clock: &FleetClock,
) -> Saved {
    Saved {
        frame: Some((*frame).into()),
        unix_ms: clock.now_ms(),
        assumed_downtime_ms: clock.assumed_downtime_ms(),
        unchecked_runs: clock.unchecked_runs().to_vec(),
        in_flight: undelivered.in_flight.as_ref().map(|upload| upload.request(vehicle_id)),
        waiting: undelivered.waiting.request(vehicle_id),
        is_drawn_blind: undelivered.is_drawn_blind,
    }
}

fn unpack(bytes: &[u8]) -> Result<(Frame, Saved), String> {
    let packed = bytes.strip_prefix(HEADER).ok_or("is not an outbox that this release can read")?;
    let mut plain = Vec::new();
    GzDecoder::new(packed).read_to_end(&mut plain).map_err(|error| damaged(&error))?;
    let saved = Saved::decode(plain.as_slice()).map_err(|error| damaged(&error))?;
    Ok((required("frame", saved.frame).map_err(|error| damaged(&error))?, saved))
}

fn damaged(error: &dyn std::fmt::Display) -> String {
    format!("is damaged ({error})")
}

fn unusable(path: &Path, problem: &str) -> InvalidValue {
    fault(path, format!("{problem}; move it away to start with an empty outbox"))
}

fn decode(
    bytes: &[u8],
    vehicle_id: &str,
    frame: &Frame,
) -> Result<(Undelivered, FleetClock), String> {
    let (saved_frame, saved) = unpack(bytes)?;
    if !saved_frame.matches(frame) {
        return Err(format!("is for another map, of {saved_frame}"));
    }
    if saved.waiting.vehicle_id != vehicle_id {
        return Err(format!("belongs to the vehicle {:?}", saved.waiting.vehicle_id));
    }
    let (clock, downtime) = FleetClock::resume(
        saved.unix_ms,
        saved.assumed_downtime_ms,
        saved.unchecked_runs,
        wall_ms(),
    );
    let batch = |request| Batch::read(request, downtime, frame).map_err(|error| damaged(&error));
    let numbered = |request: v1::UploadObservationsRequest| {
        let (boot_id, sequence) = (request.boot_id, request.sequence);
        // Coordination would refuse it, and all that waits behind it would never be sent.
        InvalidValue::check("sequence", sequence, 1..=u64::MAX).map_err(|error| damaged(&error))?;
        batch(request).map(|batch| Numbered { boot_id, sequence, batch })
    };
    let in_flight = saved.in_flight.map(numbered).transpose()?;
    let waiting = batch(saved.waiting)?;
    Ok((Undelivered { in_flight, waiting, is_drawn_blind: saved.is_drawn_blind }, clock))
}

/// The old file stays whole until the new one is on disk.
fn write(path: &Path, saved: &Saved) -> Result<(), InvalidValue> {
    let attempt = || -> io::Result<()> {
        let mut packer = GzEncoder::new(HEADER.to_vec(), Compression::fast());
        packer.write_all(&saved.encode_to_vec())?;
        let draft = path.with_added_extension("new");
        let mut file = File::create(&draft)?;
        file.write_all(&packer.finish()?)?;
        file.sync_all()?;
        std::fs::rename(&draft, path)?;
        #[cfg(unix)]
        File::open(std::path::absolute(path)?.with_file_name(""))?.sync_all()?;
        Ok(())
    };
    attempt().map_err(|error| fault(path, format!("cannot be written: {error}")))
}

fn fault(path: &Path, problem: String) -> InvalidValue {
    InvalidValue::new(path.display().to_string(), problem)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use radioway_grid::Pose;

    use super::*;

    /// Written by the first release, for `forklift`: an upload in flight and one scan waiting.
    const VERSION_1: &[u8] = include_bytes!("../fixtures/outbox-1");

    fn frame() -> Frame {
        Frame::new(200, 100, 0.1, Pose::default()).unwrap()
    }

    #[test]
    fn version_1_opens() {
        let Undelivered { in_flight, waiting, .. } =
            decode(VERSION_1, "forklift", &frame()).unwrap().0;
        let in_flight = in_flight.unwrap();
        assert_eq!((in_flight.sequence, in_flight.batch.readings, waiting.readings), (2, 1, 1));
        assert_eq!(waiting.observations[0].1.occupied.iter().next(), Some(6050..6051));
        assert!(decode(VERSION_1, "other", &frame()).unwrap_err().contains("forklift"));
    }

    #[test]
    fn an_upload_without_a_number_is_damage() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("outbox");
        let (_, mut saved) = unpack(VERSION_1).unwrap();
        saved.in_flight.as_mut().unwrap().sequence = 0;
        write(&path, &saved).unwrap();
        let error = OutboxFile::open(&path, "forklift", &frame()).unwrap_err();
        assert!(error.to_string().contains("is damaged (sequence must be"), "{error}");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(6), ..Default::default() })]

        #[test]
        fn damage_is_refused_or_changes_nothing(at in 0..VERSION_1.len(), flip in 1..=255_u8, cut: bool) {
            let mut bytes = VERSION_1.to_vec();
            if cut { bytes.truncate(at) } else { bytes[at] ^= flip }
            let cells = |bytes| decode(bytes, "forklift", &frame()).map(|(found, _)| found.waiting.observations[0].1.clone());
            prop_assert!(cells(&bytes).is_err() || cells(&bytes) == cells(VERSION_1));
        }
    }
}
