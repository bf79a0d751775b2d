//! The command line.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use radioway_planner::Query;
use radioway_ros::NoReturn;

use crate::dds::{Name, Namespace};

/// Joins a ROS 2 robot to a Radioway fleet. It runs on the robot, and needs no ROS installed.
#[derive(Debug, clap::Parser)]
#[command(
    version,
    after_help = "\
Examples:
  radioway-ros2 --vehicle-id robot-1 --connect fleet.example.com:50051
  radioway-ros2 --vehicle-id robot-2 --connect fleet.example.com:50051 --namespace robot2 --drive orders

Exit status: 0 stopped by a signal; 2 bad usage or input, or refused by the fleet."
)]
pub(crate) struct Arguments {
    #[command(flatten, next_help_heading = "Fleet")]
    pub(crate) fleet: FleetArguments,
    #[command(flatten, next_help_heading = "Robot")]
    pub(crate) robot: RobotArguments,
    #[command(flatten, next_help_heading = "ROS")]
    pub(crate) ros: RosArguments,
    #[command(flatten, next_help_heading = "Driving")]
    pub(crate) driving: DrivingArguments,
}

#[derive(Debug, clap::Args)]
pub(crate) struct FleetArguments {
    /// A name that no other vehicle of the fleet has
    #[arg(long, env = "RADIOWAY_VEHICLE_ID", value_name = "ID")]
    pub(crate) vehicle_id: String,
    /// The coordination service, or `radioway serve all`
    #[arg(long, env = "RADIOWAY_CONNECT", value_name = "URL")]
    pub(crate) connect: String,
    /// The navigation service, if it has another address
    #[arg(long, env = "RADIOWAY_NAVIGATION", value_name = "URL")]
    pub(crate) navigation: Option<String>,
    /// This vehicle's folder from `radioway credentials`, for services that ask for one
    #[arg(long, env = "RADIOWAY_CREDENTIALS", value_name = "DIR")]
    pub(crate) credentials: Option<PathBuf>,
    /// Keeps what is undelivered through a restart, and lets the bridge start without a link
    #[arg(long, env = "RADIOWAY_OUTBOX", value_name = "FILE")]
    pub(crate) outbox: Option<PathBuf>,
    /// If the fleet has no map, starts one: a square this wide around the origin, in cells of 5 cm
    #[arg(long, value_name = "METRES", value_parser = within(1.0..=400.0))]
    pub(crate) new_map: Option<f64>,
    /// Where Linux lists the Wi-Fi status. With an empty file, only calls tell of the link
    #[arg(long, value_name = "FILE")]
    pub(crate) wifi_status: Option<PathBuf>,
}

#[derive(Debug, clap::Args)]
pub(crate) struct RobotArguments {
    /// The radius of a circle around the base frame that holds all of the robot
    #[arg(long, default_value_t = 0.3, value_name = "METRES", value_parser = within(0.01..=10.0))]
    pub(crate) radius: f64,
    /// How far routes keep the base frame from obstacles [default: the radius plus 0.1]
    #[arg(long, value_name = "METRES", value_parser = within(0.01..=20.0))]
    clearance: Option<f64>,
    /// Ignores nearer returns, such as those from the robot itself
    #[arg(long, default_value_t = 0.0, value_name = "METRES", value_parser = within(0.0..=10.0))]
    pub(crate) min_range: f64,
    /// Maps no further from a lidar than this
    #[arg(long, default_value_t = 100.0, value_name = "METRES", value_parser = within(0.1..=100.0))]
    pub(crate) max_range: f64,
    /// Whether a beam without a return shows open space: auto, clear or ignore
    #[arg(long, default_value_t, value_name = "RULE", value_parser = no_return)]
    pub(crate) no_return: NoReturn,
    /// What coverage is worth on the route to a goal: 0 gives the shortest
    #[arg(long, default_value_t = Query::DEFAULT_ALPHA, value_parser = within(0.0..=100.0))]
    pub(crate) alpha: f64,
}

#[derive(Debug, clap::Args)]
pub(crate) struct RosArguments {
    /// The robot's ROS domain
    #[arg(long, env = "ROS_DOMAIN_ID", default_value = "0", value_name = "ID", value_parser = domain)]
    pub(crate) domain: u16,
    /// What topics without a leading slash are under
    #[arg(long, default_value = "/", value_name = "NAME")]
    pub(crate) namespace: Namespace,
    /// A LaserScan topic. Repeat it for each lidar
    #[arg(long, default_value = "scan", value_name = "TOPIC", value_delimiter = ',', value_parser = Name::check)]
    pub(crate) scan_topic: Vec<String>,
    /// The topic of TF, to which `_static` is added for the static transforms [default: `tf` in the
    /// namespace if that has a publisher, and else `/tf`]
    #[arg(long, value_name = "TOPIC", value_parser = Name::check)]
    pub(crate) tf_topic: Option<String>,
    /// The TF frame that the fleet's map is in
    #[arg(long, default_value = "map", value_name = "FRAME", value_parser = frame)]
    pub(crate) map_frame: String,
    /// The TF frame of the robot's centre
    #[arg(long, default_value = "base_link", value_name = "FRAME", value_parser = frame)]
    pub(crate) base_frame: String,
    /// Where the fleet's map goes, beside `radioway/map`, unless another node publishes there
    #[arg(long, default_value = "map", value_name = "TOPIC", value_parser = Name::check)]
    pub(crate) map_topic: String,
    /// The goals to find routes to, as RViz sends them
    #[arg(long, default_value = "goal_pose", value_name = "TOPIC", value_parser = Name::check)]
    pub(crate) goal_topic: String,
    /// The value of cells without coverage in the coverage mask. At 100, Nav2 keeps out of them
    #[arg(long, default_value_t = 50, value_name = "PERCENT", value_parser = clap::value_parser!(i8).range(1..=100))]
    pub(crate) dead_zone_cost: i8,
}

#[derive(Debug, clap::Args)]
pub(crate) struct DrivingArguments {
    /// Drives the robot through Nav2's controller. Without this, the bridge never moves it
    #[arg(long, value_name = "JOB")]
    pub(crate) drive: Option<Job>,
    /// The top speed of Nav2's controller, which plans are timed by
    #[arg(long, default_value_t = 0.5, value_name = "M/S", value_parser = within(0.05..=5.0))]
    pub(crate) speed: f64,
    /// How far the controller may stray from a path, or stop short: its xy_goal_tolerance or more
    #[arg(long, default_value_t = 0.25, value_name = "METRES", value_parser = within(0.01..=0.3))]
    pub(crate) tolerance: f64,
    /// The longest that the robot may be without a link
    #[arg(long, value_name = "SECONDS", value_parser = within(3.0..=1e7))]
    pub(crate) max_offline: Option<f64>,
    /// The FollowPath action of Nav2's controller server
    #[arg(long, default_value = "follow_path", value_name = "NAME", value_parser = Name::check)]
    pub(crate) action: String,
    /// The controller plugin, if the server has several
    #[arg(long, value_name = "ID")]
    pub(crate) controller_id: Option<String>,
    /// The goal checker, if it has several
    #[arg(long, value_name = "ID")]
    pub(crate) goal_checker_id: Option<String>,
    /// The progress checker, if it has several
    #[arg(long, value_name = "ID")]
    pub(crate) progress_checker_id: Option<String>,
}

/// What a robot that drives does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Job {
    /// Drives to goals from RViz, and otherwise stands
    Goals,
    /// Explores, and breaks off for goals from RViz
    Explore,
    /// Carries the fleet's orders, and drives only what traffic control grants
    Orders,
}

/// What routes leave, beyond the radius, for the errors of the controller.
const DEFAULT_MARGIN_M: f64 = 0.1;
/// Beyond this domain, DDS has no ports left.
const MAX_DOMAIN: u16 = 232;

impl RobotArguments {
    pub(crate) fn clearance_m(&self) -> f64 {
        self.clearance.unwrap_or(self.radius + DEFAULT_MARGIN_M)
    }
}

fn within(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("must be a number from {} to {}", range.start(), range.end()))
    }
}

/// As in ROS, an empty `ROS_DOMAIN_ID` is 0.
fn no_return(text: &str) -> Result<NoReturn, &'static str> {
    text.parse().map_err(|_| "must be auto, clear or ignore")
}

fn domain(text: &str) -> Result<u16, String> {
    let number = if text.is_empty() { Some(0) } else { text.parse().ok() };
    let number = number.filter(|&number| number <= MAX_DOMAIN);
    number.ok_or_else(|| format!("must be a whole number from 0 to {MAX_DOMAIN}"))
}

fn frame(text: &str) -> Result<String, &'static str> {
    match radioway_ros::frame_name(text) {
        "" => Err("must name a frame"),
        name => Ok(name.to_owned()),
    }
}
