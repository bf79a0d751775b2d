//! All that the bridge does for one vehicle.
//!
//! What has been released to a vehicle always lies within the grant that coordination holds for it. So the
//! grant shrinks only by the nodes that the vehicle reports, and is given up only once the vehicle has shown
//! that it has dropped its order.

mod dropouts;
mod inbox;
mod outbox;
mod pausing;
mod progress;
mod requests;
mod route;
mod session;
mod situation;
mod steering;
mod unconfirmed;
mod uploads;

use radioway_proto::v1;
use radioway_traffic::{Control, Instructions, Report};
use radioway_transport::ClientError;
use radioway_vda::{Packet, Topic};

use self::inbox::Inbox;
use self::outbox::Outbox;
use self::requests::Requests;
use self::session::Session;
use self::situation::Situation;
use self::steering::Steering;
use self::uploads::Uploads;
use crate::arguments::Settings;
use crate::radio::Radio;

#[derive(Debug)]
pub(crate) struct Vehicle {
    id: String,
    inbox: Inbox,
    outbox: Outbox,
    requests: Requests,
    session: Session,
    steering: Steering,
    uploads: Uploads,
    /// Why it cannot work, as last logged.
    trouble: Option<String>,
}

/// What all vehicles share in a step.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) radio: &'a Radio,
    /// By a monotonic clock.
    pub(crate) now_s: f64,
    /// Since 1970.
    pub(crate) time_ms: u64,
    /// When the bridge last connected to the broker. It may have missed anything before that.
    pub(crate) connected_s: f64,
}

/// What is to be sent after a step.
#[derive(Debug, Default)]
pub(crate) struct Output {
    pub(crate) packets: Vec<Packet>,
    /// Each with its vehicle's id. Every call must be given an [`Answer`].
    pub(crate) calls: Vec<(String, Call)>,
}

#[derive(Debug)]
pub(crate) enum Call {
    Report(Box<Report>),
    Upload { request: Box<v1::UploadObservationsRequest>, new_radius_m: Option<f64> },
}

#[derive(Debug)]
pub(crate) enum Answer {
    Report(Result<Instructions, ClientError>),
    Upload(Result<(), ClientError>),
}

/// The standard has a vehicle send its state at least every 30 s,
const IDLE_PATIENCE_S: f64 = 31.0;
/// and at each node and each change of an action. After longer than these, a message may have been lost.
const BUSY_PATIENCE_S: f64 = 1.5;
const ACTING_PATIENCE_S: f64 = 3.0;
/// A vehicle that has sent nothing for this long is forgotten here. Coordination keeps its place.
const GONE_S: f64 = 3600.0;

impl Vehicle {
    pub(crate) fn new(id: &str, boot_id: u64) -> Self {
        Self {
            id: id.into(),
            inbox: Inbox::default(),
            outbox: Outbox::default(),
            requests: Requests::default(),
            session: Session::new(boot_id),
            steering: Steering::default(),
            uploads: Uploads::default(),
            trouble: None,
        }
    }

    pub(crate) fn id(&self) -> &str {
        &self.id
    }

    pub(crate) fn hear(&mut self, topic: Topic<'_>, payload: &[u8], is_retained: bool, now_s: f64) {
        if let Some(header) = self.inbox.hear(topic, payload, is_retained, now_s) {
            self.outbox.follow(topic.root, &header);
        }
    }

    pub(crate) fn is_long_gone(&self, now_s: f64) -> bool {
        now_s > self.inbox.message_s + GONE_S
    }

    pub(crate) fn take_answer(&mut self, answer: Answer) {
        match answer {
            Answer::Report(answer) => {
                let was_ours = self.session.instructions().is_some();
                if let Some(report) = self.session.take_answer(answer) {
                    self.steering.note_reported(&report);
                }
                match (was_ours, self.session.instructions().is_some()) {
                    (false, true) => tracing::info!(
                        vehicle = self.id,
                        "joined, with VDA 5050 {}",
                        self.outbox.version()
                    ),
                    (true, false) => {
                        tracing::info!(
                            vehicle = self.id,
                            "coordination no longer takes this bridge's word for it"
                        );
                        self.steering = Steering::default();
                        self.uploads = Uploads::default();
                    }
                    _ => {}
                }
            }
            Answer::Upload(answer) => self.uploads.take_answer(answer.is_ok()),
        }
    }

    pub(crate) fn step(&mut self, context: &Context<'_>, output: &mut Output) {
        let patience_s = self.work(context, output);
        self.requests.step(&self.inbox, patience_s, context, &mut self.outbox);
        self.outbox.flush(context.time_ms, &mut output.packets);
    }

    /// Steers and reports. Gives how long the vehicle may be silent before it is asked for its state.
    fn work(&mut self, context: &Context<'_>, output: &mut Output) -> f64 {
        let Self { id, inbox, outbox, session, steering, uploads, .. } = self;
        let Some(instructions) = session.instructions() else {
            let is_driving =
                inbox.state.as_ref().is_some_and(|state| state.end_of_base().is_some());
            let patience_s = if is_driving { BUSY_PATIENCE_S } else { IDLE_PATIENCE_S };
            if inbox.is_present(patience_s, context) {
                let report = session.ask_to_take_over(context.settings, context.now_s);
                output.calls.extend(report.map(|report| (id.clone(), Call::Report(report))));
            }
            return patience_s;
        };
        let may_command = session.holds_lease(context.now_s);
        let Some(situation) = Situation::new(id, inbox, instructions, may_command, context)
            .filter(|_| self.requests.is_done_with_factsheet(inbox, context.now_s))
        else {
            return BUSY_PATIENCE_S;
        };

        let trouble = steering.step(&situation, outbox);
        let is_busy = steering.awaits_answer() || situation.should_move();
        let patience_s = match (is_busy, situation.progress.is_acting) {
            (true, _) => BUSY_PATIENCE_S,
            (false, true) => ACTING_PATIENCE_S,
            (false, false) => IDLE_PATIENCE_S,
        };
        if trouble != self.trouble {
            match &trouble {
                Some(trouble) => tracing::warn!(vehicle = id, "gets no orders: {trouble}"),
                None => tracing::info!(vehicle = id, "takes orders again"),
            }
            self.trouble = trouble;
        }

        let is_present = inbox.is_present(patience_s, context);
        let upload = uploads.step(&situation, is_present, session.boot_id());
        output.calls.extend(upload.map(|call| (id.clone(), call)));
        // Coordination takes a report for a sign of life, so none is sent for a vehicle that is out of reach.
        if is_present && session.is_report_due(inbox.states, context.now_s) {
            let mut report = report_of(&situation, steering);
            report.trouble.clone_from(&self.trouble);
            output.calls.push((
                id.clone(),
                Call::Report(session.send(report, inbox.states, context.now_s)),
            ));
        }
        patience_s
    }
}

fn report_of(situation: &Situation<'_>, steering: &Steering) -> Report {
    let Situation { grant, progress, context, .. } = situation;
    let on_grant = grant.waypoint(progress.reached).map(|waypoint| waypoint.position);
    let position = situation.pose.map(|pose| pose.position).or(on_grant);
    let mut report = Report::default();
    // A vehicle that has never been located can hold no spot.
    report.control = position.map(|_| Control::Grants);
    report.position = position.unwrap_or_default();
    report.speed_mps = situation.speed_mps;
    report.offline_speed_mps = situation.speed_in_dead_zones_mps();
    report.max_offline_s = context.settings.max_offline;
    report.stops_made.clone_from(&progress.stops_made);
    report.failure.clone_from(&steering.failure);
    report.blocked_at = steering.blocked_at;
    report.radius_m = situation.radius_m;
    if situation.has_grant() && !steering.gives_up_grant {
        report.grant_id = grant.id;
        report.reached = progress.reached;
        // With a larger radius, coordination would drop the grant under a vehicle that still drives it.
        report.radius_m = situation.radius_m.min(situation.instructions.radius_m);
    }
    report
}
