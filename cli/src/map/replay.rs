use std::path::PathBuf;

use anyhow::Result;
use radioway_mapping::Fusion;
use radioway_pictures::{MapPicture, Pen};
use radioway_radio::{AccessPoints, Coverage};

use super::recording;
use crate::access::Access;
use crate::arguments::{amount, one_of};
use crate::output::{say, yaml_path};
use crate::picture::save;

/// Makes a map from a ROS bag or a CARMEN laser log, through coordination
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  radioway map replay rosbag2_2026_03_14 --out site/map.yaml
  radioway map replay drive.mcap --scan-topic /front/scan --frame odom
  radioway map replay intel.log --vehicles 4 --out intel/map.yaml")]
pub(crate) struct Replay {
    #[command(flatten)]
    recording: recording::Args,
    /// The YAML file to write, with a PGM image and a PNG picture beside it; or a folder for map.yaml
    #[arg(long, default_value = "radioway-out", value_name = "FILE")]
    out: PathBuf,
    /// Splits the scans among this many vehicles
    #[arg(long, default_value_t = 1, value_name = "N")]
    vehicles: usize,
    /// The side of a cell
    #[arg(long, default_value_t = 0.05, value_parser = amount, value_name = "METRES")]
    resolution: f64,
    /// How coordination fuses observations
    #[arg(long, default_value_t, value_parser = one_of::<Fusion>(), value_name = "RULE", conflicts_with = "connect")]
    fusion: Fusion,
    /// Fuses the scans as they are, without judging them first
    #[arg(long)]
    plain_fusion: bool,
    /// Uploads in a random order, and repeats some uploads
    #[arg(long, value_name = "SEED", num_args = 0..=1, default_missing_value = "1")]
    shuffle: Option<u64>,
    /// Uses this coordination service, in place of starting its own
    #[arg(long, value_name = "URL")]
    connect: Option<String>,
    /// Prints JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    access: Access,
}

impl Replay {
    pub(super) fn run(self) -> Result<()> {
        let path = yaml_path(&self.out, "map.yaml")?;
        let outputs = [path.clone(), path.with_extension("pgm"), path.with_extension("png")];
        let recording = self.recording.read(&outputs)?;
        let scans = recording.count();
        let drives = recording.drives()?;
        let details = recording.details();
        let mut replay = recording.into_replay();
        replay.vehicles = self.vehicles;
        replay.resolution_m = self.resolution;
        replay.fusion = self.fusion;
        replay.plain_fusion = self.plain_fusion;
        replay.shuffle = self.shuffle;
        replay.connect = self.connect;
        replay.transport = self.access.transport()?;
        let map = replay.run()?;

        radioway_formats::write_map(&path, &map)?;
        let summary = format!("{scans} scans gave {}", map.frame());
        let mut picture =
            MapPicture::new(summary.clone(), &map, &Coverage::new(&AccessPoints::default(), &map));
        for drive in drives {
            picture.line("the drive", Pen::TRAIL, drive);
        }
        save(&[picture.figure()], &path.with_extension("png"))?;
        if self.json {
            let mut json = super::describe(&map);
            json["scans"] = scans.into();
            json["map"] = path.to_string_lossy().into();
            for (field, value) in details {
                json[field] = value;
            }
            return say(json);
        }
        say(format_args!("{summary}\nWrote {}, its image and a picture", path.display()))
    }
}
