//! The loop that joins the parts.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use radioway_grid::Point;
use radioway_ros::msg;
use tokio::time::{Interval, MissedTickBehavior};

use crate::arguments::Arguments;
use crate::dds::Participant;
use crate::diagnostics::Diagnostics;
use crate::driving::Driver;
use crate::fleet::Fleet;
use crate::lidars::Lidars;
use crate::maps::Maps;
use crate::routes::Routes;
use crate::thinning::Thinning;
use crate::transforms::Transforms;

pub(crate) struct Bridge {
    fleet: Fleet,
    transforms: Transforms,
    lidars: Lidars,
    thinning: Thinning,
    maps: Maps,
    routes: Routes,
    /// `None` unless driving was asked for.
    driver: Option<Driver>,
    diagnostics: Diagnostics,
    map_frame: String,
    participant: Participant,
}

/// How often messages are taken from DDS.
const RECEIVE_PERIOD: Duration = Duration::from_millis(50);
/// How often the pilot decides.
const DRIVE_PERIOD: Duration = Duration::from_millis(200);
/// How often the bridge looks at the other nodes, and reports.
const REVIEW_PERIOD: Duration = Duration::from_secs(1);

impl Bridge {
    pub(crate) fn new(arguments: Arguments) -> Result<Self> {
        let Arguments { fleet, robot, ros, driving } = arguments;
        ensure!(robot.clearance_m() >= robot.radius, "--clearance must be at least --radius");
        ensure!(robot.min_range < robot.max_range, "--min-range must be less than --max-range");
        let vehicle_id = fleet.vehicle_id.clone();
        let fleet = Fleet::new(fleet, &robot)?;
        let participant = Participant::join(ros.domain, is_ros_confined_to_localhost())?;
        let driver = |job| Driver::new(&participant, job, &driving, &ros, &robot);
        tracing::info!("{vehicle_id} listens in the ROS domain {}", ros.domain);
        Ok(Self {
            fleet,
            transforms: Transforms::new(&participant, &ros)?,
            lidars: Lidars::new(&participant, &ros, &robot)?,
            thinning: Thinning::new(Instant::now()),
            maps: Maps::new(&participant, &ros)?,
            routes: Routes::new(&participant, &ros, &robot)?,
            driver: driving.drive.map(driver).transpose()?,
            diagnostics: Diagnostics::new(&participant, &vehicle_id)?,
            map_frame: ros.map_frame,
            participant,
        })
    }

    /// Runs until `stop`, or an error. Either way it then stops the robot, and delivers the rest.
    pub(crate) async fn run(mut self, stop: impl Future<Output = ()>) -> Result<()> {
        let result = tokio::select! {
            () = stop => Ok(()),
            failure = self.serve() => failure,
        };
        if let Some(driver) = &mut self.driver {
            driver.stop().await;
        }
        let left = self.fleet.leave().await;
        result.and(left)
    }

    async fn serve(&mut self) -> Result<()> {
        let mut receiving = every(RECEIVE_PERIOD);
        let mut driving = every(DRIVE_PERIOD);
        let mut reviewing = every(REVIEW_PERIOD);
        loop {
            tokio::select! {
                _ = receiving.tick() => self.receive()?,
                _ = driving.tick() => {
                    self.receive()?;
                    self.drive()?;
                }
                _ = reviewing.tick(), if self.participant.has_settled() => {
                    self.receive()?;
                    self.review()?;
                }
            }
        }
    }

    fn receive(&mut self) -> Result<()> {
        let now = Instant::now();
        self.fleet.poll(now)?;
        self.transforms.receive(self.lidars.tf_mut(), now);
        for placed in self.lidars.receive(now) {
            if !self.thinning.keeps(&placed, now) {
                self.lidars.note_skipped(&placed);
                continue;
            }
            let started = Instant::now();
            let robot = self.transforms.robot_pose_at(self.lidars.tf(), placed.stamp);
            let robot = robot.unwrap_or(placed.scan.pose());
            self.fleet.observe(placed, robot);
            self.thinning.spend(started.elapsed(), now);
        }
        Ok(())
    }

    fn drive(&mut self) -> Result<()> {
        let now = Instant::now();
        let vehicle = self.fleet.joined().map(|(vehicle, _)| vehicle);
        let position = self.position(now);
        let stamp = self.transforms.robot_time();
        self.routes.receive_goal(vehicle, position.clone(), self.lidars.tf());
        let trip = self.routes.receive_route(stamp);
        let Some(driver) = &mut self.driver else { return Ok(()) };
        if let Some((query, rules)) = trip {
            driver.start_trip(query, rules);
        }
        let position = match self.lidars.blind_topic(now) {
            Some(topic) => position.and(Err(format!("no scan from {topic} reaches the map"))),
            None => position,
        };
        if let Some(itinerary) = driver.step(vehicle, position, self.fleet.is_online(now), now)? {
            self.routes.show(itinerary, stamp);
        }
        Ok(())
    }

    fn review(&mut self) -> Result<()> {
        let now = Instant::now();
        let graph = self.participant.graph();
        let stamp = self.transforms.robot_time();
        self.transforms.choose_topics(&graph, self.lidars.tf_mut());
        self.transforms.receive(self.lidars.tf_mut(), now);
        self.maps.choose_topic(&self.participant, &graph)?;
        if let Ok(position) = self.position(now) {
            self.fleet.report_link(position, now);
        }
        if let Some((vehicle, coverage)) = self.fleet.joined() {
            self.maps.publish(vehicle, coverage, &msg::Header::new(stamp, &self.map_frame));
        }

        let mut parts = self.lidars.health(&graph, now);
        parts.push(("pose".into(), self.transforms.health(self.lidars.tf(), &graph, now)));
        parts.push(("link".into(), self.fleet.link_health(now)));
        parts.push(("fleet".into(), self.fleet.health()));
        parts.push(("map".into(), self.maps.health()));
        parts.push(("route".into(), self.routes.health(&graph)));
        if let Some(driver) = &mut self.driver {
            driver.find_server(&graph);
            parts.push(("driving".into(), driver.health(&graph)));
        }
        self.diagnostics.report(stamp, parts);
        Ok(())
    }

    fn position(&self, now: Instant) -> Result<Point, String> {
        self.transforms.robot_pose(self.lidars.tf(), now).map(|pose| pose.position)
    }
}

fn every(period: Duration) -> Interval {
    let mut interval = tokio::time::interval(period);
    interval.set_missed_tick_behavior(MissedTickBehavior::Skip);
    interval
}

/// The first variable is Humble's, and the second that of later distributions.
fn is_ros_confined_to_localhost() -> bool {
    let is_set = |name, value| std::env::var(name).is_ok_and(|actual| actual == value);
    is_set("ROS_LOCALHOST_ONLY", "1") || is_set("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
}
