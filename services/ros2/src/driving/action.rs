//! The client of Nav2's `FollowPath` action, in every distribution.
//!
//! | | Goal | Result |
//! |---|---|---|
//! | Humble | path, controller, goal checker | nothing |
//! | Jazzy, Kilted | and progress checker | error code, and from some patch of Jazzy on a message |
//! | After Kilted | and path handler | the same |
//!
//! Fields have only ever been added at the end, and DDS ignores what follows the fields that it knows.
//! So the longest goal suits every server, and a result is read for as long as it goes on.

use anyhow::Result;
use radioway_ros::msg;
use rustdds::GUID;
use serde::{Deserialize, Serialize};

use super::goals::{Event, GoalId, GoalState};
use crate::arguments::DrivingArguments;
use crate::dds::{Graph, Message, Name, Participant, Qos, Reply, ServiceClient, Subscription};

pub(super) struct FollowPath {
    name: Name,
    send_goal: ServiceClient<GoalId>,
    cancel_goal: ServiceClient<GoalId>,
    get_result: ServiceClient<GoalId>,
    status: Subscription<GoalStatusArray>,
    feedback: Subscription<FeedbackMessage>,
    plugins: Plugins,
    /// Tells the server from any that ran before it.
    server: Option<GUID>,
}

/// An empty id stands for the server's only plugin of that kind.
#[derive(Debug, Serialize)]
struct Plugins {
    controller_id: String,
    goal_checker_id: String,
    progress_checker_id: String,
    path_handler_id: String,
}

#[derive(Debug, Serialize)]
struct SendGoalRequest<'a> {
    goal_id: GoalId,
    path: &'a msg::Path,
    plugins: &'a Plugins,
}

/// Without a stamp, a request to cancel means only the one goal.
#[derive(Debug, Serialize, Deserialize)]
struct GoalInfo {
    goal_id: GoalId,
    stamp: msg::Time,
}

#[derive(Debug, Deserialize)]
struct GoalStatusArray {
    status_list: Vec<(GoalInfo, i8)>,
}

/// The feedback itself differs between distributions, and only its arrival matters.
#[derive(Debug, Deserialize)]
struct FeedbackMessage {
    goal_id: GoalId,
}

/// A result from Jazzy on: the status, the byte of an empty message, and the error code.
type ResultWithCode = (i8, u8, u16);

/// The answers to a cancellation that say that the goal is not running: it is unknown, or has ended.
const NOT_RUNNING: [i8; 2] = [2, 3];

impl FollowPath {
    pub(super) fn new(
        participant: &Participant,
        name: Name,
        arguments: &DrivingArguments,
    ) -> Result<Self> {
        let part = |part: &str| name.join("_action").join(part);
        let client = |name, ros_type| ServiceClient::new(participant, part(name), ros_type);
        Ok(Self {
            send_goal: client("send_goal", "nav2_msgs/action/FollowPath_SendGoal")?,
            cancel_goal: client("cancel_goal", "action_msgs/srv/CancelGoal")?,
            get_result: client("get_result", "nav2_msgs/action/FollowPath_GetResult")?,
            status: participant.subscribe(part("status"), Qos::AllLatched)?,
            feedback: participant.subscribe(part("feedback"), Qos::SensorData)?,
            plugins: Plugins {
                controller_id: arguments.controller_id.clone().unwrap_or_default(),
                goal_checker_id: arguments.goal_checker_id.clone().unwrap_or_default(),
                progress_checker_id: arguments.progress_checker_id.clone().unwrap_or_default(),
                path_handler_id: String::new(),
            },
            server: None,
            name,
        })
    }

    /// Gives an event if the server has come, gone or been replaced. One that could not be told to stop
    /// does not count.
    pub(super) fn find_server(&mut self, graph: &Graph) -> Option<Event> {
        let services = [&mut self.send_goal, &mut self.cancel_goal, &mut self.get_result];
        let [goals, cancellations, _] = services.map(|service| service.find_server(graph));
        let server = cancellations.and(goals);
        let is_new = std::mem::replace(&mut self.server, server) != server;
        if is_new && let Some(address) = graph.outside_address(self.status.name()) {
            tracing::warn!(
                "the controller is reached by {address}. If the robot loses that address in a dead \
                 zone, it gets no more goals. docs/ros2.md shows how to prevent that"
            );
        }
        is_new.then_some(Event::ServerChanged { is_present: server.is_some() })
    }

    pub(super) fn explain_absence(&self, graph: &Graph) -> String {
        let feedback_topics = graph.topics_of_type(FeedbackMessage::TYPE);
        let others: Vec<_> = feedback_topics
            .iter()
            .map(|topic| topic.trim_end_matches("/_action/feedback"))
            .collect();
        match others[..] {
            [] => format!("nothing serves {}. Is Nav2's controller server running?", self.name),
            _ => {
                format!("nothing serves {}, but FollowPath is on {}", self.name, others.join(", "))
            }
        }
    }

    pub(super) fn send(&mut self, goal_id: GoalId, path: &msg::Path) {
        self.send_goal.call(&SendGoalRequest { goal_id, path, plugins: &self.plugins }, goal_id);
    }

    pub(super) fn cancel(&mut self, goal_id: GoalId) {
        self.cancel_goal.call(&GoalInfo { goal_id, stamp: msg::Time::default() }, goal_id);
    }

    pub(super) fn ask_for_result(&mut self, goal_id: GoalId) {
        self.get_result.call(&goal_id, goal_id);
    }

    /// What the server has said since the last call.
    pub(super) fn take_events(&mut self) -> Vec<Event> {
        let mut events = Vec::new();
        for (goal, reply) in self.send_goal.take_replies() {
            let is_accepted = reply.decode() == Some(true);
            events.push(if is_accepted { Event::Alive(goal) } else { Event::Rejected(goal) });
        }
        events.extend(self.feedback.take().flatten().map(|it| Event::Alive(it.goal_id)));
        if let Some(GoalStatusArray { status_list }) = self.status.take().flatten().last() {
            let states = status_list.iter().map(|(goal, status)| (goal.goal_id, state(*status)));
            events.push(Event::States(states.collect()));
        }
        for (goal, reply) in self.cancel_goal.take_replies() {
            if reply.decode().is_some_and(|code| NOT_RUNNING.contains(&code)) {
                events.push(Event::NotRunning(goal));
            }
        }
        for (goal, reply) in self.get_result.take_replies() {
            events.extend(reason(&reply).map(|reason| Event::Reason(goal, reason)));
        }
        events
    }
}

impl Message for GoalStatusArray {
    const TYPE: &str = "action_msgs/msg/GoalStatusArray";
}

impl Message for FeedbackMessage {
    const TYPE: &str = "nav2_msgs/action/FollowPath_FeedbackMessage";
}

/// By the constants of `action_msgs/msg/GoalStatus`.
fn state(status: i8) -> GoalState {
    match status {
        3 => GoalState::Cancelling,
        4 => GoalState::Succeeded,
        5 => GoalState::Cancelled,
        6 => GoalState::Aborted,
        _ => GoalState::Running,
    }
}

/// Why a goal was aborted. Humble does not say: in place of a code it has padding, or nothing.
fn reason(result: &Reply) -> Option<String> {
    let (_, _, code) = result.decode::<ResultWithCode>()?;
    let meaning = match code {
        100 => "unknown error",
        101 => "invalid controller; see --controller-id",
        102 => "TF error",
        103 => "invalid path",
        104 => "patience exceeded",
        105 => "failed to make progress",
        106 => "no valid control",
        107 => "controller timed out",
        _ => return None,
    };
    Some(match result.decode::<(ResultWithCode, String)>() {
        Some((_, message)) if !message.is_empty() => format!("{meaning} ({message})"),
        _ => meaning.to_owned(),
    })
}
