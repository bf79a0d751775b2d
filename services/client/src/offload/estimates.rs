//! What a vehicle believes about its link and its workers, and the choice that follows. It is
//! synchronous, and is told the time.

use std::time::Duration;

use radioway_detection::{Input, WorkTimes};
use radioway_proto::v1;
use tokio::time::Instant;

use super::{OnBoard, Placement, Task};
use crate::airtime::Airtime;

#[derive(Debug)]
pub(super) struct Estimates {
    online: bool,
    pub(super) airtime: Airtime,
    pub(super) outage_at: Option<Instant>,
    /// When the uploads that have been started should be through.
    uplink_free_at: Instant,
    pub(super) nodes: Vec<NodeEstimate>,
    pub(super) on_board_times: WorkTimes,
    on_board_takes_images: bool,
    pub(super) on_board_free_at: Instant,
}

#[derive(Debug, Clone, Default)]
pub(super) struct NodeEstimate {
    /// `None` until it has answered, and again after it has failed to.
    round_trip: Option<Duration>,
    /// The time for a scan and for an image, where it takes those.
    task_times: [Option<Duration>; 2],
    /// When it should next have a worker free.
    free_at: Option<Instant>,
    /// The wait that it has lately reported. Other vehicles keep a busy node busy, so its backlog
    /// of just now says little about the moment when an upload will arrive.
    usual_wait: Duration,
    workers: u32,
    asked_at: Option<Instant>,
}

/// Where to try next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Pick {
    Node {
        index: usize,
        expected: Duration,
        /// The part of that which is not the upload, unless an earlier upload is still in its way.
        beyond_upload: Option<Duration>,
    },
    OnBoard,
}

/// No node is asked for its description more often than this.
const REFRESH: Duration = Duration::from_secs(1);

impl Estimates {
    pub(super) fn new(nodes: usize, on_board: &OnBoard) -> Self {
        Self {
            online: true,
            airtime: Airtime::new(Instant::now()),
            outage_at: None,
            uplink_free_at: Instant::now(),
            nodes: vec![NodeEstimate::default(); nodes],
            on_board_times: on_board.times,
            on_board_takes_images: on_board.image_detector.is_some(),
            on_board_free_at: Instant::now(),
        }
    }

    pub(super) fn is_online(&self) -> bool {
        self.online
    }

    /// The nodes that a new task asks for news. Of those that are known to work, that is only the one with the
    /// oldest description. Otherwise a vehicle with few tasks would send several questions for each.
    pub(super) fn take_nodes_to_ask(&mut self, now: Instant) -> Vec<usize> {
        let is_due = |node: &NodeEstimate| node.asked_at.is_none_or(|at| now - at >= REFRESH);
        let due = (0..self.nodes.len()).filter(|&index| self.online && is_due(&self.nodes[index]));
        let (known, mut to_ask): (Vec<_>, Vec<_>) = due.partition(|&index| {
            self.nodes[index].is_known() && self.nodes[index].asked_at.is_some()
        });
        to_ask.extend(known.into_iter().min_by_key(|&index| self.nodes[index].asked_at));
        to_ask.iter().for_each(|&index| self.nodes[index].asked_at = Some(now));
        to_ask
    }

    /// Nodes that failed during an outage were not to blame, so all are asked again after one.
    pub(super) fn set_online(&mut self, online: bool) {
        if std::mem::replace(&mut self.online, online) != online {
            self.nodes.iter_mut().for_each(|node| node.asked_at = None);
        }
    }

    /// Chooses among the workers not yet tried, and books the time that the task will take there.
    pub(super) fn pick(&mut self, task: &Task, placement: Placement, now: Instant) -> Option<Pick> {
        let (is_image, mut tried) = (task.input.is_image(), task.tried.lock());
        let uploaded_at = self.uplink_free_at.max(now) + self.upload_time(&task.input, now);
        let nodes = self.nodes.iter().enumerate().filter(|_| self.online && now < task.deadline);
        let untried = nodes.filter(|&(index, _)| !tried.contains(&Some(index)));
        let mut usable = untried
            .filter_map(|(index, node)| Some((index, node.answer_at(uploaded_at, is_image)?)));

        let on_board_start = self.on_board_free_at.max(now);
        let on_board_at = (!tried.contains(&None)
            && on_board_start <= task.deadline
            && (self.on_board_takes_images || !is_image))
            .then(|| on_board_start + self.on_board_times.of(is_image));
        let limit =
            [self.outage_at, on_board_at].into_iter().flatten().fold(task.deadline, Instant::min);
        let node = match placement {
            Placement::Node(wanted) => usable.find(|&(index, _)| index == wanted),
            Placement::Fastest => usable.filter(|&(_, at)| at <= limit).min_by_key(|&(_, at)| at),
        };

        tried.push(node.map(|(index, _)| index));
        let Some((index, answer_at)) = node else {
            self.on_board_free_at = on_board_at?;
            return Some(Pick::OnBoard);
        };
        let beyond_upload = (self.uplink_free_at <= now).then(|| answer_at - uploaded_at);
        self.uplink_free_at = uploaded_at;
        self.airtime.note_sent(task.input.size(), now);
        self.nodes[index].book(uploaded_at, is_image);
        Some(Pick::Node { index, expected: answer_at - now, beyond_upload })
    }

    fn upload_time(&self, input: &Input, now: Instant) -> Duration {
        Duration::from_secs_f64(input.size() as f64 * 8.0 / (self.airtime.expected_mbps(now) * 1e6))
    }
}

impl NodeEstimate {
    pub(super) fn is_known(&self) -> bool {
        self.round_trip.is_some()
    }

    /// A slow round trip mostly means a wait behind an upload, so it counts for less than a fast one.
    pub(super) fn described(
        &mut self,
        node: &v1::GetNodeResponse,
        round_trip: Duration,
        now: Instant,
    ) {
        self.round_trip = Some(
            self.round_trip.map_or(round_trip, |old| round_trip.min((old * 15 + round_trip) / 16)),
        );
        self.task_times = [v1::DetectorInput::Scan, v1::DetectorInput::Image].map(|input| {
            node.detectors
                .iter()
                .find(|detector| detector.input() == input)
                .map(|detector| seconds(detector.task_time_s))
        });
        self.loaded(node.load, now);
    }

    pub(super) fn loaded(&mut self, load: Option<v1::NodeLoad>, now: Instant) {
        let load = load.unwrap_or_default();
        self.usual_wait = (self.usual_wait * 3 + seconds(load.wait_s)) / 4;
        (self.free_at, self.workers) = (Some(now + seconds(load.wait_s)), load.workers);
    }

    /// It has said that it cannot answer by then.
    pub(super) fn busy_until(&mut self, deadline: Instant) {
        self.free_at = self.free_at.max(Some(deadline));
    }

    pub(super) fn failed(&mut self) {
        self.round_trip = None;
    }

    fn answer_at(&self, uploaded_at: Instant, is_image: bool) -> Option<Instant> {
        Some(
            (uploaded_at + self.usual_wait).max(self.free_at?)
                + self.task_times[usize::from(is_image)]?
                + self.round_trip?,
        )
    }

    fn book(&mut self, uploaded_at: Instant, is_image: bool) {
        let share =
            self.task_times[usize::from(is_image)].unwrap_or_default() / self.workers.max(1);
        self.free_at = self.free_at.max(Some(uploaded_at)).map(|start| start + share);
    }
}

/// A figure from another machine, which may be anything.
fn seconds(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds.min(3600.0)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_task_asks_all_nodes_that_are_not_known_and_the_others_in_turn() {
        let mut estimates = Estimates::new(3, &OnBoard::default());
        let start = Instant::now();
        let ask = |estimates: &mut Estimates, ms| {
            estimates.take_nodes_to_ask(start + Duration::from_millis(ms))
        };
        assert_eq!(ask(&mut estimates, 0), [0, 1, 2]);
        estimates.nodes.iter_mut().for_each(|node| node.round_trip = Some(Duration::ZERO));
        assert_eq!(ask(&mut estimates, 500), [0; 0]);
        assert_eq!(
            [1000, 2000, 3000, 4000].map(|ms| ask(&mut estimates, ms)),
            [[0], [1], [2], [0]]
        );
        estimates.nodes[0].failed();
        assert_eq!(ask(&mut estimates, 5000), [0, 1]);
        estimates.set_online(false);
        assert_eq!(ask(&mut estimates, 6000), [0; 0]);
        estimates.set_online(true);
        assert_eq!(ask(&mut estimates, 6001), [0, 1, 2]);
    }
}
