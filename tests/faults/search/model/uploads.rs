//! An upload that has been acknowledged counts once. Any other that was sent counts once or not at all.

use std::collections::BTreeMap;

use super::{Checked, Invariant, ensure};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct UploadId {
    pub(crate) vehicle: usize,
    pub(crate) boot_id: u64,
    pub(crate) sequence: u64,
}

#[derive(Default)]
pub(crate) struct Uploads(BTreeMap<UploadId, Upload>);

struct Upload {
    readings: u32,
    acknowledged_ms: Option<u64>,
}

impl Uploads {
    pub(crate) fn note_sent(&mut self, id: UploadId, readings: u32) {
        self.0.entry(id).or_insert(Upload { readings, acknowledged_ms: None });
    }

    pub(crate) fn note_acknowledged(&mut self, id: UploadId, now_ms: u64) {
        self.0.get_mut(&id).unwrap().acknowledged_ms.get_or_insert(now_ms);
    }

    /// `counted` is a vehicle's uploads and readings, by a replica that was asked at `asked_ms`.
    pub(super) fn check(&self, vehicle: usize, counted: [u64; 2], asked_ms: u64) -> Checked {
        let own = || self.0.iter().filter(|(id, _)| id.vehicle == vehicle).map(|(_, it)| it);
        let add = |[uploads, readings]: [u64; 2], upload: &Upload| {
            [uploads + 1, readings + u64::from(upload.readings)]
        };
        let is_acknowledged = |it: &&Upload| it.acknowledged_ms.is_some_and(|ms| ms < asked_ms);
        let least = own().filter(is_acknowledged).fold([0, 0], add);
        let most = own().fold([0, 0], add);
        let holds = (0..2).all(|i| (least[i]..=most[i]).contains(&counted[i]));
        ensure(holds, Invariant::UploadsCountOnce, || {
            format!(
                "v{vehicle} has {counted:?} uploads and readings, with {least:?} acknowledged and {most:?} sent"
            )
        })
    }
}
