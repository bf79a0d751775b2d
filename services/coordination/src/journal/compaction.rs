//! Keeps the log short by taking snapshots, in steps that hold up no upload for long.

use std::sync::Arc;

use tokio::task::JoinHandle;

use super::shadow::Shadow;
use super::spare_time::{Pace, in_spare_time};
use crate::format::entry::Timed;
use crate::format::snapshot;
use crate::shared_site::SharedSite;
use crate::site::Site;
use crate::store::{Fault, Log, Mark};

pub(super) struct Compaction {
    /// What the entries since the last snapshot take up.
    log_bytes: usize,
    stage: Stage,
    /// In a simulation, the size of the log at which a snapshot is due.
    simulated_log_bytes: Option<usize>,
}

#[derive(Default)]
enum Stage {
    #[default]
    Idle,
    MakingRoom(JoinHandle<Result<Shadow, Fault>>),
    Copying(Box<Shadow>),
    Saving(JoinHandle<()>),
}

/// A snapshot costs time in step with the map's size, so the log may grow in step with it too.
const LOG_BYTES_PER_CELL: usize = 32;
const LEAST_LOG_BYTES: usize = 1 << 20;
/// This bounds the time that a start spends on replaying the log.
const MOST_LOG_BYTES: usize = 128 << 20;
/// About what a store adds to each entry.
const ENTRY_OVERHEAD_BYTES: usize = 128;
/// About 2 MB.
const CELLS_PER_STEP: usize = 1 << 18;
/// A simulation's small map still takes several steps.
const SIMULATED_CELLS_PER_STEP: usize = 1 << 11;

impl Compaction {
    pub(super) fn new(simulated_log_bytes: Option<usize>) -> Self {
        Self { log_bytes: 0, stage: Stage::Idle, simulated_log_bytes }
    }

    pub(super) fn count_entry(&mut self, bytes: usize) {
        self.log_bytes += bytes + ENTRY_OVERHEAD_BYTES;
    }

    /// Must be told of every command that takes effect.
    pub(super) fn follow(&mut self, command: &Timed) {
        if let Stage::Copying(shadow) = &mut self.stage {
            shadow.follow(command);
        }
    }

    /// For when the site has been replaced with a snapshot.
    pub(super) fn start_over(&mut self) {
        self.log_bytes = 0;
        if self.needs_steps() {
            self.stage = Stage::Idle;
        }
    }

    /// Whether it would be left halfway if [`Compaction::step`] were not called again.
    pub(super) fn needs_steps(&self) -> bool {
        matches!(self.stage, Stage::MakingRoom(_) | Stage::Copying(_))
    }

    /// For when the log has turned out to be of another history, which must not get the snapshot.
    pub(super) fn abandon(&mut self) {
        self.log_bytes = 0;
        if let Stage::Saving(task) = std::mem::take(&mut self.stage) {
            task.abort();
        }
    }

    /// `shared_site` must hold the log up to `head`.
    pub(super) async fn step(&mut self, shared_site: &SharedSite, log: &Arc<dyn Log>, head: Mark) {
        let frame = shared_site.summary().frame;
        let most_bytes = LOG_BYTES_PER_CELL * frame.map_or(0, |frame| frame.cell_count());
        let most_bytes = most_bytes.clamp(LEAST_LOG_BYTES, MOST_LOG_BYTES);
        let due = self.log_bytes >= self.simulated_log_bytes.unwrap_or(most_bytes);
        let is_simulated = self.simulated_log_bytes.is_some();
        self.stage = match (std::mem::take(&mut self.stage), frame) {
            (Stage::Idle, None) if due => self.save(shared_site.read().clone(), log, head),
            (Stage::Idle, Some(frame)) if due => {
                let fusion = shared_site.read().fusion;
                let make = move |pace: &mut Pace| Shadow::new(frame, fusion, || pace.keep());
                Stage::MakingRoom(tokio::spawn(in_spare_time(is_simulated, make)))
            }
            (Stage::MakingRoom(task), _) if task.is_finished() => {
                match task.await.map_err(Fault::unavailable).flatten() {
                    Ok(shadow) => Stage::Copying(Box::new(shadow)),
                    Err(fault) => {
                        give_up(&fault);
                        self.log_bytes = 0;
                        Stage::Idle
                    }
                }
            }
            (Stage::Copying(mut shadow), _) => {
                let site = shared_site.read();
                let cells = if is_simulated { SIMULATED_CELLS_PER_STEP } else { CELLS_PER_STEP };
                match shadow.advance(&site, cells) {
                    true => self.save(shadow.complete(&site), log, head),
                    false => Stage::Copying(shadow),
                }
            }
            (Stage::Saving(task), _) if task.is_finished() => Stage::Idle,
            (stage, _) => stage,
        };
    }

    fn save(&mut self, site: Site, log: &Arc<dyn Log>, head: Mark) -> Stage {
        self.log_bytes = 0;
        let encode = move |pace: &mut Pace| snapshot::encode(head, &site, || pace.keep());
        let log = Arc::clone(log);
        let position = head.position;
        let is_simulated = self.simulated_log_bytes.is_some();
        let save = async move {
            let snapshot = in_spare_time(is_simulated, encode).await?;
            match log.mark(position).await? {
                Some(mark) if mark == head => log.compact(position, snapshot).await,
                Some(_) => Err(Fault::OtherHistory(position)),
                // Another replica has stored a later one.
                None => Ok(()),
            }
        };
        Stage::Saving(tokio::spawn(async move {
            match save.await {
                Ok(()) => tracing::debug!(position, "stored a snapshot"),
                Err(fault) => give_up(&fault),
            }
        }))
    }
}

/// The log still holds everything, and the next attempt comes when it has grown as much again.
fn give_up(fault: &Fault) {
    tracing::warn!("no snapshot was stored, as the store {fault}");
}
