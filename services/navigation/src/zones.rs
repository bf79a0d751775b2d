//! The keep-out zones and the speed zones, as planners take them and as vehicles get them.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;
use std::sync::OnceLock;

use radioway_grid::{Frame, InvalidValue, OccupancyGrid};
use radioway_mapping::Observation;
use radioway_planner::{
    Masks, ZoneSet, check_keep_out, check_speed_mask, keep_out_cells, speed_mask_cells,
};
use radioway_proto::v1;

/// The masks that the service was started with.
#[derive(Debug)]
pub(crate) struct MaskFiles {
    pub(crate) masks: Masks,
    /// The files that the keep-out mask and the speed mask are from.
    pub(crate) paths: [Option<PathBuf>; 2],
}

/// Those masks and the zones that operators have drawn, on one frame. Versions of the map share this until
/// the zones change. The first call of each method takes time in step with the size of the map.
#[derive(Debug)]
pub(crate) struct Zones {
    from_files: Masks,
    drawn: ZoneSet,
    frame: Frame,
    merged: OnceLock<Masks>,
    whole_answer: OnceLock<v1::GetKeepOutResponse>,
}

impl MaskFiles {
    pub(crate) fn warn_unless_they_fit(&self, map: &OccupancyGrid) {
        let doubts: [Option<InvalidValue>; 2] = [
            self.masks.keep_out.as_ref().and_then(|mask| check_keep_out(mask, map).err()),
            self.masks.speed.as_ref().and_then(|mask| check_speed_mask(mask, map).err()),
        ];
        for (doubt, file) in doubts.iter().zip(&self.paths) {
            if let Some((doubt, file)) = doubt.as_ref().zip(file.as_ref()) {
                tracing::warn!("{}: {doubt}", file.display().to_string().escape_debug());
            }
        }
    }
}

impl Zones {
    pub(crate) fn new(files: &MaskFiles, drawn: &ZoneSet, frame: &Frame) -> Self {
        Self {
            from_files: files.masks.clone(),
            drawn: drawn.clone(),
            frame: *frame,
            merged: OnceLock::new(),
            whole_answer: OnceLock::new(),
        }
    }

    pub(crate) fn masks(&self) -> &Masks {
        self.merged.get_or_init(|| self.from_files.with_zones(&self.drawn, &self.frame))
    }

    pub(crate) fn answer(&self, known_digest: u64) -> v1::GetKeepOutResponse {
        let whole = self.whole_answer.get_or_init(|| self.encode());
        match whole.digest == known_digest {
            true => v1::GetKeepOutResponse { runs: Vec::new(), speed_zones: Vec::new(), ..*whole },
            false => whole.clone(),
        }
    }

    fn encode(&self) -> v1::GetKeepOutResponse {
        let frame = &self.frame;
        let runs =
            runs_of(self.masks().keep_out.iter().flat_map(|mask| keep_out_cells(mask, frame)));
        let mut cells_by_value = BTreeMap::<u8, Vec<usize>>::new();
        if let Some(mask) = &self.masks().speed {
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
