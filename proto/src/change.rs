use prost::Message;
use radioway_grid::{Frame, InvalidValue};
use radioway_planner::ZoneSet;
use radioway_radio::{AccessPoints, LinkLog, LinkRecord};

use crate::{Tile, each, optional, required, v1};

/// A whole change to the master map: what the parts of a [`v1::MapUpdate`] add up to.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MapChange {
    /// The version that it leads to.
    pub version: v1::MapVersion,
    /// The map's frame.
    pub frame: Frame,
    /// Whether it starts from a map in which nothing is known.
    pub snapshot: bool,
    /// The tiles that changed.
    pub tiles: Vec<Tile>,
    /// The access points, if they changed.
    pub access_points: Option<AccessPoints>,
    /// The records of the live radio layer that changed.
    pub link_records: Vec<LinkRecord>,
    /// The zones that operators have drawn, if they changed. A snapshot without them has none.
    pub zones: Option<ZoneSet>,
}

/// Puts the parts of a stream back together.
#[derive(Debug, Default)]
pub struct MapAssembler(Option<MapChange>);

/// Half a megabyte at worst.
const RECORDS_PER_PART: usize = 3000;
/// A part takes no further access point beyond this. One has up to 2 MiB.
const RADIO_BYTES_PER_PART: usize = 1 << 19;

impl MapChange {
    /// The most tiles that [`MapChange::into_parts`] puts in one part: half a megabyte of cells.
    pub const TILES_PER_PART: usize = 128;

    /// A change with nothing in it yet.
    pub fn new(version: v1::MapVersion, frame: Frame, snapshot: bool) -> Self {
        Self {
            version,
            frame,
            snapshot,
            tiles: Vec::new(),
            access_points: None,
            link_records: Vec::new(),
            zones: None,
        }
    }

    /// Splits the change into messages that any client accepts.
    pub fn into_parts(self) -> impl Iterator<Item = v1::MapUpdate> {
        let Self { version, frame, snapshot, tiles, access_points, link_records, mut zones } = self;
        let (mut tiles, mut records) = (tiles.into_iter(), link_records.into_iter());
        let mut radio = access_points
            .as_ref()
            .map(|list| v1::AccessPoints::from(list).access_points.into_iter());
        let mut last = false;
        std::iter::from_fn(move || {
            let mut part = (!last).then(|| v1::MapUpdate {
                version: Some(version),
                frame: Some(frame.into()),
                snapshot,
                zones: zones.take().as_ref().map(Into::into),
                ..Default::default()
            })?;
            part.tiles =
                tiles.by_ref().take(Self::TILES_PER_PART).map(|tile| (&tile).into()).collect();
            part.link_records = records.by_ref().take(RECORDS_PER_PART).map(Into::into).collect();
            if let Some(radio) = &mut radio {
                let (list, mut bytes) =
                    (&mut part.access_points.get_or_insert_default().access_points, 0);
                while bytes < RADIO_BYTES_PER_PART
                    && let Some(access_point) = radio.next()
                {
                    bytes += access_point.encoded_len();
                    list.push(access_point);
                }
            }
            radio.take_if(|radio| radio.len() == 0);
            last = tiles.len() == 0 && records.len() == 0 && radio.is_none();
            Some(v1::MapUpdate { last, ..part })
        })
    }
}

impl MapAssembler {
    /// Takes the next part, and gives the whole change if that was its last.
    pub fn push(&mut self, part: v1::MapUpdate) -> Result<Option<MapChange>, InvalidValue> {
        let version = part.version.ok_or_else(|| InvalidValue::new("version", "is required"))?;
        let frame = required("frame", part.frame)?;
        let change = self.0.get_or_insert_with(|| MapChange::new(version, frame, part.snapshot));
        if (change.version, change.frame, change.snapshot) != (version, frame, part.snapshot) {
            return Err(InvalidValue::new(
                "version",
                "must be the same in all parts, as must frame and snapshot",
            ));
        }
        let tiles: Vec<Tile> = each("tiles", part.tiles, usize::MAX)?;
        tiles.iter().try_for_each(|tile| tile.check_fits(&frame))?;
        change.tiles.extend(tiles);
        InvalidValue::check("tiles.length", change.tiles.len(), 0..=Frame::MAX_CELLS >> 11)?;
        change.link_records.extend(each(
            "link_records",
            part.link_records,
            LinkLog::MAX_SQUARES - change.link_records.len(),
        )?);
        if let Some(more) = optional::<_, AccessPoints>("access_points", part.access_points)? {
            change.access_points = Some(AccessPoints::new(
                [change.access_points.as_deref().unwrap_or_default(), &more].concat(),
            )?);
        }
        change.zones = optional("zones", part.zones)?.or(change.zones.take());
        Ok(self.0.take_if(|_| part.last))
    }
}
