//! All that is known of a vehicle in one step, from its own messages and from coordination's.

use radioway_grid::{Point, Pose};
use radioway_traffic::{Grant, Instructions};
use radioway_vda::{ErrorLevel, Factsheet, State};

use super::Context;
use super::inbox::{Inbox, Link};
use super::progress::{OrderSource, Progress};
use crate::ids;
use crate::map_origins::Origin;
use crate::text::printable;

pub(super) struct Situation<'a> {
    pub(super) id: &'a str,
    pub(super) context: &'a Context<'a>,
    pub(super) inbox: &'a Inbox,
    pub(super) state: &'a State,
    /// `None` if it has sent none that can be used.
    pub(super) factsheet: Option<&'a Factsheet>,
    pub(super) instructions: &'a Instructions,
    /// This has no waypoints if the vehicle holds none.
    pub(super) grant: &'a Grant,
    pub(super) progress: Progress,
    /// The map that it is on, and its pose on ours, if it is located.
    pub(super) map: Option<(&'a str, Origin)>,
    pub(super) pose: Option<Pose>,
    pub(super) radius_m: f64,
    pub(super) speed_mps: f64,
    /// Whether no other bridge can have taken it over.
    pub(super) may_command: bool,
    /// Why it cannot work, by its own account.
    pub(super) trouble: Option<String>,
}

static NO_GRANT: std::sync::LazyLock<Grant> = std::sync::LazyLock::new(Grant::default);

/// A vehicle that is told to stop is taken to drive on for this long, and then to brake for this far.
const REACTION_S: f64 = 2.0;
const BRAKING_M: f64 = 1.0;

impl<'a> Situation<'a> {
    /// `None` until a state has come.
    pub(super) fn new(
        id: &'a str,
        inbox: &'a Inbox,
        instructions: &'a Instructions,
        may_command: bool,
        context: &'a Context<'a>,
    ) -> Option<Self> {
        let settings = context.settings;
        let state = inbox.state.as_deref()?;
        let grant = instructions.grant.as_ref().unwrap_or(&NO_GRANT);
        let position = state.position.as_ref().filter(|position| position.position_initialized);
        let origin = position.and_then(|at| Origin::find(&settings.map_origin, id, &at.map_id));
        let pose =
            position.zip(origin).and_then(|(at, origin)| origin.to_ours(at.pose()).checked().ok());
        let factsheet =
            inbox.factsheet.iter().flatten().find(|sheet| sheet.radius_m <= settings.max_radius);
        let mut situation = Self {
            id,
            context,
            inbox,
            state,
            factsheet,
            instructions,
            grant,
            progress: Progress::of(state, grant),
            map: position.map(|at| at.map_id.as_str()).zip(origin),
            pose,
            // A factsheet that an earlier bridge had may not have come again.
            radius_m: factsheet
                .map_or(settings.radius.max(instructions.radius_m), |sheet| sheet.radius_m),
            speed_mps: factsheet.map_or(settings.speed, |sheet| sheet.speed_mps),
            may_command,
            trouble: None,
        };
        situation.trouble =
            situation.trouble_in_state().or_else(|| situation.trouble_in_factsheet());
        Some(situation)
    }

    pub(super) fn has_grant(&self) -> bool {
        !self.grant.waypoints.is_empty()
    }

    /// Whether it has released nodes ahead, of any order.
    pub(super) fn has_base(&self) -> bool {
        self.state.end_of_base().is_some()
    }

    /// Whether somebody else decides where it drives.
    pub(super) fn is_led_by_others(&self) -> bool {
        !self.state.operating_mode.follows_orders()
            || (self.progress.order_source == OrderSource::Elsewhere && self.has_base())
    }

    /// Whether it has a base, and no reason to stand.
    pub(super) fn should_move(&self) -> bool {
        self.has_base()
            && self.trouble.is_none()
            && !self.state.is_paused()
            && !self.progress.is_acting
    }

    pub(super) fn speed_in_dead_zones_mps(&self) -> f64 {
        self.context
            .settings
            .offline_speed
            .map_or(self.speed_mps, |limit| limit.min(self.speed_mps))
    }

    /// The number and the position of each waypoint that has been released to it, and lies ahead.
    pub(super) fn base_ahead(&self) -> impl Iterator<Item = (u64, Point)> {
        let numbers = self.progress.last + 1..=self.progress.released;
        numbers.filter_map(|number| Some((number, self.grant.waypoint(number)?.position)))
    }

    /// Whether it would come to rest in coverage if it were told to stop now. Elsewhere it could not be told
    /// to go on.
    pub(super) fn may_be_stopped(&self) -> bool {
        let reach_m = REACTION_S * self.speed_mps + BRAKING_M;
        let mut here = self.pose.map(|pose| pose.position);
        let mut driven_m = 0.0;
        let within_reach = self.base_ahead().take_while(|&(_, point)| {
            let is_within = driven_m < reach_m;
            driven_m += here.replace(point).map_or(0.0, |before| before.distance(point));
            is_within
        });
        let mut on_the_way = within_reach.map(|(_, point)| point);
        self.state.is_paused() || on_the_way.all(|point| self.context.radio.covers(point))
    }

    fn trouble_in_state(&self) -> Option<String> {
        let state = self.state;
        let fatal = state.errors.iter().find(|error| error.error_level == ErrorLevel::Fatal);
        let position = state.position.as_ref().filter(|position| position.position_initialized);
        Some(if self.inbox.link == Link::Off {
            "it has gone offline".into()
        } else if !state.operating_mode.follows_orders() {
            format!("it is in the mode {}", state.operating_mode)
        } else if let Some(error) = fatal {
            format!("it has a fatal error: {}", printable(error))
        } else if state.safety_state.e_stop != "NONE" {
            "its emergency stop is on".into()
        } else if let Some(position) = position.filter(|_| self.pose.is_none()) {
            format!("it is on a map that has no --map-origin: {}", printable(&position.map_id))
        } else if self.pose.is_none() {
            "it is not localised".into()
        } else if self.is_led_by_others() {
            format!("it drives an order from elsewhere: {}", printable(&state.order_id))
        } else {
            return None;
        })
    }

    fn trouble_in_factsheet(&self) -> Option<String> {
        let problem = match self.inbox.factsheet.as_ref()? {
            Err(problem) => problem.clone(),
            Ok(sheet) if self.factsheet.is_none() => {
                format!("a radius of {} m is more than --max-radius", sheet.radius_m)
            }
            Ok(sheet) if sheet.needs_numerical_ids => "idNumericalOnly is not supported".into(),
            Ok(sheet) if sheet.max_id_length.is_some_and(|length| length < ids::MAX_LENGTH) => {
                format!("idLen must be at least {}", ids::MAX_LENGTH)
            }
            Ok(_) => return None,
        };
        Some(format!("its factsheet cannot be used: {problem}"))
    }
}
