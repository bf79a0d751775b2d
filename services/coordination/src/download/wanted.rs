//! The changes in only those tiles that a vehicle has asked for.

use radioway_grid::{Frame, InvalidValue, Tiles, Window};
use radioway_mapping::Runs;
use radioway_proto::{MapChange, v1};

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
        if messages.is_empty() {
            return Ok(Self::default());
        }
        let mut is_named = vec![false; Tiles::none(frame).count_in_map()];
        let check = |(i, message): (usize, v1::WantedTiles)| {
            let refusal = |problem| InvalidValue::new(format!("wanted[{i}].runs"), problem);
            let runs = Runs::from_steps(message.runs).filter(|runs| runs.end() <= is_named.len());
            let runs =
                runs.ok_or_else(|| refusal("must hold pairs of numbers, and end inside the map"))?;
            if runs.iter().flatten().any(|tile| std::mem::replace(&mut is_named[tile], true)) {
                return Err(refusal("names a tile for the second time"));
            }
            Ok((message.since_number, runs))
        };
        messages.into_iter().enumerate().map(check).collect::<Result<_, _>>().map(Self)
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
            for strip in runs.iter().flat_map(|run| strips(run, &layout)) {
                let records = site.radio.log.records_within(frame.bounds_of(strip), number);
                let inside = records
                    .filter(|record| strip.index_of(frame.cell_of(record.position)).is_some());
                change.link_records.extend(inside.cloned());
            }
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
