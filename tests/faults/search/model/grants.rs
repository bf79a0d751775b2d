//! The stretch that each vehicle has been granted and has not given back, as the vehicle knows it.
//!
//! That is stricter than a look at the store, which may have freed what a vehicle still drives.

use radioway_grid::Point;
use radioway_traffic::{Grant, Report};

use super::{Checked, Invariant, ensure};
use crate::hall::STARTS;
use crate::robot::RADIUS_M;

pub(crate) struct Grants {
    holders: Vec<Holder>,
    /// At the start and after a rollback, coordination does not know where the vehicles are. Until it
    /// does, only their own sensors keep them apart.
    recovery: Option<Recovery>,
}

struct Holder {
    position: Point,
    grant: Option<Grant>,
    /// When it sent the last report that has been answered.
    answered_ms: u64,
    /// Whether that answer had the grant that the report named.
    is_confirmed: bool,
}

/// It is over when each vehicle's grant has been confirmed, all have then been told of what was decided
/// before that, and nothing overlaps.
#[derive(Clone, Copy)]
enum Recovery {
    Hearing { since_ms: u64 },
    Telling { since_ms: u64 },
}

/// A vehicle may be so far to one side of its grant. Its next grant may then begin there.
const SWERVE_M: f64 = 0.05;
const APART_M: f64 = 2.0 * RADIUS_M + Grant::MARGIN_M - SWERVE_M;

impl Grants {
    pub(super) fn new(vehicles: usize) -> Self {
        let holder =
            |&position| Holder { position, grant: None, answered_ms: 0, is_confirmed: false };
        let holders = STARTS[..vehicles].iter().map(holder).collect();
        Self { holders, recovery: Some(Recovery::Hearing { since_ms: 0 }) }
    }

    pub(crate) fn positions(&self) -> impl Iterator<Item = Point> {
        self.holders.iter().map(|holder| holder.position)
    }

    pub(crate) fn is_recovering(&self) -> bool {
        self.recovery.is_some()
    }

    pub(crate) fn note_rollback(&mut self, now_ms: u64) {
        self.recovery = Some(Recovery::Hearing { since_ms: now_ms });
    }

    pub(crate) fn note_reboot(&mut self, vehicle: usize) {
        self.holders[vehicle].grant = None;
    }

    /// What a report gives back is gone from when it is sent.
    pub(crate) fn note_report(&mut self, vehicle: usize, report: &Report) {
        let grant = &mut self.holders[vehicle].grant;
        grant.take_if(|grant| grant.id != report.grant_id);
        if let Some(grant) = grant {
            let reached = report.reached.clamp(grant.first, grant.last());
            grant.waypoints.drain(..(reached - grant.first) as usize);
            grant.first = reached;
        }
    }

    pub(crate) fn note_answer(
        &mut self,
        vehicle: usize,
        grant: Option<Grant>,
        sent_ms: u64,
        now_ms: u64,
    ) -> Checked {
        let holder = &mut self.holders[vehicle];
        holder.is_confirmed = holder.is_continued_by(grant.as_ref());
        holder.grant = grant;
        holder.answered_ms = sent_ms;
        tracing::debug!(vehicle, "{}", holder.describe());
        let is_confirmed = holder.is_confirmed;
        let all_since =
            |since_ms| self.holders.iter().all(|it| it.is_confirmed && it.answered_ms > since_ms);
        let is_sound = |index| self.check_apart(index).and(self.check_on_grant(index)).is_ok();
        self.recovery = match self.recovery {
            None => return self.check_apart(vehicle),
            Some(_) if !is_confirmed => Some(Recovery::Hearing { since_ms: now_ms }),
            Some(Recovery::Hearing { since_ms }) if all_since(since_ms) => {
                Some(Recovery::Telling { since_ms: now_ms })
            }
            Some(Recovery::Telling { since_ms })
                if all_since(since_ms) && (0..self.holders.len()).all(is_sound) =>
            {
                None
            }
            recovery => recovery,
        };
        Ok(())
    }

    pub(super) fn note_position(&mut self, vehicle: usize, position: Point) -> Checked {
        let from = std::mem::replace(&mut self.holders[vehicle].position, position);
        if from == position {
            return Ok(());
        }
        for (other, holder) in self.others(vehicle) {
            let is_apart = to_line(holder.position, [from, position]) >= 2.0 * RADIUS_M;
            ensure(is_apart, Invariant::VehiclesKeepApart, || {
                format!("v{vehicle} at {position} touches v{other}")
            })?;
        }
        if self.is_recovering() { Ok(()) } else { self.check_on_grant(vehicle) }
    }

    pub(crate) fn describe(&self) -> String {
        self.holders.iter().map(Holder::describe).collect::<Vec<_>>().join("; ")
    }

    fn others(&self, vehicle: usize) -> impl Iterator<Item = (usize, &Holder)> {
        self.holders.iter().enumerate().filter(move |&(other, _)| other != vehicle)
    }

    fn check_on_grant(&self, vehicle: usize) -> Checked {
        let holder = &self.holders[vehicle];
        let is_near = |line| to_line(holder.position, line) <= SWERVE_M;
        let is_on_grant = holder.grant.is_some() && holder.lines().into_iter().any(is_near);
        ensure(is_on_grant, Invariant::VehiclesKeepToGrants, || {
            format!("v{vehicle} drives {}", holder.describe())
        })
    }

    fn check_apart(&self, vehicle: usize) -> Checked {
        let own = self.holders[vehicle].lines();
        self.others(vehicle).try_for_each(|(other, holder)| {
            let is_clear = |theirs| own.iter().all(|&line| between(line, theirs) >= APART_M);
            ensure(holder.lines().into_iter().all(is_clear), Invariant::GrantsKeepApart, || {
                format!("those of v{vehicle} and v{other} overlap: {}", self.describe())
            })
        })
    }
}

impl Holder {
    fn is_continued_by(&self, answer: Option<&Grant>) -> bool {
        self.grant.as_ref().zip(answer).is_some_and(|(held, new)| {
            let mut pairs = held.waypoints.iter().zip(&new.waypoints);
            (held.id, held.first) == (new.id, new.first)
                && held.last() <= new.last()
                && pairs.all(|(held, new)| held.position == new.position)
        })
    }

    /// Without a grant, it holds the spot where it stands.
    fn lines(&self) -> Vec<[Point; 2]> {
        let Some(grant) = &self.grant else { return vec![[self.position; 2]] };
        let lines = grant.waypoints.array_windows().map(|[from, to]| [from.position, to.position]);
        lines.chain([[grant.end(); 2]]).collect()
    }

    fn describe(&self) -> String {
        let Some(grant) = &self.grant else { return format!("at {} with no grant", self.position) };
        let way: Vec<_> = grant.waypoints.iter().map(|it| it.position.to_string()).collect();
        format!(
            "at {} with grant {} from {}: {}",
            self.position,
            grant.id,
            grant.first,
            way.join(" ")
        )
    }
}

fn between(one: [Point; 2], other: [Point; 2]) -> f64 {
    let is_left = |point: Point, [from, to]: [Point; 2]| {
        (to.x - from.x) * (point.y - from.y) > (to.y - from.y) * (point.x - from.x)
    };
    let splits = |line, [a, b]: [Point; 2]| is_left(a, line) != is_left(b, line);
    let from_ends = [
        to_line(one[0], other),
        to_line(one[1], other),
        to_line(other[0], one),
        to_line(other[1], one),
    ];
    let is_crossing = splits(one, other) && splits(other, one);
    if is_crossing { 0.0 } else { from_ends.into_iter().fold(f64::INFINITY, f64::min) }
}

fn to_line(point: Point, [from, to]: [Point; 2]) -> f64 {
    let bearing = from.bearing(to);
    let along_m = from.distance(point) * (from.bearing(point) - bearing).cos();
    point.distance(from.moved(bearing, along_m.clamp(0.0, from.distance(to))))
}
