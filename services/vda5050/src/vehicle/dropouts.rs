//! Finds where a vehicle has lost its link though it should have had one.
//!
//! Silence on a grant through a known dead zone is expected, and so is the time to connect again after it.

use radioway_grid::Point;

use super::inbox::Link;
use super::situation::Situation;

#[derive(Debug, Default)]
pub(super) struct Dropouts {
    last_heard: Option<LastHeard>,
}

#[derive(Debug)]
struct LastHeard {
    time_s: f64,
    position: Point,
    /// Its grant, and the number of the waypoint that it had come to.
    grant_id: u64,
    waypoint: u64,
    /// Whether its last will has been dealt with.
    is_missed: bool,
}

/// A last will counts after this long. Until then, the vehicle may be reconnecting or the broker stopping.
const WILL_DELAY_S: f64 = 2.0;
/// The link may have lasted for this far beyond the last state, and been back this far before the next.
const DOUBT_M: f64 = 1.0;

impl Dropouts {
    /// Gives the places that have just turned out to have no link.
    pub(super) fn step(&mut self, situation: &Situation<'_>) -> Vec<Point> {
        let Situation { inbox, context, .. } = situation;
        // While the bridge had no broker, it heard nobody.
        let last_heard = self.last_heard.as_mut().filter(|last| last.time_s >= context.connected_s);
        let dark = match last_heard {
            Some(last) if last.time_s == inbox.state_s => Vec::from_iter(last.lost_at(situation)),
            last => {
                let dark = last.map(|last| last.passed_unheard(situation)).unwrap_or_default();
                self.last_heard = situation.pose.map(|pose| LastHeard {
                    time_s: inbox.state_s,
                    position: pose.position,
                    grant_id: situation.grant.id,
                    waypoint: situation.progress.last,
                    is_missed: false,
                });
                dark
            }
        };
        if let Some(place) = dark.first() {
            tracing::warn!(
                vehicle = situation.id,
                "lost its link near {place}, where there should be one"
            );
        }
        dark
    }
}

impl LastHeard {
    /// Where the vehicle is, if its last will has just come to count.
    fn lost_at(&mut self, situation: &Situation<'_>) -> Option<Point> {
        let Situation { inbox, context, .. } = situation;
        let will_s = inbox.link_s.filter(|_| inbox.link == Link::Broken)?;
        if context.now_s < will_s + WILL_DELAY_S || std::mem::replace(&mut self.is_missed, true) {
            return None;
        }
        // A broker takes its time to give a client up. By then, the vehicle is at the end of its base.
        let end = situation.base_ahead().last().filter(|_| situation.should_move());
        (!self.is_silence_expected(situation)).then(|| end.map_or(self.position, |(_, end)| end))
    }

    /// The waypoints that the vehicle has passed between two connections.
    fn passed_unheard(&self, situation: &Situation<'_>) -> Vec<Point> {
        let has_reconnected = situation.inbox.link_s.is_some_and(|link_s| link_s > self.time_s);
        let Some(pose) =
            situation.pose.filter(|_| has_reconnected && !self.is_silence_expected(situation))
        else {
            return Vec::new();
        };
        let passed = (self.waypoint + 1..=situation.progress.last)
            .filter_map(|number| situation.grant.waypoint(number));
        let is_sure = |point: &Point| {
            point.distance(self.position).min(point.distance(pose.position)) > DOUBT_M
        };
        passed.map(|waypoint| waypoint.position).filter(is_sure).collect()
    }

    /// All of the grant counts, since the state that showed more of it to be released may have been lost. A
    /// vehicle that others lead may be anywhere, and another bridge may have given it more than this one knows.
    fn is_silence_expected(&self, situation: &Situation<'_>) -> bool {
        let mut way = situation
            .grant
            .waypoints
            .iter()
            .map(|waypoint| waypoint.position)
            .chain([self.position]);
        situation.grant.id != self.grant_id
            || situation.progress.is_beyond_grant
            || situation.is_led_by_others()
            || way.any(|point| !situation.context.radio.covers(point))
    }
}
