//! Whether the robot has a link: by its Wi-Fi status if that shows one, and else by whether calls get
//! through.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use radioway_client::{ClientError, Connection};
use radioway_grid::Point;
use radioway_radio::{Coverage, Signal};
use radioway_transport::with_call_timeout;
use tokio::task::JoinSet;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_client::HealthClient;

use super::wifi::{self, Association};
use crate::diagnostics::Health;

pub(super) struct Link {
    coordination: Connection,
    wifi_status: PathBuf,
    /// The probe that is under way. It ends with whether it got through.
    probe: JoinSet<bool>,
    next_look: Instant,
    evidence: Evidence,
}

#[derive(Debug)]
struct Evidence {
    association: Option<Association>,
    /// When a call last got through, unless the Wi-Fi has been lost since.
    got_through: Option<Instant>,
    /// Whether the link has ever been up. Until then, the address may simply be wrong.
    has_been_up: bool,
}

const LINUX_WIFI_STATUS: &str = "/proc/net/wireless";
const PERIOD: Duration = Duration::from_secs(1);
/// With no answer for this long, the link is down.
const MAX_SILENCE: Duration = Duration::from_secs(5);
/// An answer of this age still says something about the place where the robot is now.
const FRESH: Duration = Duration::from_millis(1500);

impl Link {
    pub(super) fn new(coordination: Connection, wifi_status: Option<PathBuf>) -> Result<Self> {
        if let Some(file) = &wifi_status {
            std::fs::read_to_string(file)
                .with_context(|| format!("cannot read --wifi-status {}", file.display()))?;
        }
        Ok(Self {
            coordination,
            wifi_status: wifi_status.unwrap_or_else(|| LINUX_WIFI_STATUS.into()),
            probe: JoinSet::new(),
            next_look: Instant::now(),
            evidence: Evidence { association: None, got_through: None, has_been_up: false },
        })
    }

    pub(super) fn poll(&mut self, now: Instant) {
        if let Some(Ok(true)) = self.probe.try_join_next() {
            self.evidence.note_answer(now);
        }
        if now < self.next_look {
            return;
        }
        self.next_look = now + PERIOD;
        let status = std::fs::read_to_string(&self.wifi_status).unwrap_or_default();
        self.evidence.note_wifi(wifi::strongest(&status));
        if self.evidence.association.is_none() && self.probe.is_empty() {
            self.probe.spawn(gets_through(self.coordination.clone()));
        }
    }

    pub(super) fn is_up(&self, now: Instant) -> bool {
        self.evidence.is_up(now)
    }

    /// What to tell the fleet of this place, if anything is known: the signal, or `None` for no link.
    pub(super) fn finding(
        &self,
        coverage: &Coverage,
        position: Point,
        now: Instant,
    ) -> Option<Option<Signal>> {
        self.evidence.finding(coverage, position, now)
    }

    pub(super) fn health(&self, now: Instant) -> Health {
        match &self.evidence.association {
            Some(Association { interface, dbm }) => {
                Health::ok(format!("Wi-Fi is up on {interface}")).with("signal, dBm", dbm)
            }
            None if self.is_up(now) => {
                Health::ok("calls get through; there is no Wi-Fi signal to go by")
            }
            None => Health::warn("there is no Wi-Fi signal, and no call gets through"),
        }
    }
}

impl Evidence {
    fn note_answer(&mut self, now: Instant) {
        self.got_through = Some(now);
        self.has_been_up = true;
    }

    fn note_wifi(&mut self, association: Option<Association>) {
        if association.is_some() {
            self.got_through = None;
            self.has_been_up = true;
        }
        self.association = association;
    }

    fn is_up(&self, now: Instant) -> bool {
        self.association.is_some() || self.got_through.is_some_and(|at| now - at <= MAX_SILENCE)
    }

    /// Neither source names the access point, so it is taken to be the one that the radio model expects.
    fn finding(&self, coverage: &Coverage, at: Point, now: Instant) -> Option<Option<Signal>> {
        if !self.is_up(now) {
            return self.has_been_up.then_some(None);
        }
        let access_points = coverage.access_points();
        let expected = coverage.best_link(coverage.frame().cell_of(at));
        let (access_point, dbm) = match (&self.association, expected) {
            (Some(heard), Some(expected)) => (&access_points[expected.access_point], heard.dbm),
            (Some(heard), None) => {
                let nearest = access_points
                    .iter()
                    .min_by(|a, b| a.position.distance(at).total_cmp(&b.position.distance(at)));
                (nearest?, heard.dbm)
            }
            (None, Some(expected)) if self.got_through.is_some_and(|then| now - then <= FRESH) => {
                (&access_points[expected.access_point], expected.signal_dbm)
            }
            // The calls may go by a cable or a modem, so they cannot show that Wi-Fi reaches further.
            (None, _) => return None,
        };
        Some(Some(Signal { access_point: access_point.id.clone(), dbm }))
    }
}

/// Any answer shows a link, even that of a machine on which the service is not running.
async fn gets_through(coordination: Connection) -> bool {
    let mut client = HealthClient::new(coordination);
    match with_call_timeout(client.check(HealthCheckRequest::default())).await {
        Err(ClientError::Unreachable(cause)) => cause.contains("refused"),
        _ => true,
    }
}

#[cfg(test)]
mod tests {
    use radioway_grid::{Frame, Grid, Occupancy, Pose};
    use radioway_radio::{AccessPoint, AccessPoints};

    use super::*;

    const COVERED: Point = Point { x: 2.0, y: 1.0 };
    const UNCOVERED: Point = Point { x: 14.0, y: 1.0 };

    /// Gives the access point and the level that would be reported.
    fn finding(evidence: &Evidence, at: Point, now: Instant) -> Option<Option<(String, f64)>> {
        let hall =
            Grid::filled(Frame::new(200, 20, 0.1, Pose::default()).unwrap(), Occupancy::Free);
        let west = AccessPoint::new("west", Point::new(1.0, 1.0), 3.0);
        let east = AccessPoint::new("east", Point::new(19.0, 1.0), 3.0);
        let coverage = Coverage::new(&AccessPoints::new(vec![west, east]).unwrap(), &hall);
        let finding = evidence.finding(&coverage, at, now)?;
        Some(finding.map(|signal| (signal.access_point, signal.dbm)))
    }

    fn nothing_yet() -> Evidence {
        Evidence { association: None, got_through: None, has_been_up: false }
    }

    #[test]
    fn wifi_gives_its_own_level_and_its_loss_counts_at_once() {
        let now = Instant::now();
        let mut evidence = nothing_yet();
        evidence.note_answer(now);
        evidence.note_wifi(Some(Association { interface: "wlan0".into(), dbm: -61.0 }));
        assert_eq!(finding(&evidence, COVERED, now), Some(Some(("west".into(), -61.0))));
        assert_eq!(finding(&evidence, UNCOVERED, now), Some(Some(("east".into(), -61.0))));
        evidence.note_wifi(None);
        assert_eq!(finding(&evidence, COVERED, now), Some(None));
    }

    #[test]
    fn calls_confirm_expected_coverage_and_their_silence_denies_it() {
        let start = Instant::now();
        let after = |seconds| start + Duration::from_secs(seconds);
        let mut evidence = nothing_yet();
        assert_eq!(finding(&evidence, COVERED, start), None);
        evidence.note_answer(start);
        assert!(
            matches!(finding(&evidence, COVERED, after(1)), Some(Some((id, _))) if id == "west")
        );
        assert_eq!(finding(&evidence, UNCOVERED, after(1)), None);
        assert_eq!(finding(&evidence, COVERED, after(4)), None);
        assert_eq!(finding(&evidence, COVERED, after(6)), Some(None));
    }
}
