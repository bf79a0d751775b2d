//! The keep-out zones, in the form in which vehicles get them.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;

use parking_lot::Mutex;
use radioway_grid::{Frame, OccupancyGrid};
use radioway_mapping::Observation;
use radioway_planner::{check_keep_out, keep_out_cells};
use radioway_proto::v1;

#[derive(Debug)]
pub(crate) struct KeepOut {
    pub(crate) mask: Option<OccupancyGrid>,
    /// The file that the mask is from.
    file: Option<PathBuf>,
    /// The whole answer for the frame that was last asked about.
    last: Mutex<Option<v1::GetKeepOutResponse>>,
}

impl KeepOut {
    pub(crate) fn new(mask: Option<OccupancyGrid>, file: Option<PathBuf>) -> Self {
        Self { mask, file, last: Mutex::default() }
    }

    pub(crate) fn warn_unless_it_fits(&self, map: &OccupancyGrid) {
        if let Some((mask, file)) = self.mask.as_ref().zip(self.file.as_ref())
            && let Err(doubt) = check_keep_out(mask, map)
        {
            tracing::warn!("{}: {doubt}", file.display().to_string().escape_debug());
        }
    }

    /// The first call for a frame takes time in step with its size.
    pub(crate) fn answer(&self, frame: &Frame, known_digest: u64) -> v1::GetKeepOutResponse {
        let mut last = self.last.lock();
        last.take_if(|last| last.frame != Some((*frame).into()));
        let whole = last.get_or_insert_with(|| self.in_frame(frame));
        let runs = if whole.digest == known_digest { Vec::new() } else { whole.runs.clone() };
        v1::GetKeepOutResponse { runs, ..*whole }
    }

    fn in_frame(&self, frame: &Frame) -> v1::GetKeepOutResponse {
        let mut zones = Observation::default();
        let cells = self.mask.iter().flat_map(|mask| keep_out_cells(mask, frame));
        cells.for_each(|index| zones.occupied.push(index..index + 1));
        let runs = v1::ObservedCells::from(&zones).occupied_runs;
        // Another build may hash differently, which only costs each vehicle one more download.
        let mut hasher = DefaultHasher::new();
        runs.hash(&mut hasher);
        let digest = if runs.is_empty() { 0 } else { hasher.finish().max(1) };
        v1::GetKeepOutResponse { digest, frame: Some((*frame).into()), runs }
    }
}
