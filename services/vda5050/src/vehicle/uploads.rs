//! Tells coordination a vehicle's pose and itinerary, and what its link has shown of the coverage.

use radioway_grid::{Point, Pose};
use radioway_proto::v1;

use super::Call;
use super::dropouts::Dropouts;
use super::inbox::Link;
use super::situation::Situation;

#[derive(Debug, Default)]
pub(super) struct Uploads {
    dropouts: Dropouts,
    /// The places without a link that have not been delivered, and how many of them are under way.
    dark: Vec<v1::LinkSample>,
    under_way: Option<usize>,
    sequence: u64,
    /// When the last upload was sent, and with which pose.
    sent: Option<(f64, Pose)>,
    /// The radius that the vehicle is registered with, unless the last upload has failed.
    radius_m: Option<f64>,
}

/// The time between uploads. A vehicle that has sent none for 10 s is shown as out of reach.
const MOVING_PERIOD_S: f64 = 1.0;
const STANDING_PERIOD_S: f64 = 4.0;
/// About a state of 2.5 kB a second. The standard does not say what else a vehicle sends.
const SENDING_MBPS: f64 = 0.02;
const MAX_SAMPLES: usize = 4096;
const MAX_ITINERARY: usize = 1024;

impl Uploads {
    pub(super) fn step(
        &mut self,
        situation: &Situation<'_>,
        is_present: bool,
        boot_id: u64,
    ) -> Option<Call> {
        let Situation { context, grant, instructions, progress, .. } = situation;
        let no_link = |place: Point| v1::LinkSample {
            position: Some(place.into()),
            signal: None,
            age_s: 0.0,
        };
        self.dark.extend(self.dropouts.step(situation).into_iter().map(no_link));
        self.dark.truncate(MAX_SAMPLES);

        let pose = situation.pose?;
        let is_due = self.sent.is_none_or(|(sent_s, then)| {
            let is_news = then != pose || !self.dark.is_empty();
            context.now_s >= sent_s + if is_news { MOVING_PERIOD_S } else { STANDING_PERIOD_S }
        });
        let is_heard = is_present && situation.may_command;
        // What a vehicle shows on its return waits for the lease, since another bridge may know better.
        let is_lost = situation.inbox.link == Link::Broken && !self.dark.is_empty();
        if self.under_way.is_some() || !is_due || !(is_heard || is_lost) {
            return None;
        }

        // The standard has no signal strength. But being heard shows that a place is not dark after all.
        let is_fresh = is_heard && context.now_s < situation.inbox.state_s + STANDING_PERIOD_S;
        let signal = context.radio.signal_given_up(pose.position).filter(|_| is_fresh);
        let heard = signal
            .map(|signal| v1::LinkSample { signal: Some(signal.into()), ..no_link(pose.position) });
        let granted = grant.waypoints.iter().skip((progress.last - grant.first) as usize + 1);
        let way =
            granted.map(|waypoint| waypoint.position).chain(instructions.horizon.iter().copied());
        self.sequence += 1;
        let request = v1::UploadObservationsRequest {
            vehicle_id: situation.id.into(),
            boot_id,
            sequence: self.sequence,
            pose: Some(pose.into()),
            sending_mbps: Some(SENDING_MBPS),
            link_samples: self.dark.iter().cloned().chain(heard).collect(),
            itinerary: Some(v1::Itinerary {
                waypoints: way.take(MAX_ITINERARY).map(Into::into).collect(),
            }),
            ..Default::default()
        };
        self.under_way = Some(self.dark.len());
        self.sent = Some((context.now_s, pose));
        let known_m = self.radius_m.replace(situation.radius_m);
        Some(Call::Upload {
            request: Box::new(request),
            new_radius_m: self.radius_m.filter(|_| known_m != self.radius_m),
        })
    }

    pub(super) fn take_answer(&mut self, is_delivered: bool) {
        match self.under_way.take() {
            Some(count) if is_delivered => drop(self.dark.drain(..count)),
            _ => self.radius_m = None,
        }
    }
}
