//! What a pilot that takes orders has been told, and what it has to tell.

use radioway_grid::Point;
use radioway_traffic::{Control, Grant, Instructions, Report, Stop};

use crate::config::PilotConfig;

#[derive(Debug, Default)]
pub(crate) struct OrderMemory {
    /// `None` unless its task is to take orders.
    control: Option<Control>,
    /// Whether coordination may take it to be taking orders.
    is_known: bool,
    /// Where it was at the last step. `None` before that, and while it is not localised.
    pub(crate) position: Option<Point>,
    /// The stops ahead, as last heard. Some may have been made since.
    stops: Vec<Stop>,
    /// The stops that it has made, and that coordination may not know of.
    stops_made: Vec<Stop>,
    pub(crate) progress: Option<GrantProgress>,
    pub(crate) blocked_at: Option<Point>,
    /// The last report, if that has not been answered and still holds.
    unanswered: Option<Report>,
    sequence: u64,
}

/// A grant, and how far the vehicle has come on it.
#[derive(Debug)]
pub(crate) struct GrantProgress {
    /// It begins at the last waypoint that has been reported as reached. All before may be another's by now.
    pub(crate) grant: Grant,
    /// The number of the last waypoint that the vehicle has come to, and how far it is beyond that.
    pub(crate) reached: u64,
    pub(crate) beyond_m: f64,
    /// Whether coordination has answered with another grant. That begins where the vehicle reported, and it
    /// may have driven on since.
    pub(crate) is_withdrawn: bool,
}

impl OrderMemory {
    pub(crate) fn set_control(&mut self, control: Option<Control>) {
        if std::mem::replace(&mut self.control, control) != control {
            self.stops.clear();
        }
        self.give_up_grant(None);
    }

    /// The vehicle stands from now on, until it has a new grant.
    pub(crate) fn give_up_grant(&mut self, blocked_at: Option<Point>) {
        (self.progress, self.blocked_at, self.unanswered) = (None, blocked_at, None);
    }

    pub(crate) fn next_stop(&self) -> Option<&Stop> {
        self.stops.iter().find(|stop| !self.has_made(stop))
    }

    pub(crate) fn has_made(&self, stop: &Stop) -> bool {
        self.stops_made.contains(stop)
    }

    pub(crate) fn note_made(&mut self, stop: Stop) {
        self.stops_made.push(stop);
    }

    /// Whether it has no stop to make, and none to report.
    pub(crate) fn is_idle(&self) -> bool {
        self.stops.is_empty() && self.stops_made.is_empty()
    }

    pub(crate) fn report(&mut self, config: &PilotConfig) -> Option<Report> {
        let position = self.position.filter(|_| self.control.is_some() || self.is_known)?;
        let mut report = Report::default();
        self.is_known = true;
        self.sequence += 1;
        report.sequence = self.sequence;
        report.control = self.control;
        report.position = position;
        report.radius_m = config.radius_m;
        report.speed_mps = config.speed_mps;
        report.offline_speed_mps = config.offline_mps();
        report.max_offline_s = config.offline_allowance_s();
        report.stops_made.clone_from(&self.stops_made);
        report.blocked_at = self.blocked_at;
        if let Some(GrantProgress { grant, reached, .. }) = &mut self.progress {
            grant.waypoints.drain(..(*reached - grant.first) as usize);
            grant.first = *reached;
            (report.grant_id, report.reached) = (grant.id, *reached);
        }
        self.unanswered = Some(report.clone());
        Some(report)
    }

    pub(crate) fn handle(&mut self, sequence: u64, instructions: Instructions) {
        let Some(report) = self.unanswered.take_if(|report| report.sequence == sequence) else {
            return;
        };
        self.is_known = report.control.is_some();
        self.stops_made.drain(..report.stops_made.len());
        self.stops = instructions.stops;
        let grant = instructions
            .grant
            .filter(|grant| !grant.waypoints.is_empty() && self.control == Some(Control::Grants));
        self.progress = match (self.progress.take(), grant) {
            (Some(old), Some(grant)) if old.goes_on_in(&grant) => {
                Some(GrantProgress { grant, ..old })
            }
            (Some(old), _) => Some(GrantProgress { is_withdrawn: true, ..old }),
            (None, grant) => grant.map(|grant| GrantProgress {
                reached: grant.first,
                beyond_m: 0.0,
                is_withdrawn: false,
                grant,
            }),
        };
    }
}

impl GrantProgress {
    /// A store that has been put back from a copy may give the same id to a shorter grant, or to another way.
    fn goes_on_in(&self, grant: &Grant) -> bool {
        let mut pairs = self.grant.waypoints.iter().zip(&grant.waypoints);
        (grant.id, grant.first) == (self.grant.id, self.grant.first)
            && grant.last() >= self.grant.last()
            && pairs.all(|(known, new)| known.position == new.position)
    }

    /// The point of the grant that the vehicle has come to.
    pub(crate) fn point(&self) -> Point {
        let [from, to] = [0, 1].map(|ahead| {
            self.grant.waypoint(self.reached + ahead).map(|waypoint| waypoint.position)
        });
        let from = from.unwrap_or(self.grant.end());
        to.map_or(from, |to| from.moved(from.bearing(to), self.beyond_m))
    }
}
