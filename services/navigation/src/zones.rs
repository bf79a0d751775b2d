//! The keep-out zones and the speed zones, in the form in which vehicles get them.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;

use parking_lot::Mutex;
use radioway_grid::{Frame, Grid, InvalidValue, OccupancyGrid};
use radioway_mapping::Observation;
use radioway_planner::{check_keep_out, check_speed_mask, keep_out_cells, speed_mask_cells};
use radioway_proto::v1;

#[derive(Debug, Default)]
pub(crate) struct Zones {
    pub(crate) keep_out: Option<OccupancyGrid>,
    pub(crate) speed_mask: Option<Grid<u8>>,
    /// The files that those two are from.
    pub(crate) files: [Option<PathBuf>; 2],
    /// The whole answer for the frame that was last asked about.
    pub(crate) last: Mutex<Option<v1::GetKeepOutResponse>>,
}

impl Zones {
    pub(crate) fn warn_unless_they_fit(&self, map: &OccupancyGrid) {
        let doubts: [Option<InvalidValue>; 2] = [
            self.keep_out.as_ref().and_then(|mask| check_keep_out(mask, map).err()),
            self.speed_mask.as_ref().and_then(|mask| check_speed_mask(mask, map).err()),
        ];
        for (doubt, file) in doubts.iter().zip(&self.files) {
            if let Some((doubt, file)) = doubt.as_ref().zip(file.as_ref()) {
                tracing::warn!("{}: {doubt}", file.display().to_string().escape_debug());
            }
        }
    }

    /// The first call for a frame takes time in step with its size.
    pub(crate) fn answer(&self, frame: &Frame, known_digest: u64) -> v1::GetKeepOutResponse {
        let mut last = self.last.lock();
        last.take_if(|last| last.frame != Some((*frame).into()));
        let whole = last.get_or_insert_with(|| self.in_frame(frame));
        match whole.digest == known_digest {
            true => v1::GetKeepOutResponse { runs: Vec::new(), speed_zones: Vec::new(), ..*whole },
            false => whole.clone(),
        }
    }

    fn in_frame(&self, frame: &Frame) -> v1::GetKeepOutResponse {
        let runs = runs_of(self.keep_out.iter().flat_map(|mask| keep_out_cells(mask, frame)));
        let mut cells_by_value = BTreeMap::<u8, Vec<usize>>::new();
        if let Some(mask) = &self.speed_mask {
            let cells = speed_mask_cells(mask, frame);
            for (index, &value) in
                cells.values().iter().enumerate().filter(|(_, value)| **value > 0)
            {
                cells_by_value.entry(value).or_default().push(index);
            }
        }
        let zone = |(value, cells): (u8, Vec<usize>)| v1::SpeedZone {
            percent_off: value.into(),
            runs: runs_of(cells),
        };
        let speed_zones: Vec<_> = cells_by_value.into_iter().map(zone).collect();
        // Another build may hash differently, which only costs each vehicle one more download.
        let mut hasher = DefaultHasher::new();
        (&runs, &speed_zones).hash(&mut hasher);
        let digest =
            if runs.is_empty() && speed_zones.is_empty() { 0 } else { hasher.finish().max(1) };
        v1::GetKeepOutResponse { digest, frame: Some((*frame).into()), runs, speed_zones }
    }
}

/// The wire form of ascending cell indices.
fn runs_of(cells: impl IntoIterator<Item = usize>) -> Vec<u32> {
    let mut zone = Observation::default();
    cells.into_iter().for_each(|index| zone.occupied.push(index..index + 1));
    v1::ObservedCells::from(&zone).occupied_runs
}
