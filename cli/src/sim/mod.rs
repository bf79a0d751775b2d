//! `radioway sim`

mod picture;
pub(crate) mod progress;
mod record;
mod services;
mod summary;
mod trace;
mod watch;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use radioway_formats::{read_map, write_file, write_map};
use radioway_mapping::{Fusion, Strategy};
use radioway_radio::Coverage;
use radioway_sim::{Outcome, Progress, Scenario, Sensors, Simulation};

use self::services::Services;
use self::watch::Watch;
use crate::arguments::{DASHBOARD_ADDRESS, amount, one_of};
use crate::output::{prepare_file, protect, say};
use crate::picture::save;
use crate::{Finish, model, site};

/// Simulates a fleet that maps a site over gRPC, and then drives trips and carries orders
#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("paced").multiple(true), after_help = "\
Examples:
  radioway sim
  radioway sim --watch
  radioway sim paper-mapping --vehicles 8
  radioway sim --map depot.yaml --aps aps.csv --sensors real --out depot-run
  radioway sim --map depot.yaml --aps aps.csv --vehicles 8 --orders 40
  radioway sim warehouse --print-scenario > mine.toml")]
pub(crate) struct Args {
    /// A TOML file, or one of warehouse, paper-mapping, paper-planning and changing [default: warehouse]
    scenario: Option<PathBuf>,
    /// The world, in which all that is not free is solid
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// The access points: a table, or a radio map (.yaml) [default with --map: coverage everywhere]
    #[arg(long, value_name = "FILE")]
    aps: Option<PathBuf>,
    /// The number of vehicles [default: 4]
    #[arg(long, value_name = "N")]
    vehicles: Option<usize>,
    /// The same seed gives the same result [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The vehicles' radius, which they keep from obstacles [default: 0.3]
    #[arg(long, value_parser = amount, allow_negative_numbers = true, value_name = "METRES")]
    clearance: Option<f64>,
    /// How coordination fuses observations
    #[arg(long, value_parser = one_of::<Fusion>(), value_name = "RULE")]
    fusion: Option<Fusion>,
    /// Fuses scans as they are, without judging them first
    #[arg(long)]
    plain_fusion: bool,
    /// The paper's lidar, or one with the faults of a real one [default with --map: ideal]
    #[arg(long, value_parser = one_of::<Sensors>())]
    sensors: Option<Sensors>,
    /// Starts with the map known, and only carries orders: those of a table, or so many random ones
    #[arg(long, value_name = "FILE|COUNT")]
    orders: Option<PathBuf>,
    /// Whether vehicles with orders drive by grants, or find their own ways [default: on]
    #[arg(long, value_parser = PossibleValuesParser::new(["on", "off"]).map(|value| value == "on"), value_name = "on|off")]
    traffic: Option<bool>,
    /// Writes every vehicle's true position every 0.25 s, as CSV
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Writes scans, poses and the master map as ROS 2 messages, for Foxglove or RViz
    #[arg(long, value_name = "FILE.mcap")]
    record: Option<PathBuf>,
    /// How vehicles choose where to look next
    #[arg(long, value_parser = one_of::<Strategy>())]
    strategy: Option<Strategy>,
    /// A folder of JPEG or PNG frames, which vehicles send as their tasks in place of scans
    #[arg(long, value_name = "DIR")]
    images: Option<PathBuf>,
    /// The ONNX detector for those frames; with --connect, only for work on board
    #[arg(long, value_name = "FILE", requires = "images")]
    model: Option<PathBuf>,
    /// The folder for map.yaml, map.pgm, mission.png and report.json
    #[arg(long, default_value = "radioway-out", value_name = "DIR")]
    out: PathBuf,
    /// Prints the report as JSON
    #[arg(long)]
    json: bool,
    /// Shows the mission live in a web page, which stays open until Ctrl-C
    #[arg(long, group = "paced")]
    watch: bool,
    /// The address of that page
    #[arg(long, default_value = DASHBOARD_ADDRESS, requires = "watch", value_name = "ADDRESS")]
    listen: SocketAddr,
    /// With --watch or --connect: how many times faster than real time to run
    #[arg(long, default_value_t = 10.0, requires = "paced", value_name = "FACTOR")]
    speed: f64,
    /// Prints a built-in scenario's TOML, to start your own from, and runs nothing
    #[arg(long)]
    print_scenario: bool,
    #[command(flatten)]
    services: Services,
}

const OUTPUTS: [&str; 4] = ["map.yaml", "map.pgm", "mission.png", "report.json"];

impl Args {
    pub(crate) fn run(self) -> Result<Finish> {
        if self.print_scenario {
            let text = self
                .built_in()
                .context("--print-scenario needs the name of a built-in scenario")?
                .1;
            return say(text.trim_end()).map(|()| Finish::Done);
        }
        let scenario = self.scenario()?;
        let outputs = OUTPUTS.map(|name| self.out.join(name));
        protect(&scenario.sources, &outputs)?;
        protect(&scenario.sources, self.trace.as_slice())?;
        protect(&scenario.sources, self.record.as_slice())?;
        std::fs::create_dir_all(&self.out).with_context(|| {
            format!("cannot make the folder {}; choose another with --out", self.out.display())
        })?;

        // A path that cannot be written shows now, and not after the mission.
        if let Some(path) = &self.trace {
            prepare_file("--trace", path, &outputs)?;
        }
        if let Some(path) = &self.record {
            record::check_name(path)?;
            prepare_file("--record", path, self.trace.as_slice())?;
        }

        let coverage = Coverage::new(&scenario.access_points, &scenario.map);
        let mut simulation = Simulation::new(scenario);
        if let Some(mut remote) = self.services.remote()? {
            remote.speed = self.speed;
            if self.fusion.is_some() {
                tracing::warn!(
                    "--fusion has no effect with --connect; give it to `radioway serve`"
                );
            }
            simulation = simulation.connect(remote);
        }
        let stage = simulation.stage()?;
        let interrupted = progress::interruption()?;
        let virtual_speed = self.services.connect.is_none().then_some(self.speed);
        let watch =
            self.watch.then(|| Watch::start(&stage, self.listen, virtual_speed)).transpose()?;
        let started = Instant::now();
        let mut show_progress = progress::watcher(&interrupted)?;
        let pacer = watch.as_ref();
        let on_step = move |progress: Progress| {
            pacer.inspect(|watch| watch.hold_back(progress.time_s));
            show_progress(progress)
        };
        let report = match &self.record {
            Some(path) => record::play(&stage, path, on_step)?,
            None => stage.play(on_step)?,
        };
        let took = started.elapsed();

        let [map_path, _, picture_path, report_path] = &outputs;
        let json = serde_json::to_string(&report)?;
        write_map(map_path, &report.map)?;
        write_file(report_path, json.as_bytes())?;
        if let Some(path) = &self.trace {
            write_file(path, trace::csv(&report).as_bytes())?;
        }
        save(&[picture::of_mission(&report, &coverage).figure()], picture_path)?;
        if self.json {
            say(json)?;
        } else {
            say(summary::text(&report, took))?;
            say(format_args!("Wrote {} in {}", OUTPUTS.join(", "), self.out.display()))?;
        }
        if let Some(watch) = watch {
            watch.linger(&stage, &interrupted);
        }
        Ok(if report.outcome == Outcome::Complete { Finish::Done } else { Finish::Unfinished })
    }

    fn built_in(&self) -> Option<(&'static str, &'static str)> {
        let is_meant = |name: &str| {
            self.scenario.as_ref().is_none_or(|path| path == Path::new(name) && !path.is_file())
        };
        Scenario::built_ins().find(|(name, _)| is_meant(name))
    }

    /// The scenario, with the flags laid over it.
    fn scenario(&self) -> Result<Scenario> {
        let mut scenario = match (
            self.built_in().and_then(|(name, _)| Scenario::built_in(name)),
            &self.scenario,
        ) {
            (Some(built_in), _) => built_in,
            (None, Some(path)) if path.exists() => Scenario::load(path)?,
            (None, path) => {
                let names: Vec<_> = Scenario::built_ins().map(|(name, _)| name).collect();
                bail!(
                    "{} is neither a file nor one of {}",
                    path.clone().unwrap_or_default().display(),
                    names.join(", ")
                )
            }
        };
        if let Some(path) = &self.map {
            let elsewhere = Scenario::new(read_map(path)?, Default::default());
            if self.scenario.is_none() {
                scenario = elsewhere;
            } else {
                tracing::warn!(
                    "with --map, the scenario's access points, starts, routes, orders, events, movers and zones are left out"
                );
                scenario.map = elsewhere.map;
                scenario.access_points = elsewhere.access_points;
                scenario.vehicles.starts.clear();
                scenario.trips.routes.clear();
                scenario.orders.routes.clear();
                scenario.orders.listed.clear();
                scenario.events.clear();
                scenario.movers.clear();
                scenario.keep_out = None;
                scenario.speed_mask = None;
                scenario.lanes = None;
            }
        }
        if self.aps.is_some() {
            scenario.access_points = site::access_points(self.aps.as_deref(), Some(&scenario.map))?;
        }
        scenario.sources.extend(site::files(self.map.as_deref(), self.aps.as_deref()));
        if let Some(folder) = &self.images {
            ensure!(
                self.model.is_some() || self.services.connect.is_some(),
                "--images needs --model, or --connect to a node that has one"
            );
            scenario.load_frames(folder)?;
            scenario.image_detector = self
                .model
                .as_deref()
                .map(|path| model::load(path, Default::default()))
                .transpose()?;
        }
        scenario.vehicles.count = self.vehicles.unwrap_or(scenario.vehicles.count);
        scenario.vehicles.radius_m = self.clearance.unwrap_or(scenario.vehicles.radius_m);
        scenario.seed = self.seed.unwrap_or(scenario.seed);
        scenario.fusion = self.fusion.unwrap_or(scenario.fusion);
        scenario.plain_fusion |= self.plain_fusion;
        scenario.sensors = self.sensors.unwrap_or(scenario.sensors);
        scenario.strategy = self.strategy.unwrap_or(scenario.strategy);
        self.set_orders(&mut scenario)?;
        Ok(scenario)
    }

    fn set_orders(&self, scenario: &mut Scenario) -> Result<()> {
        let orders = &mut scenario.orders;
        if let Some(given) = &self.orders {
            orders.map_known = true;
            orders.clear();
            match given.to_str().and_then(|text| text.parse().ok()) {
                Some(0) => bail!("--orders must be a table, or a count of at least 1"),
                Some(count) => orders.count = count,
                None => {
                    orders.load(given)?;
                    scenario.sources.push(given.clone());
                }
            }
        }
        if self.traffic.is_some() && orders.is_empty() {
            tracing::warn!("--traffic has no effect without orders; add --orders");
        }
        orders.traffic = self.traffic.unwrap_or(orders.traffic);
        Ok(())
    }
}
