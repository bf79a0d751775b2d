//! The changes in only those tiles that a vehicle has asked for.

use radioway_grid::{Frame, InvalidValue, Tiles, Window};
use radioway_mapping::Runs;
use radioway_proto::{MapChange, v1};
use radioway_radio::{LinkLog, LinkRecord};

use crate::master::TileRef;
use crate::refusal::Refusal;
use crate::site::Site;

/// Sets of tiles, each with the number of the version that the caller has it at. With none, all are wanted.
#[derive(Debug, Clone, Default)]
pub(crate) struct Wanted(Vec<(u64, Runs)>);

/// What a caller has, and what it asks for.
#[derive(Debug, Clone)]
pub(crate) struct Question {
    pub(crate) since: Option<v1::MapVersion>,
    pub(crate) wanted: Wanted,
}

/// Looking at so many tiles is a slight effort.
const FEW_WANTED: usize = 2048;

impl Wanted {
    pub(crate) fn check(
        messages: Vec<v1::WantedTiles>,
        frame: &Frame,
    ) -> Result<Self, InvalidValue> {
        let tile_count = Tiles::count_in(frame);
        let refusal = |i, problem| InvalidValue::new(format!("wanted[{i}].runs"), problem);
        let check = |(i, message): (usize, v1::WantedTiles)| {
            let runs = Runs::from_steps(message.runs).filter(|runs| runs.end() <= tile_count);
            let problem = "must hold pairs of numbers, and end inside the map";
            Ok((message.since_number, runs.ok_or_else(|| refusal(i, problem))?))
        };
        let sets: Vec<_> =
            messages.into_iter().enumerate().map(check).collect::<Result<_, InvalidValue>>()?;
        let mut named = Vec::new();
        for (i, (_, runs)) in sets.iter().enumerate() {
            named.extend(runs.iter().map(|run| (run.start, run.end, i)));
        }
        named.sort_unstable();
        match named.array_windows().find(|[(_, end, _), (start, ..)]| start < end) {
            Some([(.., i), (.., j)]) => Err(refusal(*i.max(j), "names a tile for the second time")),
            None => Ok(Self(sets)),
        }
    }

    pub(crate) fn is_all(&self) -> bool {
        self.0.is_empty()
    }

    fn tile_count(&self) -> usize {
        self.0.iter().flat_map(|(_, runs)| runs.iter()).map(|run| run.len()).sum()
    }
}

impl Question {
    /// The answer, with its tiles apart and not yet copied.
    pub(crate) fn outline<'a>(
        &self,
        site: &'a Site,
    ) -> Result<(MapChange, Vec<TileRef<'a>>), Refusal> {
        let since = site.number_of(self.since).filter(|_| !self.wanted.is_all());
        let Some((master, since)) = site.master.as_ref().zip(since) else {
            let (change, tiles) = site.outline_since(self.since)?;
            return Ok((change, tiles.collect()));
        };
        let frame = master.frame();
        let layout = Tiles::none(frame);
        let mut change = MapChange::new(site.version, *frame, false);
        change.access_points = site.radio.access_points_after(Some(since));
        change.zones = site.zones.after(Some(since));
        let mut tiles = Vec::new();
        for (number, runs) in &self.wanted.0 {
            let number = since.min(*number);
            tiles.extend(master.newer_among(runs.iter().flatten(), Some(number)));
            change.link_records.extend(
                records_in(runs, &site.radio.log, number, frame, &layout).into_iter().cloned(),
            );
        }
        Ok((change, tiles))
    }

    /// Whether the answer is sure to be small. Finding that out takes little time whatever the result.
    pub(crate) fn is_slight(&self, site: &Site, few: usize) -> bool {
        if self.wanted.is_all() {
            return site.has_few_changes_since(self.since, few);
        }
        let has_access_points = |since| site.radio.access_points_version <= since;
        site.number_of(self.since).is_some_and(has_access_points)
            && self.wanted.tile_count() <= FEW_WANTED
    }
}

/// The link records after a version that lie in some tiles. Those of a short time are found fastest by their
/// versions, and those of a long time by their places.
fn records_in<'a>(
    tiles: &Runs,
    log: &'a LinkLog,
    since: u64,
    frame: &Frame,
    layout: &Tiles,
) -> Vec<&'a LinkRecord> {
    let cell_of = |record: &LinkRecord| frame.cell_of(record.position);
    let tile_count = tiles.iter().map(|run| run.len()).sum();
    let mut records: Vec<_> = log.records_after(since).take(tile_count).collect();
    if records.len() < tile_count {
        let is_wanted = |cell| frame.contains(cell) && tiles.contains(layout.number_of(cell));
        records.retain(|record| is_wanted(cell_of(record)));
        return records;
    }
    records.clear();
    for strip in tiles.iter().flat_map(|run| strips(run, layout)) {
        let near = log.records_within(frame.bounds_of(strip), since);
        records.extend(near.filter(|record| strip.index_of(cell_of(record)).is_some()));
    }
    records
}

/// The cells of a run of tiles, one window for each row of tiles that it has a part in.
fn strips(run: std::ops::Range<usize>, layout: &Tiles) -> impl Iterator<Item = Window> {
    let mut windows = run.map(|number| layout.window(number)).peekable();
    std::iter::from_fn(move || {
        let first = windows.next()?;
        let mut last = first;
        while let Some(next) = windows.next_if(|next| next.start().y == first.start().y) {
            last = next;
        }
        Some(first.including(last.start().offset(last.xs().len() as i32 - 1, 0)))
    })
}
