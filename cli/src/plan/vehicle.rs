//! The flags of `radioway plan` that describe the vehicle.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use radioway_grid::{Clearance, GaussianFilter};
use radioway_planner::{Rules, Smoothing, Speeds};
use radioway_radio::Weight;

use crate::arguments::{amount, positive};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Where the vehicle fits")]
pub(super) struct Fit {
    /// How far a route stays from obstacles
    #[arg(long, default_value_t = 0.3, value_parser = amount, allow_negative_numbers = true, value_name = "METRES")]
    clearance: f64,
    /// A Nav2 keep-out mask (.yaml), whose zones count as obstacles
    #[arg(long, alias = "keep-out", value_name = "FILE")]
    pub(super) keepout: Option<PathBuf>,
    /// What unknown cells count as
    #[arg(long, default_value = "blocked", value_parser = ["blocked", "free"])]
    unknown: String,
    /// Uses the paper's Gaussian filter in place of --clearance, with a threshold from 0 to 1 or "otsu"
    #[arg(long, value_name = "THRESHOLD", num_args = 0..=1, default_missing_value = "0.1", conflicts_with = "clearance")]
    gaussian: Option<String>,
    /// With --gaussian, plans on cells this many times as wide
    #[arg(long, default_value_t = 1, value_name = "L", requires = "gaussian")]
    downsample: u32,
    /// Allows a diagonal step past a blocked cell, as the paper does
    #[arg(long)]
    cut_corners: bool,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "How fast it drives")]
pub(super) struct Speed {
    /// Gives the route that takes least time, whatever --alpha
    #[arg(long, conflicts_with_all = ["max_detour", "pareto"])]
    pub(super) fastest: bool,
    /// The top speed
    #[arg(long, default_value_t = 1.0, value_parser = positive, allow_negative_numbers = true, value_name = "M/S")]
    speed: f64,
    /// The speed where there is no coverage [default: the top speed]
    #[arg(long, value_parser = positive, allow_negative_numbers = true, value_name = "M/S")]
    offline_speed: Option<f64>,
    /// The rate that the top speed needs; a lower one allows a like share of it, down to --offline-speed
    #[arg(long, value_parser = amount, allow_negative_numbers = true, value_name = "MBIT/S")]
    needs_mbps: Option<f64>,
    /// The other vehicles, which take their share of each link: a table with x,y and perhaps sending_mbps
    #[arg(long, value_name = "FILE")]
    pub(super) fleet: Option<PathBuf>,
    /// A Nav2 speed mask (.yaml), whose values are taken off the top speed in percent
    #[arg(long, value_name = "FILE")]
    pub(super) speed_mask: Option<PathBuf>,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "How it turns")]
pub(super) struct Turning {
    /// Adds a smooth curve, with a heading and a speed at each point
    #[arg(long)]
    smooth: bool,
    /// The tightest turn that the vehicle can drive; implies --smooth
    #[arg(long, value_parser = amount, allow_negative_numbers = true, value_name = "METRES")]
    turn_radius: Option<f64>,
    /// The heading at the start, anticlockwise from the x axis
    #[arg(long, allow_negative_numbers = true, requires = "turn_radius", value_name = "RADIANS")]
    from_yaw: Option<f64>,
    /// The heading at the goal
    #[arg(long, allow_negative_numbers = true, requires = "turn_radius", value_name = "RADIANS")]
    to_yaw: Option<f64>,
    /// The most that the speed along the curve changes in a second [default: 0.5]
    #[arg(long, value_parser = positive, allow_negative_numbers = true, value_name = "M/S2")]
    acceleration: Option<f64>,
    /// The most that its heading changes in a second [default: 1]
    #[arg(long, value_parser = positive, allow_negative_numbers = true, value_name = "RAD/S")]
    turn_rate: Option<f64>,
    /// Keeps the whole clearance at every point of the curve, and not only at the centres of its cells
    #[arg(long)]
    full_clearance: bool,
}

impl Fit {
    pub(super) fn rules(&self, weight: Weight) -> Result<Rules> {
        let Self { clearance, unknown, gaussian, downsample, cut_corners, .. } = self;
        let clearance = match gaussian.as_deref().map(|threshold| (threshold, threshold.parse())) {
            None => Clearance::distance(*clearance)?,
            Some(("otsu", _)) => Clearance::gaussian(GaussianFilter::new(None, *downsample)?),
            Some((_, Ok(threshold))) => {
                Clearance::gaussian(GaussianFilter::new(Some(threshold), *downsample)?)
            }
            Some((other, Err(_))) => {
                bail!("--gaussian takes a threshold from 0 to 1 or \"otsu\", not {other:?}")
            }
        };
        let mut rules = Rules::default();
        rules.clearance = clearance.with_unknown_free(unknown == "free");
        rules.weight = weight;
        rules.cut_corners = *cut_corners;
        Ok(rules)
    }
}

impl Speed {
    pub(super) fn speeds(&self) -> Result<Speeds> {
        if self.needs_mbps.is_some() && self.offline_speed.is_none() {
            tracing::warn!(
                "--needs-mbps has no effect without --offline-speed, since no link is slower than none"
            );
        }
        ensure!(
            self.offline_speed.is_none_or(|offline| offline >= self.speed / 1e3),
            "--offline-speed must be at least a thousandth of --speed; to stay in coverage, give --max-outage 0"
        );
        let mut speeds = Speeds::default();
        speeds.top_mps = self.speed;
        speeds.offline_mps = self.offline_speed;
        speeds.needs_mbps = self.needs_mbps;
        Ok(speeds)
    }

    /// Whether the time of a route says more than its length does.
    pub(super) fn is_given(&self) -> bool {
        self.fastest
            || self.speed != 1.0
            || self.offline_speed.is_some()
            || self.speed_mask.is_some()
    }
}

impl Turning {
    pub(super) fn smoothing(&self) -> Result<Option<Smoothing>> {
        if !self.smooth && self.turn_radius.is_none() {
            let is_for_a_curve =
                self.acceleration.or(self.turn_rate).is_some() || self.full_clearance;
            ensure!(
                !is_for_a_curve,
                "--acceleration, --turn-rate and --full-clearance need --smooth"
            );
            return Ok(None);
        }
        for (flag, yaw) in [("--from-yaw", self.from_yaw), ("--to-yaw", self.to_yaw)] {
            if let Some(yaw) = yaw.filter(|yaw| yaw.abs() > std::f64::consts::TAU + 0.01) {
                tracing::warn!(
                    "{flag} {yaw} is more than a full turn; it is taken as radians, and not degrees"
                );
            }
        }
        let mut smoothing = Smoothing::default();
        smoothing.turn_radius_m = self.turn_radius.unwrap_or(0.0);
        smoothing.start_yaw_rad = self.from_yaw;
        smoothing.goal_yaw_rad = self.to_yaw;
        smoothing.acceleration_mps2 = self.acceleration.unwrap_or(smoothing.acceleration_mps2);
        smoothing.turn_rate_radps = self.turn_rate.unwrap_or(smoothing.turn_rate_radps);
        smoothing.full_clearance = self.full_clearance;
        Ok(Some(smoothing))
    }
}
