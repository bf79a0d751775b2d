//! Drives the robot: the pilot decides, and Nav2's controller follows.
//!
//! Five times a second, the pilot gives the next two seconds of motion, which it has checked against the
//! map and the grant. That is all that the controller ever gets, so the robot stops in time by itself,
//! whatever becomes of the bridge.

mod action;
mod course;
mod goals;
mod progress;

use std::time::{Duration, Instant};

use anyhow::Result;
use radioway_client::{Autopilot, AutopilotConfig, Vehicle};
use radioway_grid::Point;
use radioway_pilot::{Control, Senses, Status, Task};
use radioway_planner::{Query, Rules};
use radioway_ros::msg;

use self::action::FollowPath;
use self::course::Course;
use self::goals::{Command, Goals, Hindrance};
use self::progress::Progress;
use crate::arguments::{DrivingArguments, Job, RobotArguments, RosArguments};
use crate::dds::{Graph, Participant, Qos, Subscription};
use crate::diagnostics::Health;
use crate::messages::Bool;

pub(crate) struct Driver {
    job: Job,
    config: AutopilotConfig,
    /// `None` until the robot has the fleet's map and zones.
    autopilot: Option<Autopilot>,
    /// Whether the pilot has left its job for a goal from RViz.
    is_on_trip: bool,
    action: FollowPath,
    goals: Goals,
    progress: Progress,
    pause: Subscription<Bool>,
    map_frame: String,
    started: Instant,
    /// Why the pilot could not decide at the last step.
    fault: Option<String>,
    /// The itinerary that was last given out.
    itinerary: Vec<Point>,
}

/// The duration of the pilot's motions. It gives none longer, and a grant reaches little further.
const HORIZON_S: f64 = 2.0;
/// The fleet module syncs, so the autopilot's own syncs are as rare as they can be.
const AUTOPILOT_SYNC_PERIOD_S: f64 = 3600.0;
/// Grants keep twice this between vehicles, and their stops lie this far within an order's reach.
const GRANT_MARGIN_M: f64 = 0.1;
/// How long a bridge that stops waits for the controller to confirm that the robot does.
const STOP_TIME: Duration = Duration::from_secs(3);
const STOP_POLL_PERIOD: Duration = Duration::from_millis(20);

impl Driver {
    pub(crate) fn new(
        participant: &Participant,
        job: Job,
        arguments: &DrivingArguments,
        ros: &RosArguments,
        robot: &RobotArguments,
    ) -> Result<Self> {
        let mut config = AutopilotConfig::default();
        config.sync_period_s = AUTOPILOT_SYNC_PERIOD_S;
        config.pilot.step_s = HORIZON_S;
        config.pilot.radius_m = robot.radius;
        config.pilot.speed_mps = arguments.speed;
        config.pilot.max_offline_s = arguments.max_offline;
        if job == Job::Orders && arguments.tolerance > GRANT_MARGIN_M {
            tracing::warn!(
                "--tolerance is {} m, but grants and stops allow for {GRANT_MARGIN_M} m. Lower it along \
                 with Nav2's xy_goal_tolerance, or add the difference to --radius",
                arguments.tolerance
            );
        }
        let action = ros.namespace.resolve(&arguments.action);
        Ok(Self {
            job,
            config,
            autopilot: None,
            is_on_trip: false,
            action: FollowPath::new(participant, action, arguments)?,
            goals: Goals::new(rand::random()),
            progress: Progress::new(arguments.tolerance),
            pause: participant.subscribe(ros.namespace.resolve("radioway/pause"), Qos::Reliable)?,
            map_frame: ros.map_frame.clone(),
            started: Instant::now(),
            fault: None,
            itinerary: Vec::new(),
        })
    }

    pub(crate) fn find_server(&mut self, graph: &Graph) {
        if let Some(event) = self.action.find_server(graph) {
            self.goals.handle(event, Instant::now());
        }
    }

    /// Drives to a goal from RViz, and then goes back to the job. A robot that takes orders does not,
    /// since it has no grant for the way.
    pub(crate) fn start_trip(&mut self, query: Query, rules: Rules) {
        if self.job == Job::Orders {
            tracing::warn!(
                "a robot that takes orders shows the route to a goal, but does not drive it"
            );
        } else if let Some(autopilot) = &mut self.autopilot {
            autopilot.assign(Task::Trip(vec![query], rules));
            self.is_on_trip = true;
            self.goals.set_paused(false);
        }
    }

    /// Lets the pilot decide, and tells the controller. Gives the itinerary if that has changed.
    ///
    /// `position` is the robot's, or the reason why it must not drive.
    pub(crate) fn step(
        &mut self,
        vehicle: Option<&Vehicle>,
        position: Result<Point, String>,
        is_online: bool,
        now: Instant,
    ) -> Result<Option<&[Point]>> {
        if self.autopilot.is_none()
            && let Some(vehicle) = vehicle.filter(|vehicle| vehicle.zones().is_some())
        {
            let mut autopilot = Autopilot::new(vehicle.clone(), self.config.clone())?;
            autopilot.assign(task(self.job));
            self.autopilot = Some(autopilot);
        }
        self.listen(now);
        self.end_trip_if_over(now);
        let position = position.and_then(|position| match vehicle {
            Some(vehicle) if vehicle.is_suspect() => Err("its scans disagree with the map".into()),
            _ => Ok(position),
        });
        let course = position.and_then(|position| self.ask_pilot(position, is_online, now));
        self.fault = course.as_ref().err().cloned();
        self.pursue(course.ok().flatten().as_ref(), now);

        let itinerary = self.autopilot.as_ref().map_or(&[][..], Autopilot::itinerary);
        if itinerary == self.itinerary {
            return Ok(None);
        }
        self.itinerary = itinerary.to_vec();
        Ok(Some(&self.itinerary))
    }

    /// Cancels the robot's goal, and waits for the controller to confirm it.
    pub(crate) async fn stop(&mut self) {
        let deadline = Instant::now() + STOP_TIME;
        while !self.goals.have_all_ended() {
            let now = Instant::now();
            if now > deadline {
                return tracing::error!(
                    "the controller has not confirmed the stop, so the robot may drive to the end of its path"
                );
            }
            self.pursue(None, now);
            tokio::time::sleep(STOP_POLL_PERIOD).await;
            self.listen(now);
        }
    }

    pub(crate) fn health(&self, graph: &Graph) -> Health {
        let hindrance = self.goals.hindrance(Instant::now());
        let failure = self.goals.last_failure().map(|reason| Hindrance::Failed(reason.into()));
        match (hindrance.or(failure), &self.fault) {
            (Some(Hindrance::NoServer), _) => Health::error(self.action.explain_absence(graph)),
            (Some(Hindrance::CancelUnconfirmed), _) => Health::error(
                "the controller is silent, or does not cancel. The robot may drive to the end of its path",
            ),
            (Some(Hindrance::Paused), _) => Health::warn(format!(
                "paused, by request or because somebody cancelled the goal. Publish false on {} to go on",
                self.pause.name()
            )),
            (Some(Hindrance::OtherClient), _) => {
                Health::warn("another client has the controller, so the bridge waits")
            }
            (_, Some(fault)) => Health::warn(format!("the robot stands: {fault}")),
            (Some(Hindrance::Failed(reason)), None) => Health::error(reason),
            (None, None) => self.health_of_task(),
        }
    }

    fn health_of_task(&self) -> Health {
        let status = self.autopilot.as_ref().map(|autopilot| autopilot.pilot().status());
        match (status, self.job) {
            (Some(Status::Blocked), _) => Health::warn("the way has been blocked for minutes"),
            (Some(Status::Failed(reason)), _) => Health::error(reason),
            _ if self.is_on_trip => Health::ok("driving to a goal"),
            (_, Job::Goals) => Health::ok("waiting for a goal"),
            (Some(Status::Working), Job::Explore) => Health::ok("exploring"),
            (_, Job::Explore) => Health::ok("nothing is left to explore"),
            (Some(Status::Working), Job::Orders) => Health::ok("carrying out orders"),
            (_, Job::Orders) => Health::ok("waiting for orders"),
        }
    }

    fn listen(&mut self, now: Instant) {
        for event in self.action.take_events() {
            tracing::trace!(?event, "from the controller");
            self.goals.handle(event, now);
        }
        match self.pause.take().last() {
            Some(Ok(pause)) => self.goals.set_paused(pause.data),
            Some(Err(fault)) => tracing::warn!("{fault}"),
            None => {}
        }
    }

    /// Nav2's navigator may hear the same goal. If it drives the robot there, the trip is moot.
    fn end_trip_if_over(&mut self, now: Instant) {
        let Some(autopilot) = self.autopilot.as_mut().filter(|_| self.is_on_trip) else { return };
        match autopilot.pilot().status() {
            Status::Done => tracing::info!("the robot has reached the goal"),
            Status::Failed(reason) => tracing::warn!("the goal is given up: {reason}"),
            _ if self.goals.hindrance(now) == Some(Hindrance::OtherClient) => {
                tracing::warn!("the goal is left to the other client of the controller");
            }
            _ => return,
        }
        autopilot.assign(task(self.job));
        self.is_on_trip = false;
    }

    /// While the controller is hindered, the pilot is not stepped at all. It then makes no reports, so it
    /// gives back no part of its grant that the robot may yet roll onto, and it becomes overdue.
    fn ask_pilot(
        &mut self,
        position: Point,
        is_online: bool,
        now: Instant,
    ) -> Result<Option<Course>, String> {
        let autopilot =
            self.autopilot.as_mut().ok_or("it has yet to get the fleet's map and zones")?;
        if let Some(end) = self.goals.take_arrival()
            && let Err(reason) = self.progress.note_arrival(end, position)
        {
            self.goals.fail(reason, now);
        }
        if self.goals.hindrance(now).is_some() {
            return Ok(None);
        }
        if self.progress.has_moved_on(position) {
            self.goals.note_progress();
        }
        let time_s = (now - self.started).as_secs_f64();
        let mut senses = Senses::new(time_s, self.progress.position_for_pilot(position));
        senses.online = is_online;
        let motion = autopilot.step(&senses).map_err(|error| error.to_string())?;
        let points: Vec<_> = motion.moves.iter().map(|piece| piece.to).collect();
        Ok(self.progress.follow(Course::new(senses.position, &points)))
    }

    fn pursue(&mut self, course: Option<&Course>, now: Instant) {
        for command in self.goals.pursue(course, now) {
            tracing::trace!(?command, "to the controller");
            match command {
                Command::Send(goal) => {
                    // To TF, a stamp of 0 means the latest transform, on any clock.
                    let header = msg::Header::new(msg::Time::default(), &self.map_frame);
                    let points = course.map(Course::dense_points).unwrap_or_default();
                    self.action.send(goal, &msg::Path::through(header, &points));
                }
                Command::Cancel(goal) => self.action.cancel(goal),
                Command::AskForResult(goal) => self.action.ask_for_result(goal),
            }
        }
    }
}

fn task(job: Job) -> Task {
    match job {
        Job::Goals => Task::Idle,
        Job::Explore => Task::Explore,
        Job::Orders => Task::Orders(Control::Grants),
    }
}
