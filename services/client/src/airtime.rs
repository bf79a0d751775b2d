//! What a vehicle sends over its radio, and what the rest of the fleet leaves it of the airtime.

use std::collections::HashMap;
use std::time::Duration;

use radioway_proto::v1;
use tokio::time::Instant;

/// It is synchronous, and is told the time.
#[derive(Debug)]
pub(crate) struct Airtime {
    /// What the link carries while nobody else sends.
    pub(crate) link_mbps: f64,
    /// The access point that the modem last named.
    pub(crate) serving: Option<String>,
    /// How many times faster than tokio's clock the radio's time runs.
    pub(crate) clock_rate: f64,
    /// The megabits that have been sent, each weighted down by its age, and when that was worked out.
    sent: (f64, Instant),
    /// When the vehicle first sent anything.
    began: Option<Instant>,
    load: Option<KnownLoad>,
    asked_at: Option<Instant>,
}

/// Navigation's latest answer.
#[derive(Debug)]
struct KnownLoad {
    /// By the id of the access point.
    shares: HashMap<String, f64>,
    /// The access point that navigation takes the vehicle to use.
    own: String,
    came_at: Instant,
}

/// A modest Wi-Fi link, which is assumed until the vehicle is told of its own.
const USUAL_LINK_MBPS: f64 = 20.0;
/// What was sent so long ago counts a third as much. That is several syncs, so that a fleet does not
/// swing between all sending and none.
const MEMORY_S: f64 = 10.0;
fn memory_s() -> f64 {
    std::env::var("MEM").map_or(MEMORY_S, |v| v.parse().unwrap_or(MEMORY_S))
} // DBG
/// The first task counts as the work of this much time.
const FIRST_GAP_S: f64 = 0.5;
const REFRESH: Duration = Duration::from_secs(2);
/// After this, the fleet may be anywhere.
const LOAD_LIFETIME: Duration = Duration::from_secs(30);
/// A smaller share counts as this one, so that the time for an upload stays finite.
const MIN_SHARE: f64 = 1e-4;

impl Airtime {
    pub(crate) fn new(now: Instant) -> Self {
        Self {
            link_mbps: USUAL_LINK_MBPS,
            serving: None,
            clock_rate: 1.0,
            sent: (0.0, now),
            began: None,
            load: None,
            asked_at: None,
        }
    }

    pub(crate) fn note_sent(&mut self, bytes: usize, now: Instant) {
        self.sent = (self.recent_megabits(now) + bytes as f64 * 8e-6, now);
        self.began.get_or_insert(now);
    }

    /// The mean rate at which the vehicle has lately sent.
    pub(crate) fn sending_mbps(&self, now: Instant) -> f64 {
        let age_s = self.began.map_or(0.0, |began| (now - began).as_secs_f64() * self.clock_rate);
        // The weights of the time so far add up to this. Without it, a fleet that sets off would seem idle.
        let remembered_s = memory_s() * (1.0 - (-(age_s + FIRST_GAP_S) / memory_s()).exp());
        self.recent_megabits(now) / remembered_s
    }

    /// Whether it is time to ask navigation for the load. If so, it counts as asked.
    pub(crate) fn take_turn_to_ask(&mut self, now: Instant) -> bool {
        let is_due = self.asked_at.is_none_or(|asked_at| now - asked_at >= REFRESH);
        if is_due {
            self.asked_at = Some(now);
        }
        is_due
    }

    pub(crate) fn note_load(&mut self, answer: v1::GetLoadResponse, now: Instant) {
        let loads = answer.access_points.into_iter().filter(|load| load.share.is_finite());
        let shares = loads.map(|load| (load.access_point_id, load.share.clamp(MIN_SHARE, 1.0)));
        let own = answer.own_access_point_id;
        self.load = Some(KnownLoad { shares: shares.collect(), own, came_at: now });
    }

    /// The share of its link's rate that the vehicle can expect.
    pub(crate) fn share(&self, now: Instant) -> f64 {
        let load = self.load.as_ref().filter(|load| now - load.came_at < LOAD_LIFETIME);
        let share =
            load.and_then(|load| load.shares.get(self.serving.as_ref().unwrap_or(&load.own)));
        share.copied().unwrap_or(1.0)
    }

    pub(crate) fn expected_mbps(&self, now: Instant) -> f64 {
        self.link_mbps * self.share(now)
    }

    fn recent_megabits(&self, now: Instant) -> f64 {
        let (megabits, then) = self.sent;
        megabits * (-(now - then).as_secs_f64() * self.clock_rate / memory_s()).exp()
    }
}
