//! The bridge's standing with coordination, for one vehicle.
//!
//! Coordination hears one bridge for each vehicle. A bridge commands the vehicle only while its last report is
//! so recent that no other can have taken over.

use radioway_traffic::{Instructions, Report, Sender};
use radioway_transport::ClientError;
use tonic::Code;

use crate::arguments::Settings;

#[derive(Debug)]
pub(super) struct Session {
    boot_id: u64,
    sequence: u64,
    /// The last answer. `None` unless this bridge speaks for the vehicle.
    instructions: Option<Instructions>,
    /// When the report was sent that it answers, unless a later one has failed.
    lease_began_s: Option<f64>,
    /// The report that has not been answered yet.
    under_way: Option<Box<Report>>,
    /// When the last report was sent, and how many states had come by then.
    sent: (f64, u64),
}

/// The bridge stops commanding this long before its lease ends, so that its last message has arrived.
const LEASE_MARGIN_S: f64 = 1.0;
/// The time between reports: on a vehicle with work and a new state, with work, and without.
const NEWS_PERIOD_S: f64 = 0.2;
const WORKING_PERIOD_S: f64 = 0.5;
const IDLE_PERIOD_S: f64 = 1.0;
const TAKE_OVER_PERIOD_S: f64 = 1.1;

impl Session {
    pub(super) fn new(boot_id: u64) -> Self {
        Self {
            boot_id,
            sequence: 0,
            instructions: None,
            lease_began_s: None,
            under_way: None,
            sent: (f64::NEG_INFINITY, 0),
        }
    }

    pub(super) fn boot_id(&self) -> u64 {
        self.boot_id
    }

    pub(super) fn instructions(&self) -> Option<&Instructions> {
        self.instructions.as_ref()
    }

    pub(super) fn holds_lease(&self, now_s: f64) -> bool {
        self.lease_began_s
            .is_some_and(|began_s| now_s < began_s + Report::BRIDGE_LEASE_S - LEASE_MARGIN_S)
    }

    /// Gives the report to send, if one is due.
    pub(super) fn ask_to_take_over(
        &mut self,
        settings: &Settings,
        now_s: f64,
    ) -> Option<Box<Report>> {
        if self.under_way.is_some() || now_s < self.sent.0 + TAKE_OVER_PERIOD_S {
            return None;
        }
        let mut report = Report::default();
        report.speed_mps = settings.speed;
        report.offline_speed_mps = settings.speed;
        Some(self.send(report, 0, now_s))
    }

    pub(super) fn is_report_due(&self, states: u64, now_s: f64) -> bool {
        let has_work = self.instructions.as_ref().is_some_and(|instructions| {
            !instructions.stops.is_empty()
                || instructions.grant.as_ref().is_none_or(|grant| grant.waypoints.len() > 1)
        });
        let period_s = match (has_work, states > self.sent.1) {
            (true, true) => NEWS_PERIOD_S,
            (true, false) => WORKING_PERIOD_S,
            (false, _) => IDLE_PERIOD_S,
        };
        self.under_way.is_none() && now_s >= self.sent.0 + period_s
    }

    /// Numbers a report, and notes that it is under way.
    pub(super) fn send(&mut self, mut report: Report, states: u64, now_s: f64) -> Box<Report> {
        self.sequence += 1;
        report.boot_id = self.boot_id;
        report.sequence = self.sequence;
        report.sender =
            if self.instructions.is_some() { Sender::Bridge } else { Sender::NewBridge };
        // A grant is gone as soon as the report is sent that gives it up, answered or not.
        if let Some(instructions) = self.instructions.as_mut().filter(|_| report.grant_id == 0) {
            instructions.grant = None;
        }
        self.sent = (now_s, states);
        self.under_way.insert(Box::new(report)).clone()
    }

    /// Gives the report back if coordination has taken it.
    pub(super) fn take_answer(
        &mut self,
        answer: Result<Instructions, ClientError>,
    ) -> Option<Box<Report>> {
        let report = self.under_way.take();
        self.lease_began_s = answer.is_ok().then_some(self.sent.0);
        match answer {
            Ok(instructions) => {
                self.instructions = Some(instructions);
                return report;
            }
            Err(error) if error.is_refusal(Code::Aborted) => {
                self.instructions = None;
                self.boot_id = self.boot_id.wrapping_add(1);
            }
            Err(_) => {}
        }
        None
    }
}
