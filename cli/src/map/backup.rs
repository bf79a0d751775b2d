//! `radioway map export` and `radioway map import`
//!
//! A backup is a ROS map. What that cannot hold, the access points, the live radio layer and the zones, lies
//! beside it as the `radioway.v1.MapUpdate` parts of a snapshot without tiles, each after its length.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use prost::Message;
use radioway_client::MapReplica;
use radioway_grid::Tiles;
use radioway_proto::{MapAssembler, MapChange, Tile, v1};

use super::Source;
use crate::access::Access;
use crate::arguments::DEFAULT_ADDRESS;
use crate::output::{protect, say, yaml_path};
use crate::{block_on, site};

/// Backs up the master map, or saves a map file of any kind, as a ROS map
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  radioway map export --connect 127.0.0.1:50051 --out backup/map.yaml"
)]
pub(crate) struct Export {
    #[command(flatten)]
    source: Source,
    /// The YAML file to write, or a folder for map.yaml; the image and a service's radio data and zones go beside it
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

/// Replaces a running service's master map with a backup, or with any map file
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  radioway map import backup/map.yaml --connect 127.0.0.1:50051")]
pub(crate) struct Import {
    /// A ROS map (.yaml), a Moving AI map (.map), or a folder with map.yaml; the same as --map
    #[arg(value_name = "FILE", required_unless_present = "map", conflicts_with = "map")]
    file: Option<PathBuf>,
    /// The map
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// The access points [default: those of the backup, or else those that the service has]
    #[arg(long, value_name = "FILE")]
    aps: Option<PathBuf>,
    /// The coordination service
    #[arg(long, default_value = DEFAULT_ADDRESS, value_name = "URL")]
    connect: String,
    #[command(flatten)]
    access: Access,
}

const RADIO_EXTENSION: &str = "radio.pb";
const MAX_RADIO_BYTES: u64 = 256 << 20;

impl Export {
    pub(super) fn run(self) -> Result<()> {
        let path = yaml_path(&self.out, "map.yaml")?;
        let radio_path = path.with_extension(RADIO_EXTENSION);
        let outputs = [&path, &path.with_extension("pgm"), &radio_path];
        protect(&site::files(self.source.map.as_deref(), None), &outputs)?;
        let replica = self.source.load()?;
        radioway_formats::write_map(&path, replica.map())?;
        if self.source.map.is_some() {
            return say(format_args!("Wrote {} and its image", path.display()));
        }
        radioway_formats::write_file(&radio_path, &encode_radio(&replica))?;
        say(format_args!("Wrote {}, its image and {}", path.display(), radio_path.display()))
    }
}

impl Import {
    pub(super) fn run(self) -> Result<()> {
        let path = self.file.or(self.map).context("give the map to import")?;
        let path = if path.is_dir() { path.join("map.yaml") } else { path };
        let map = radioway_formats::read_map(&path)?;
        let mut snapshot = MapChange::new(Default::default(), *map.frame(), true);
        snapshot.tiles =
            Tiles::all(map.frame()).iter().map(|(_, window)| Tile::cut(&map, window)).collect();

        let radio_path = path.with_extension(RADIO_EXTENSION);
        if radio_path.exists() {
            let radio = read_radio(&radio_path)?;
            ensure!(
                radio.frame.matches(map.frame()),
                "{} belongs to another map, of {}; move it away to import the cells alone",
                radio_path.display(),
                radio.frame
            );
            (snapshot.access_points, snapshot.link_records) =
                (radio.access_points, radio.link_records);
            snapshot.zones = radio.zones;
        }
        if self.aps.is_some() {
            snapshot.access_points = Some(site::access_points(self.aps.as_deref(), Some(&map))?);
        }
        let radio = snapshot
            .access_points
            .as_ref()
            .filter(|list| !list.is_empty())
            .map(|list| format!(", with {} access points", list.len()));
        let zones =
            snapshot.zones.as_ref().map(|zones| format!(", with its zones ({})", zones.len()));
        block_on(async {
            let imported = self.access.connect(&self.connect)?.import_map(snapshot).await;
            imported.with_context(|| {
                format!("{} was not imported into {}", path.display(), self.connect)
            })
        })?;
        say(format_args!(
            "Imported {}{}{}",
            map.frame(),
            radio.unwrap_or_default(),
            zones.unwrap_or_default()
        ))
    }
}

fn encode_radio(replica: &MapReplica) -> Vec<u8> {
    let mut radio = MapChange::new(replica.version(), *replica.map().frame(), true);
    radio.access_points = Some(replica.access_points().clone());
    radio.link_records = replica.link_log().records().map(|(record, _)| record.clone()).collect();
    radio.zones = Some(replica.zones().clone()).filter(|zones| !zones.is_empty());
    radio.into_parts().flat_map(|part| part.encode_length_delimited_to_vec()).collect()
}

fn read_radio(path: &Path) -> Result<MapChange> {
    let decode = |mut bytes: &[u8]| {
        let mut assembler = MapAssembler::default();
        while !bytes.is_empty() {
            if let Some(radio) =
                assembler.push(v1::MapUpdate::decode_length_delimited(&mut bytes)?)?
            {
                return Ok(radio);
            }
        }
        bail!("it ends too soon")
    };
    decode(&radioway_formats::read_bytes(path, MAX_RADIO_BYTES)?).with_context(|| {
        format!("{} is damaged; move it away to import the cells alone", path.display())
    })
}
