//! Which work is worth a worker thread.

use radioway_proto::v1;
use radioway_proto::v1::observation::Content;
use radioway_runtime::Workers;
use tonic::Status;

use crate::shared_site::SharedSite;

/// Handing a job to a worker wakes two threads. On busy cores, the wait for those is longer than
/// the jobs of an ordinary sync.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Bounded to about the time that decoding a request takes. The site's lock was free just before.
    Slight,
    Heavy,
}

const FEW_OBSERVATIONS: usize = 256;
const FEW_LINK_SAMPLES: usize = 256;
const FEW_NUMBERS: usize = 1 << 17;
const FEW_OCCUPIED_CELLS: u64 = 1 << 13;

impl Effort {
    /// A scan has yet to be turned into cells, so any is heavy. To leave vehicles out takes a look at the site,
    /// which is slight unless a long command has it.
    pub(crate) fn to_check(upload: &v1::UploadObservationsRequest, site: &SharedSite) -> Self {
        let numbers = upload.observations.iter().map(|seen| match &seen.content {
            Some(Content::Cells(cells)) => Some(cells.free_runs.len() + cells.occupied_runs.len()),
            _ => None,
        });
        let slight = upload.check_scan.is_none()
            && upload.doubted_scans.is_empty()
            && upload.observations.len() <= FEW_OBSERVATIONS
            && upload.link_samples.len() <= FEW_LINK_SAMPLES
            && numbers.sum::<Option<usize>>().is_some_and(|numbers| numbers <= FEW_NUMBERS)
            && (!upload.may_show_vehicles
                || has_few_obstacles(upload) && site.try_read().is_some());
        if slight { Self::Slight } else { Self::Heavy }
    }

    pub(crate) async fn spend<T: Send + 'static>(
        self,
        workers: &Workers,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Status> {
        match self {
            Self::Slight => Ok(job()),
            Self::Heavy => workers.run(job).await,
        }
    }
}

/// Each occupied cell is compared with the vehicles around it.
fn has_few_obstacles(upload: &v1::UploadObservationsRequest) -> bool {
    let runs = upload.observations.iter().filter_map(|seen| match &seen.content {
        Some(Content::Cells(cells)) => Some(&cells.occupied_runs),
        _ => None,
    });
    let taken = runs.flat_map(|steps| steps.iter().skip(1).step_by(2));
    taken.map(|&cells| u64::from(cells)).sum::<u64>() <= FEW_OCCUPIED_CELLS
}
