//! Scores a mission's detections in batches, on a thread beside the mission's own.

use std::sync::Arc;
use std::thread::JoinHandle;

use radioway_detection::Rectangle;
use radioway_grid::{Grid, LaserScan};

use super::Hits;
use super::objects::{Matches, Objects};

#[derive(Debug)]
pub(crate) struct Scoring {
    objects: Arc<Objects>,
    waiting: Vec<Answer>,
    /// It gives the sum of its own batch and all before.
    running: Option<JoinHandle<Matches>>,
}

/// What a detector has found in a scan.
#[derive(Debug)]
pub(crate) struct Answer {
    pub(crate) scan: LaserScan,
    pub(crate) hits: Hits,
    pub(crate) detections: Vec<Rectangle>,
}

/// So many take far longer than starting a thread.
const BATCH: usize = 256;

impl Scoring {
    pub(super) fn new(solid: &Grid<bool>) -> Self {
        Self { objects: Arc::new(Objects::new(solid)), waiting: Vec::new(), running: None }
    }

    pub(crate) fn add(&mut self, answer: Answer) {
        self.waiting.push(answer);
        if self.waiting.len() == BATCH {
            self.start_batch();
        }
    }

    /// The sum over all answers since the last call.
    pub(crate) fn take_total(&mut self) -> Matches {
        self.start_batch();
        self.wait()
    }

    fn start_batch(&mut self) {
        let earlier = self.wait();
        let (objects, batch) = (Arc::clone(&self.objects), std::mem::take(&mut self.waiting));
        let score = move |answer: Answer| {
            objects.sighting(&answer.scan, &answer.hits.0).score(&answer.detections)
        };
        let sum = move || batch.into_iter().map(score).fold(earlier, Matches::plus);
        self.running = Some(std::thread::spawn(sum));
    }

    fn wait(&mut self) -> Matches {
        let ended = self.running.take().map_or(Ok(Matches::default()), JoinHandle::join);
        ended.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
