//! Answers to `GetMapPart`.
//!
//! The items of a site are its access points, then its tiles, and then its link records. A new record
//! moves those after it to later places, so a download may meet one twice but passes over none.

use prost::Message;
use radioway_grid::{InvalidValue, Tiles};
use radioway_proto::v1;

use crate::refusal::Refusal;
use crate::site::Site;

enum Item {
    AccessPoint(v1::AccessPoint),
    Tile(v1::Tile),
    Record(v1::LinkRecord),
}

const MAX_BYTES: u32 = 1 << 20;
/// With this, a megabyte of gzipped tiles stays within the 4 MiB that any client accepts.
const MAX_TILES: usize = 512;
/// About what gzip leaves of a tile that is all alike, and of a record.
const TILE_BYTES: usize = 40;
const RECORD_BYTES: usize = 32;

pub(crate) fn part_of(
    site: &Site,
    request: &v1::GetMapPartRequest,
) -> Result<v1::GetMapPartResponse, Refusal> {
    let max_bytes = InvalidValue::check("max_bytes", request.max_bytes, 0..=MAX_BYTES)? as usize;
    let frame = site.frame()?;
    let version = request.version.unwrap_or(site.version);
    if site.number_of(Some(version)).is_none_or(|number| number < site.radio.access_points_version)
    {
        return Err(Refusal::Replaced);
    }
    let since = site.number_of(request.since);
    let has_access_points = Some(site.radio.access_points_version) > since;
    let mut update = v1::MapUpdate {
        version: Some(version),
        frame: Some(frame.into()),
        snapshot: since.is_none(),
        access_points: has_access_points.then(Default::default),
        zones: site.zones.after(since).filter(|_| request.first_item == 0).as_ref().map(Into::into),
        ..Default::default()
    };
    let mut bytes = 0;
    for (number, item) in items_since(site, since, request.first_item as usize) {
        if bytes > 0
            && (bytes + item.gzipped_bytes() > max_bytes || update.tiles.len() == MAX_TILES)
        {
            return Ok(v1::GetMapPartResponse { update: Some(update), next_item: number as u32 });
        }
        bytes += item.gzipped_bytes();
        match item {
            Item::AccessPoint(access_point) => {
                update.access_points.get_or_insert_default().access_points.push(access_point);
            }
            Item::Tile(tile) => update.tiles.push(tile),
            Item::Record(record) => update.link_records.push(record),
        }
    }
    Ok(v1::GetMapPartResponse {
        update: Some(v1::MapUpdate { last: true, ..update }),
        next_item: 0,
    })
}

/// The items from `first` on that have changed, each with its number.
fn items_since(
    site: &Site,
    since: Option<u64>,
    first: usize,
) -> impl Iterator<Item = (usize, Item)> {
    let radio = &site.radio;
    let first_tile = radio.access_points.len();
    let first_record =
        first_tile + site.frame().map_or(0, |frame| Tiles::all(&frame).iter().count());

    let is_wanted = first < first_tile && Some(radio.access_points_version) > since;
    let access_points = is_wanted.then(|| v1::AccessPoints::from(&radio.access_points));
    let access_points = access_points.unwrap_or_default().access_points.into_iter();
    let access_points = access_points.map(Item::AccessPoint).enumerate().skip(first);

    let tiles = site.master.iter().flat_map(move |master| master.tiles_since(since));
    let tiles = tiles.skip_while(move |tile| first_tile + tile.number < first);
    let tiles = tiles.map(move |tile| (first_tile + tile.number, Item::Tile((&tile.cut()).into())));

    let records = (first_record..).zip(radio.log.records());
    let records = records.filter(move |&(number, (_, at))| number >= first && Some(at) > since);
    let records =
        records.map(|(number, (record, _))| (number, Item::Record(record.clone().into())));
    access_points.chain(tiles).chain(records)
}

impl Item {
    fn gzipped_bytes(&self) -> usize {
        match self {
            Self::AccessPoint(access_point) => access_point.encoded_len(),
            Self::Tile(tile) => TILE_BYTES + tile.cells.chunk_by(|a, b| a == b).count(),
            Self::Record(_) => RECORD_BYTES,
        }
    }
}
