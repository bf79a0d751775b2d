//! Turns goals from RViz into radio-aware routes, and shows the robot's route.

use anyhow::Result;
use radioway_client::{ClientError, Vehicle};
use radioway_grid::{Clearance, Point};
use radioway_planner::{Query, Route, Rules};
use radioway_ros::{TfTree, Transform, msg};
use tokio::task::JoinSet;

use crate::arguments::{RobotArguments, RosArguments};
use crate::dds::{Graph, Participant, Publisher, Qos, Subscription};
use crate::diagnostics::Health;

pub(crate) struct Routes {
    goals: Subscription<msg::PoseStamped>,
    path: Publisher<msg::Path>,
    map_frame: String,
    alpha: f64,
    rules: Rules,
    /// The call for the latest goal, while it is under way.
    call: JoinSet<(Query, Result<Route, ClientError>)>,
    /// How the latest goal has fared.
    outcome: Health,
}

impl Routes {
    pub(crate) fn new(
        participant: &Participant,
        ros: &RosArguments,
        robot: &RobotArguments,
    ) -> Result<Self> {
        let mut rules = Rules::default();
        rules.clearance = Clearance::distance(robot.clearance_m())?;
        let goal_topic = ros.namespace.resolve(&ros.goal_topic);
        Ok(Self {
            outcome: Health::ok(format!("goals are taken from {goal_topic}")),
            goals: participant.subscribe(goal_topic, Qos::Reliable)?,
            path: participant.advertise(ros.namespace.resolve("radioway/route"), Qos::Latched)?,
            map_frame: ros.map_frame.clone(),
            alpha: robot.alpha,
            rules,
            call: JoinSet::new(),
        })
    }

    /// Asks navigation for a route to the latest goal, if a new one has come.
    pub(crate) fn receive_goal(
        &mut self,
        vehicle: Option<&Vehicle>,
        position: Result<Point, String>,
        tf: &TfTree,
    ) {
        let Some(goal) = self.goals.take().last() else { return };
        self.call = JoinSet::new();
        let asked = goal.and_then(|goal| {
            let vehicle = vehicle.ok_or("the robot has not joined the fleet yet")?.clone();
            let mut query = Query::new(position?, self.on_map(&goal, tf)?);
            query.alpha = self.alpha;
            let rules = self.rules;
            self.call.spawn(async move { (query, vehicle.plan_route(query, rules).await) });
            Ok(())
        });
        if let Err(cause) = asked {
            self.fail(&cause);
        }
    }

    /// Shows the route to the latest goal when that has come, and gives what it was asked with.
    pub(crate) fn receive_route(&mut self, stamp: msg::Time) -> Option<(Query, Rules)> {
        match self.call.try_join_next()? {
            Ok((query, Ok(route))) => {
                self.show(&route.path, stamp);
                let message = format!("the route to {} is {:.1} m long", query.to, route.length_m);
                self.outcome = Health::ok(message)
                    .with("covered fraction", route.covered_fraction)
                    .with("longest outage, m", route.longest_outage_m);
                return Some((query, self.rules));
            }
            Ok((_, Err(error))) => self.fail(&crate::fleet::explain(&error)),
            Err(error) => self.fail(&error.to_string()),
        }
        None
    }

    pub(crate) fn show(&self, points: &[Point], stamp: msg::Time) {
        self.path.publish(&msg::Path::through(msg::Header::new(stamp, &self.map_frame), points));
    }

    pub(crate) fn health(&self, graph: &Graph) -> Health {
        self.goals.mismatch(graph).map_or_else(|| self.outcome.clone(), Health::warn)
    }

    /// RViz gives a goal in its fixed frame, which need not be the map's.
    fn on_map(&self, goal: &msg::PoseStamped, tf: &TfTree) -> Result<Point, String> {
        let position = msg::Transform { translation: goal.pose.position, ..Default::default() };
        let position = Transform::try_from(position).map_err(|error| format!("its {error}"))?;
        if goal.header.frame_id.is_empty() {
            return Err("its header.frame_id is empty".into());
        }
        let (frame, _) =
            tf.latest(&self.map_frame, &goal.header.frame_id).map_err(|error| error.to_string())?;
        Ok((frame * position).pose().position)
    }

    /// The route to an earlier goal is wiped, so that it is not taken for the answer.
    fn fail(&mut self, cause: &str) {
        self.outcome =
            Health::warn(format!("the goal on {} has no route: {cause}", self.goals.name()));
        self.show(&[], msg::Time::default());
    }
}
