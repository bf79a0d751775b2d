//! Which of a model's boxes become detections.

use radioway_detection::Detection;

use crate::framing::Framed;
use crate::labels::Labels;
use crate::layout::Candidate;

/// Of two boxes of one class that overlap by more than this, only the better is kept.
const SAME_OBJECT: f32 = 0.45;
/// The API promises no more.
const MAX_DETECTIONS: usize = 300;

/// The best candidates that lie in the image, in its stored pixels. `suppress` drops the repeats.
pub(crate) fn select(
    mut candidates: Vec<Candidate>,
    suppress: bool,
    framed: &Framed,
    labels: &Labels,
) -> Vec<Detection> {
    candidates.sort_by(|a, b| b.score.total_cmp(&a.score));
    let mut kept: Vec<Detection> = Vec::new();
    for Candidate { class, score, corners } in candidates {
        let Some(bounds) = framed.to_stored(corners) else { continue };
        let is_repeated_by = |better: &Detection| {
            better.class as usize == class && better.overlap(bounds) > SAME_OBJECT
        };
        if suppress && kept.iter().any(is_repeated_by) {
            continue;
        }
        kept.push(Detection { class: class as u32, label: labels.of(class), score, bounds });
        if kept.len() == MAX_DETECTIONS {
            break;
        }
    }
    kept
}
