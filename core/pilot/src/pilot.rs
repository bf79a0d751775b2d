use radioway_grid::InvalidValue;
use radioway_planner::Route;
use radioway_traffic::{Instructions, Report};

use crate::config::PilotConfig;
use crate::context::{Context, PATIENCE_S};
use crate::memory::{Memory, TaskState};
use crate::output::Output;
use crate::request::Answer;
use crate::senses::Senses;
use crate::site::Site;
use crate::task::{DrivenLeg, Status, Task};
use crate::tasks::ActiveTask;

/// Decides where one vehicle drives. The same inputs always give the same outputs.
#[derive(Debug)]
pub struct Pilot {
    config: PilotConfig,
    memory: Memory,
    task: ActiveTask,
    call: Call,
    last_step_s: f64,
    /// Since when the vehicle has not been localised, if it is not.
    lost_since_s: Option<f64>,
    /// Whether the itinerary that was last given out is not empty.
    has_itinerary: bool,
    /// Whether a task has been assigned since the last step.
    is_reassigned: bool,
}

/// The state of the pilot's one request.
#[derive(Debug)]
enum Call {
    None,
    Open,
    /// It is open, but the task that made it has been replaced.
    Abandoned,
    Answered(Answer),
}

impl Pilot {
    /// A pilot whose task is [`Task::Idle`].
    ///
    /// # Errors
    ///
    /// If a setting is out of range. The error names it.
    pub fn new(config: PilotConfig) -> Result<Self, InvalidValue> {
        config.check()?;
        Ok(Self {
            memory: Memory::new(config.seed),
            config,
            task: ActiveTask::new(Task::Idle),
            call: Call::None,
            last_step_s: f64::NEG_INFINITY,
            lost_since_s: None,
            has_itinerary: false,
            is_reassigned: false,
        })
    }

    /// Replaces the current task, from the next step on. An open request must still be answered.
    pub fn assign(&mut self, task: Task) {
        let status = if task == Task::Idle { Status::Done } else { Status::Working };
        self.memory.task = TaskState::new(status);
        self.memory.orders.set_control(if let Task::Orders(control) = task {
            Some(control)
        } else {
            None
        });
        self.task = ActiveTask::new(task);
        self.call = if self.is_waiting() { Call::Abandoned } else { Call::None };
        self.is_reassigned = true;
    }

    /// Decides what to do until the next step. Call it every [`step_s`](PilotConfig::step_s). To
    /// set off sooner, call it after [`Pilot::handle_answer`] too.
    ///
    /// # Errors
    ///
    /// If a number in `senses` is not finite, the time has gone back, or the position is outside
    /// the map. Stop the vehicle. The pilot is unchanged, and carries on once the senses are good.
    pub fn step(&mut self, senses: &Senses, site: Site<'_>) -> Result<Output, InvalidValue> {
        let Site { local_map, goals, expected_coverage } = site;
        let frame = local_map.map().frame();
        senses.check(frame, self.last_step_s)?;
        self.last_step_s = senses.time_s;
        if senses.online || self.memory.link.online_at_s.is_none() {
            self.memory.link.online_at_s = Some(senses.time_s);
        }
        self.memory.orders.position = senses.is_localised.then_some(senses.position);
        if !senses.is_localised {
            self.lost_since_s.get_or_insert(senses.time_s);
            return Ok(Output::default());
        }
        self.lost_since_s = None;
        let progress = self.memory.track.update(frame, senses.position);
        if self.is_waiting() {
            return Ok(Output::default());
        }

        let depth_limits = [goals.max_depth_m, self.config.max_depth_m()];
        goals.max_depth_m = depth_limits.into_iter().flatten().reduce(f64::min);
        let mut output = Output::default();
        if std::mem::take(&mut self.is_reassigned) && self.has_itinerary {
            output.itinerary = Some(Vec::new());
        }
        let answer = match std::mem::replace(&mut self.call, Call::None) {
            Call::Answered(answer) => Some(answer),
            _ => None,
        };
        let mut context = Context {
            config: &self.config,
            senses,
            progress,
            answer,
            local_map,
            goals,
            expected_coverage,
            memory: &mut self.memory,
            output,
        };
        context.memory.trail.note(context.anchor());
        self.task.step(&mut context);

        let output = context.output;
        self.memory.track.note_motion(senses.position, &output.motion);
        if output.request.is_some() {
            self.call = Call::Open;
        }
        if let Some(itinerary) = &output.itinerary {
            self.has_itinerary = !itinerary.is_empty();
        }
        Ok(output)
    }

    /// Ends the open request. Every request needs exactly one answer, even if the call fails.
    pub fn handle_answer(&mut self, answer: Answer) {
        match self.call {
            Call::Open => self.call = Call::Answered(answer),
            Call::Abandoned => self.call = Call::None,
            Call::None | Call::Answered(_) => {}
        }
    }

    /// What to tell coordination now, if the vehicle takes [orders](Task::Orders) or has just stopped taking
    /// them. Ask about twice a second while there is a link, and set the report's `boot_id`.
    ///
    /// The vehicle drives on meanwhile, but never again on the part of its grant that the report gives back.
    pub fn report(&mut self) -> Option<Report> {
        self.memory.orders.report(&self.config)
    }

    /// Takes the answer to the report with this `sequence`, unless a later one has been made. A report that
    /// gets none does no harm.
    pub fn handle_instructions(&mut self, sequence: u64, instructions: Instructions) {
        self.memory.orders.handle(sequence, instructions);
    }

    /// Whether the vehicle stands because a request is open.
    pub fn is_waiting(&self) -> bool {
        matches!(self.call, Call::Open | Call::Abandoned)
    }

    /// How the task that was last assigned is going.
    pub fn status(&self) -> &Status {
        let is_long_lost =
            self.lost_since_s.is_some_and(|since_s| self.last_step_s - since_s >= PATIENCE_S);
        match &self.memory.task.status {
            Status::Working if is_long_lost => &Status::Blocked,
            status => status,
        }
    }

    /// The route from navigation that the vehicle is driving, if any.
    pub fn route(&self) -> Option<&Route> {
        self.memory.task.route.as_ref()
    }

    /// The legs that the vehicle has driven since it was last assigned a task.
    pub fn driven_legs(&self) -> &[DrivenLeg] {
        &self.memory.task.legs
    }

    /// The settings that it was made with.
    pub fn config(&self) -> &PilotConfig {
        &self.config
    }
}
