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
    /// How many times faster than tokio's clock the radio's time runs.
    pub(crate) clock_rate: f64,
    /// The access point that the modem last named.
    serving: Option<String>,
    sent_megabits: Fading,
    /// When the vehicle first sent anything.
    began: Option<Instant>,
    /// How many times as long as on an idle link its uploads to this access point have taken, summed.
    slowdowns: Fading,
    /// How many uploads that sum is of.
    timed_uploads: Fading,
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

/// A sum in which what is `memory_s` old counts about a third as much.
#[derive(Debug, Clone, Copy)]
struct Fading {
    sum: f64,
    at: Instant,
    memory_s: f64,
}

/// A modest Wi-Fi link, which is assumed until the vehicle is told of its own.
const USUAL_LINK_MBPS: f64 = 20.0;
/// Several syncs, so that a fleet does not swing between all sending and none.
const SENT_MEMORY_S: f64 = 10.0;
/// The first task counts as the work of this much time.
const FIRST_GAP_S: f64 = 0.5;
/// The vehicle's own uploads show who really sends at the same moments, which changes within seconds.
const SLOWDOWN_MEMORY_S: f64 = 4.0;
/// What the fleet's positions give counts as this much of one such upload.
const FLEET_WEIGHT: f64 = 0.5;
/// The time of a smaller upload is lost in that of its node.
const MEASURABLE_BYTES: usize = 32 << 10;
const REFRESH: Duration = Duration::from_secs(2);
/// After this, the fleet may be anywhere.
const LOAD_LIFETIME: Duration = Duration::from_secs(30);
/// A smaller share counts as this one, so that the time for an upload stays finite.
const MIN_SHARE: f64 = 1e-4;

impl Airtime {
    pub(crate) fn new(now: Instant) -> Self {
        Self {
            link_mbps: USUAL_LINK_MBPS,
            clock_rate: 1.0,
            serving: None,
            sent_megabits: Fading { sum: 0.0, at: now, memory_s: SENT_MEMORY_S },
            began: None,
            slowdowns: Fading { sum: 0.0, at: now, memory_s: SLOWDOWN_MEMORY_S },
            timed_uploads: Fading { sum: 0.0, at: now, memory_s: SLOWDOWN_MEMORY_S },
            load: None,
            asked_at: None,
        }
    }

    pub(crate) fn set_serving(&mut self, access_point: Option<&str>) {
        if self.serving.as_deref() != access_point {
            self.serving = access_point.map(String::from);
            self.slowdowns.sum = 0.0;
            self.timed_uploads.sum = 0.0;
        }
    }

    pub(crate) fn note_sent(&mut self, bytes: usize, now: Instant) {
        self.sent_megabits.add(megabits(bytes), now, self.clock_rate);
        self.began.get_or_insert(now);
    }

    /// Notes how long an upload took that had the vehicle's link to itself.
    pub(crate) fn note_upload(&mut self, bytes: usize, took: Duration, now: Instant) {
        if bytes >= MEASURABLE_BYTES {
            let slowdown = took.as_secs_f64() * self.link_mbps / megabits(bytes);
            self.slowdowns.add(slowdown.clamp(1.0, 1.0 / MIN_SHARE), now, self.clock_rate);
            self.timed_uploads.add(1.0, now, self.clock_rate);
        }
    }

    /// The mean rate at which the vehicle has lately sent.
    pub(crate) fn sending_mbps(&self, now: Instant) -> f64 {
        let memory_s = self.sent_megabits.memory_s;
        let age_s = self.began.map_or(0.0, |began| (now - began).as_secs_f64() * self.clock_rate);
        // The weights of the time so far add up to this. Without it, a fleet that sets off would seem idle.
        let remembered_s = memory_s * (1.0 - (-(age_s + FIRST_GAP_S) / memory_s).exp());
        self.sent_megabits.get(now, self.clock_rate) / remembered_s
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

    /// The share of its link's rate that the vehicle can expect. It is all unless the load is known.
    pub(crate) fn share(&self, now: Instant) -> f64 {
        let Some(load) = self.load.as_ref().filter(|load| now - load.came_at < LOAD_LIFETIME)
        else {
            return 1.0;
        };
        let by_fleet = load.shares.get(self.serving.as_ref().unwrap_or(&load.own)).unwrap_or(&1.0);
        let slowdowns = self.slowdowns.get(now, self.clock_rate);
        let uploads = self.timed_uploads.get(now, self.clock_rate);
        (FLEET_WEIGHT + uploads) / (FLEET_WEIGHT / by_fleet + slowdowns)
    }

    pub(crate) fn expected_mbps(&self, now: Instant) -> f64 {
        self.link_mbps * self.share(now)
    }
}

impl Fading {
    fn get(&self, now: Instant, clock_rate: f64) -> f64 {
        self.sum * (-(now - self.at).as_secs_f64() * clock_rate / self.memory_s).exp()
    }

    fn add(&mut self, amount: f64, now: Instant, clock_rate: f64) {
        self.sum = self.get(now, clock_rate) + amount;
        self.at = now;
    }
}

fn megabits(bytes: usize) -> f64 {
    bytes as f64 * 8e-6
}
