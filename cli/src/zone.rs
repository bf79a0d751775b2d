//! `radioway zone`

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use radioway_client::Connection;
use radioway_grid::Point;
use radioway_planner::{Zone, ZoneSet};
use serde_json::{Value, json};

use crate::access::CoordinationAccess;
use crate::arguments::point;
use crate::output::say;
use crate::{Finish, block_on};

/// Keeps vehicles out of a part of the site, or slows them down there
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  radioway zone add spill --corner 12,6 --corner 14,9
  radioway zone list
  radioway zone export --out masks")]
pub(crate) struct Args {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    access: CoordinationAccess,
}

#[derive(Debug, clap::Subcommand)]
enum Command {
    /// Adds a zone, or replaces the one with this name
    #[command(after_help = "\
Examples:
  radioway zone add spill --corner 12,6 --corner 14,9
  radioway zone add crossing --corner 2,2 --corner 8,2 --corner 5,6 --speed 40")]
    Add {
        /// Its name
        id: String,
        /// Two opposite corners of a rectangle, or each corner of a polygon in turn
        #[arg(long = "corner", required = true, value_parser = point, allow_hyphen_values = true, value_name = "X,Y")]
        corners: Vec<Point>,
        /// The share of their top speed that vehicles may drive there [default: they keep out]
        #[arg(long, value_parser = clap::value_parser!(u32).range(1..=99), value_name = "PERCENT")]
        speed: Option<u32>,
    },
    /// Lists the zones
    #[command(after_help = "Example:\n  radioway zone list --json")]
    List {
        /// Prints JSON
        #[arg(long)]
        json: bool,
    },
    /// Removes a zone
    #[command(after_help = "Example:\n  radioway zone remove spill")]
    Remove {
        /// Its name
        id: String,
    },
    /// Writes the zones as a Nav2 keep-out mask and a speed mask
    #[command(after_help = "Example:\n  radioway zone export --out masks")]
    Export {
        /// The folder for keepout_mask.yaml, speed_mask.yaml and their images
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
}

impl Args {
    pub(crate) fn run(self) -> Result<Finish> {
        let Self { command, access } = self;
        block_on(async {
            let coordination = access.connect()?;
            match command {
                Command::Add { id, corners, speed } => {
                    let zone = Zone::new(id, polygon(corners)?, speed)?;
                    coordination.set_zone(&zone).await?;
                    say(format_args!("Stored the zone {}: {}.", zone.id(), rule(&zone)))
                }
                Command::List { json } => list(&coordination.zones().await?, json),
                Command::Remove { id } => {
                    coordination.remove_zone(&id).await?;
                    say(format_args!("Removed the zone {id}."))
                }
                Command::Export { out } => export(&coordination, &out).await,
            }
        })?;
        Ok(Finish::Done)
    }
}

fn polygon(corners: Vec<Point>) -> Result<Vec<Point>> {
    ensure!(corners.len() >= 2, "give --corner twice for a rectangle, or more often for a polygon");
    Ok(match corners[..] {
        [one, other] => vec![one, Point::new(other.x, one.y), other, Point::new(one.x, other.y)],
        _ => corners,
    })
}

fn rule(zone: &Zone) -> String {
    zone.speed_percent().map_or("keep out".into(), |percent| format!("{percent}% of top speed"))
}

fn list(zones: &ZoneSet, json: bool) -> Result<()> {
    if json {
        let object = |zone: &Zone| {
            let corners: Vec<_> =
                zone.corners().iter().map(|corner| [corner.x, corner.y]).collect();
            json!({ "id": zone.id(), "corners": corners, "speed_percent": zone.speed_percent() })
        };
        return say(json!({ "zones": zones.iter().map(object).collect::<Value>() }));
    } else if zones.is_empty() {
        return say("There are no zones.");
    }
    let width = zones.iter().map(|zone| zone.id().chars().count()).max().unwrap_or(0);
    zones.iter().try_for_each(|zone| {
        let corners: Vec<_> = zone.corners().iter().map(Point::to_string).collect();
        say(format_args!("{:<width$}  {:<16}  {}", zone.id(), rule(zone), corners.join(" ")))
    })
}

async fn export(coordination: &Connection, folder: &Path) -> Result<()> {
    ensure!(!folder.is_file(), "--out {} is a file; name a folder", folder.display());
    let master = coordination.map().await?;
    if master.zones().is_empty() {
        tracing::warn!("there are no zones, so both masks are blank");
    }
    for (name, contents) in radioway_formats::mask_files(master.zones(), master.map().frame()) {
        radioway_formats::write_file(&folder.join(name), &contents)?;
    }
    say(format_args!(
        "Wrote keepout_mask.yaml, speed_mask.yaml and their images to {}",
        folder.display()
    ))
}
