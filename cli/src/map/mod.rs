//! `radioway map`

mod backup;
mod recording;
mod replay;

use std::path::PathBuf;

use anyhow::{Context, Result};
use radioway_client::MapReplica;
use radioway_grid::{Clearance, Connectivity, Occupancy, OccupancyGrid, Regions};
use radioway_pictures::MapPicture;
use radioway_radio::Coverage;

use crate::access::Access;
use crate::arguments::{DEFAULT_ADDRESS, amount};
use crate::output::{percent, protect, say};
use crate::picture;
use crate::{Finish, block_on, site};

/// Describes and moves maps
#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    Info(Info),
    Export(backup::Export),
    Import(backup::Import),
    Replay(replay::Replay),
}

/// Shows a map's size, bounds and contents, and can draw it with axes
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  radioway map info depot.yaml --aps aps.csv --plot depot.png")]
pub(crate) struct Info {
    /// The map; the same as --map
    #[arg(value_name = "FILE", conflicts_with_all = ["map", "connect"])]
    file: Option<PathBuf>,
    #[command(flatten)]
    source: Source,
    /// The access points, to show their coverage
    #[arg(long, value_name = "FILE")]
    aps: Option<PathBuf>,
    /// The clearance at which to count drivable cells
    #[arg(long, default_value_t = 0.3, value_parser = amount, value_name = "METRES")]
    clearance: f64,
    /// Draws the map to a PNG or SVG file
    #[arg(long, value_name = "FILE", value_parser = picture::path)]
    plot: Option<PathBuf>,
    /// Prints JSON
    #[arg(long)]
    json: bool,
}

#[derive(Debug, clap::Args)]
struct Source {
    /// A ROS map (.yaml) or a Moving AI map (.map)
    #[arg(long, value_name = "FILE", conflicts_with = "connect")]
    map: Option<PathBuf>,
    /// A coordination service [default: 127.0.0.1:50051]
    #[arg(long, value_name = "URL")]
    connect: Option<String>,
    #[command(flatten)]
    access: Access,
}

impl Command {
    pub(crate) fn run(self) -> Result<Finish> {
        match self {
            Self::Info(info) => info.run()?,
            Self::Export(export) => export.run()?,
            Self::Import(import) => import.run()?,
            Self::Replay(replay) => replay.run()?,
        }
        Ok(Finish::Done)
    }
}

impl Source {
    fn load(&self) -> Result<MapReplica> {
        if let Some(path) = &self.map {
            return Ok(MapReplica::of(radioway_formats::read_map(path)?, Default::default()));
        }
        let url = self.connect.as_deref().unwrap_or(DEFAULT_ADDRESS);
        block_on(async {
            let map = self.access.connect(url)?.map().await;
            map.with_context(|| {
                format!("no map from {url} (give a file with --map, or a service with --connect)")
            })
        })
    }
}

impl Info {
    fn run(mut self) -> Result<()> {
        self.source.map = self.source.map.or(self.file);
        protect(
            &site::files(self.source.map.as_deref(), self.aps.as_deref()),
            self.plot.as_slice(),
        )?;
        let replica = self.source.load()?;
        let map = replica.map();
        let frame = replica.map().frame();
        let coverage = match &self.aps {
            Some(path) => Coverage::new(&site::access_points(Some(path), Some(map))?, map),
            None => replica.coverage(),
        };
        let access_points = coverage.access_points();
        let regions = Regions::of(
            &Clearance::distance(self.clearance)?.drivable(map),
            Connectivity::Edges,
            |drivable| drivable,
        );
        let drivable: usize = regions.sizes().iter().sum();
        let largest = regions.sizes().iter().copied().max().unwrap_or(0);
        let covered = regions.cells().filter(|&(cell, _)| coverage.covers(cell)).count() as f64
            / drivable.max(1) as f64;

        if let Some(path) = &self.plot {
            picture::save(&[MapPicture::new(frame.to_string(), map, &coverage).figure()], path)?;
        }
        if self.json {
            let mut json = describe(map);
            json["drivable_cells"] = drivable.into();
            json["largest_region_cells"] = largest.into();
            json["access_points"] = access_points.len().into();
            json["covered_fraction"] = covered.into();
            return say(json);
        }
        let [free, occupied, unknown] = cell_counts(map);
        let share = |cells: usize| percent(cells as f64 / frame.cell_count() as f64, 1);
        let area = |cells: usize| format!("{:.0} m2", cells as f64 * frame.resolution_m().powi(2));
        say(format_args!("Frame     {frame}\nBounds    {}", site::span(frame)))?;
        say(format_args!(
            "Cells     {} free, {} occupied, {} unknown",
            share(free),
            share(occupied),
            share(unknown)
        ))?;
        say(format_args!(
            "Drivable  {} at a clearance of {} m; the largest region has {}",
            area(drivable),
            self.clearance,
            area(largest)
        ))?;
        if !access_points.is_empty() {
            say(format_args!(
                "Radio     {} access points cover {} of that",
                access_points.len(),
                percent(covered, 1)
            ))?;
        }
        Ok(())
    }
}

/// A map's frame and its cells, as a JSON object.
fn describe(map: &OccupancyGrid) -> serde_json::Value {
    let frame = map.frame();
    let (low, high) = frame.bounds();
    let origin = frame.origin();
    let [free, occupied, unknown] = cell_counts(map);
    serde_json::json!({
        "width": frame.width(), "height": frame.height(), "resolution_m": frame.resolution_m(),
        "origin": [origin.position.x, origin.position.y, origin.yaw],
        "bounds": [[low.x, low.y], [high.x, high.y]],
        "free_cells": free, "occupied_cells": occupied, "unknown_cells": unknown,
    })
}

fn cell_counts(map: &OccupancyGrid) -> [usize; 3] {
    [Occupancy::Free, Occupancy::Occupied, Occupancy::Unknown]
        .map(|state| map.values().iter().filter(|&&cell| cell == state).count())
}
