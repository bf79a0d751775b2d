//! The contents of one upload, and their form on the wire.

use std::time::Duration;

use radioway_grid::{Frame, InvalidValue, Point};
use radioway_mapping::Observation;
use radioway_proto::v1::observation::Content;
use radioway_proto::{optional, required, v1};
use radioway_radio::Signal;
use tokio::time::Instant;

#[derive(Debug, Clone, Default)]
pub(crate) struct Batch {
    /// Oldest first.
    pub(crate) observations: Vec<(Instant, Observation)>,
    pub(crate) links: Vec<(Instant, Point, Option<Signal>)>,
    pub(crate) readings: u32,
    /// Only if it has changed.
    pub(crate) itinerary: Option<v1::Itinerary>,
}

/// A batch that has been given its number, and must keep it until it is acknowledged.
#[derive(Debug, Clone)]
pub(crate) struct Numbered {
    pub(crate) boot_id: u64,
    pub(crate) sequence: u64,
    pub(crate) batch: Batch,
}

/// The greatest age that coordination accepts.
const MAX_AGE_S: f64 = 1e8;
pub(crate) const MAX_AGE: Duration = Duration::from_secs(MAX_AGE_S as u64);

/// About what each of these adds to a request.
pub(crate) const OBSERVATION_BYTES: usize = 18;
pub(crate) const RUN_BYTES: usize = 3;
pub(crate) const LINK_BYTES: usize = 52;

pub(crate) fn age_s(at: &Instant) -> f64 {
    at.elapsed().as_secs_f64().min(MAX_AGE_S)
}

impl Batch {
    /// About the size of its request.
    pub(crate) fn bytes(&self) -> usize {
        let runs: usize = self.observations.iter().map(|(_, seen)| seen.runs().count()).sum();
        self.observations.len() * OBSERVATION_BYTES
            + runs * RUN_BYTES
            + self.links.len() * LINK_BYTES
    }

    /// Makes each thing in it older by what `older_ms` gives for its time, or newer if that is negative.
    pub(crate) fn age(&mut self, older_ms: impl Fn(Instant) -> i64) {
        let links = self.links.iter_mut().map(|(at, ..)| at);
        for at in self.observations.iter_mut().map(|(at, _)| at).chain(links) {
            let older_ms = older_ms(*at);
            let shift = Duration::from_millis(older_ms.unsigned_abs()).min(MAX_AGE);
            *at = if older_ms < 0 { *at + shift } else { *at - shift };
        }
    }

    /// With the ages as they are now.
    pub(crate) fn request(&self, vehicle_id: &str) -> v1::UploadObservationsRequest {
        let observation = |(at, cells): &(Instant, Observation)| v1::Observation {
            age_s: age_s(at),
            content: Some(Content::Cells(cells.into())),
        };
        let link_sample =
            |(at, position, signal): &(Instant, Point, Option<Signal>)| v1::LinkSample {
                position: Some((*position).into()),
                signal: signal.clone().map(Into::into),
                age_s: age_s(at),
            };
        v1::UploadObservationsRequest {
            vehicle_id: vehicle_id.into(),
            observations: self.observations.iter().map(observation).collect(),
            readings: Some(self.readings),
            itinerary: self.itinerary.clone(),
            link_samples: self.links.iter().map(link_sample).collect(),
            ..Default::default()
        }
    }

    /// The inverse of [`Batch::request`], for a request that was made `since` ago.
    pub(crate) fn read(
        request: v1::UploadObservationsRequest,
        since: Duration,
        frame: &Frame,
    ) -> Result<Self, InvalidValue> {
        let now = Instant::now();
        let instant = |age_s| {
            let age =
                Duration::from_secs_f64(InvalidValue::check("age_s", age_s, 0.0..=MAX_AGE_S)?);
            now.checked_sub(age + since)
                .ok_or_else(|| InvalidValue::new("age_s", "is beyond this machine's clock"))
        };
        let observation = |message: v1::Observation| {
            let Some(Content::Cells(cells)) = message.content else {
                return Err(InvalidValue::new("cells", "is required"));
            };
            let seen = Observation::try_from(cells)?;
            let end = seen.free.end().max(seen.occupied.end());
            InvalidValue::check("cells.end", end, 0..=frame.cell_count())?;
            Ok((instant(message.age_s)?, seen))
        };
        let link = |sample: v1::LinkSample| {
            let position = required("position", sample.position)?;
            Ok((instant(sample.age_s)?, position, optional("signal", sample.signal)?))
        };
        Ok(Self {
            readings: request.readings(),
            // A vehicle that has restarted is no longer on its way.
            itinerary: None,
            observations: request
                .observations
                .into_iter()
                .map(observation)
                .collect::<Result<_, _>>()?,
            links: request
                .link_samples
                .into_iter()
                .map(link)
                .collect::<Result<_, InvalidValue>>()?,
        })
    }
}

impl Numbered {
    pub(crate) fn request(&self, vehicle_id: &str) -> v1::UploadObservationsRequest {
        let (boot_id, sequence) = (self.boot_id, self.sequence);
        v1::UploadObservationsRequest { boot_id, sequence, ..self.batch.request(vehicle_id) }
    }
}
