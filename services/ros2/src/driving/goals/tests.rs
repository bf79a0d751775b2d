use super::GoalState::{Aborted, Cancelled, Running, Succeeded};
use super::*;

const STRANGER: GoalId = [9; 16];

/// Goals with a server, on a clock that the test sets.
struct Rig {
    goals: Goals,
    now: Instant,
}

impl Rig {
    /// Also gives the goal on which the robot has set off for x = 1.
    fn driving() -> (Self, GoalId) {
        let mut rig = Self { goals: Goals::new([1; 8]), now: Instant::now() };
        assert_eq!(rig.drive_to(1.0, 0.0), []);
        assert_eq!(rig.hindrance(), Some(Hindrance::NoServer));
        rig.hear(Event::ServerChanged { is_present: true });
        let goal = sent(&rig.drive_to(1.0, 0.0));
        rig.hear_states(&[(goal, Running)]);
        (rig, goal)
    }

    fn wait(&mut self, seconds: f64) {
        self.now += Duration::from_secs_f64(seconds);
    }

    fn hear(&mut self, event: Event) {
        self.goals.handle(event, self.now);
    }

    fn hear_states(&mut self, states: &[(GoalId, GoalState)]) {
        self.hear(Event::States(states.to_vec()));
    }

    fn drive_to(&mut self, x: f64, y: f64) -> Vec<Command> {
        self.goals.pursue(Course::new(Point::default(), &[Point::new(x, y)]).as_ref(), self.now)
    }

    fn stand(&mut self) -> Vec<Command> {
        self.goals.pursue(None, self.now)
    }

    fn hindrance(&self) -> Option<Hindrance> {
        self.goals.hindrance(self.now)
    }
}

#[track_caller]
fn sent(commands: &[Command]) -> GoalId {
    let [Command::Send(goal)] = commands else { panic!("no goal was sent: {commands:?}") };
    *goal
}

#[test]
fn a_longer_course_waits_its_turn_but_a_shorter_or_another_one_does_not() {
    let (mut rig, first) = Rig::driving();
    rig.wait(0.2);
    assert_eq!(rig.drive_to(1.2, 0.0), []);
    rig.wait(0.6);
    assert_eq!(rig.drive_to(1.0, 0.0), []);
    let second = sent(&rig.drive_to(1.4, 0.0));
    sent(&rig.drive_to(1.2, 0.0));
    sent(&rig.drive_to(1.2, 0.3));

    rig.hear_states(&[(first, Aborted), (second, Aborted)]);
    assert_eq!(rig.hindrance(), None, "Nav2 aborts the goals that were replaced");
}

#[test]
fn a_robot_that_is_about_to_brake_gets_a_longer_course_at_once() {
    let (mut rig, _) = Rig::driving();
    let from_half_way = Course::new(Point::new(0.5, 0.0), &[Point::new(1.5, 0.0)]);
    sent(&rig.goals.pursue(from_half_way.as_ref(), rig.now));
}

#[test]
fn success_gives_the_end_of_the_goal_once() {
    let (mut rig, goal) = Rig::driving();
    rig.hear_states(&[(goal, Succeeded)]);
    assert_eq!(rig.goals.take_arrival(), Some(Point::new(1.0, 0.0)));
    rig.hear_states(&[(goal, Succeeded)]);
    assert_eq!(rig.goals.take_arrival(), None);
    assert_eq!(rig.stand(), []);
}

#[test]
fn a_stop_is_repeated_until_it_is_confirmed_and_no_goal_is_sent_meanwhile() {
    let (mut rig, goal) = Rig::driving();
    assert_eq!(rig.stand(), [Command::Cancel(goal)]);
    assert_eq!(rig.drive_to(2.0, 0.0), []);
    rig.wait(1.1);
    assert_eq!(rig.drive_to(2.0, 0.0), [Command::Cancel(goal)]);
    assert_eq!(rig.hindrance(), Some(Hindrance::CancelUnconfirmed));

    rig.hear_states(&[(goal, Cancelled)]);
    rig.stand();
    sent(&rig.drive_to(2.0, 0.0));
}

#[test]
fn a_goal_that_its_cancellation_has_overtaken_is_cancelled_again() {
    let (mut rig, goal) = Rig::driving();
    rig.stand();
    rig.hear(Event::NotRunning(goal));
    assert_eq!(rig.stand(), []);
    rig.hear_states(&[(goal, Running)]);
    assert_eq!(rig.stand(), [Command::Cancel(goal)]);
}

#[test]
fn a_cancellation_by_somebody_else_pauses_the_robot_until_it_is_resumed() {
    let (mut rig, goal) = Rig::driving();
    rig.hear_states(&[(goal, Cancelled)]);
    rig.wait(3600.0);
    assert_eq!(rig.drive_to(1.0, 0.0), []);
    assert_eq!(rig.hindrance(), Some(Hindrance::Paused));
    rig.goals.set_paused(false);
    sent(&rig.drive_to(1.0, 0.0));
}

#[test]
fn a_cancellation_that_crosses_a_new_goal_stops_that_one_too() {
    let (mut rig, first) = Rig::driving();
    let second = sent(&rig.drive_to(0.0, 1.0));
    rig.hear_states(&[(first, Cancelled), (second, Running)]);
    assert_eq!(rig.drive_to(0.0, 1.0), [Command::Cancel(second)]);
    assert_eq!(rig.hindrance(), Some(Hindrance::Paused));
}

#[test]
fn aborts_are_tried_again_ever_later_and_give_their_reason() {
    let (mut rig, mut goal) = Rig::driving();
    for wait_s in [1.0, 2.0, 4.0, 8.0, 16.0, 30.0, 30.0] {
        rig.hear_states(&[(goal, Aborted)]);
        assert_eq!(rig.drive_to(1.0, 0.0), [Command::AskForResult(goal)]);
        rig.hear(Event::Reason(goal, "no valid control".into()));
        assert!(rig.goals.last_failure().unwrap().ends_with("aborted the goal: no valid control"));
        rig.wait(wait_s - 0.1);
        assert_eq!(rig.drive_to(1.0, 0.0), []);
        rig.wait(0.2);
        goal = sent(&rig.drive_to(1.0, 0.0));
    }
}

#[test]
fn a_rejection_also_ends_the_goal_that_was_to_be_replaced() {
    let (mut rig, first) = Rig::driving();
    let second = sent(&rig.drive_to(0.0, 1.0));
    rig.hear(Event::Rejected(second));
    assert_eq!(rig.drive_to(0.0, 1.0), [Command::Cancel(first)]);
}

#[test]
fn new_goals_do_not_hide_that_the_server_is_silent() {
    let (mut rig, first) = Rig::driving();
    rig.wait(2.5);
    rig.hear(Event::Alive(first));
    rig.wait(2.5);
    let second = sent(&rig.drive_to(2.0, 0.0));
    rig.hear(Event::Alive(STRANGER));
    rig.wait(1.0);
    assert_eq!(rig.drive_to(3.0, 0.0), [Command::Cancel(first), Command::Cancel(second)]);

    rig.wait(5.0);
    rig.hear(Event::ServerChanged { is_present: true });
    rig.stand();
    sent(&rig.drive_to(3.0, 0.0));
}

#[test]
fn another_client_has_the_controller_until_it_has_been_done_for_a_while() {
    let (mut rig, goal) = Rig::driving();
    rig.hear_states(&[(goal, Aborted), (STRANGER, Running)]);
    rig.wait(60.0);
    assert_eq!(rig.drive_to(1.0, 0.0), []);
    rig.hear_states(&[(STRANGER, Succeeded)]);
    rig.wait(9.0);
    assert_eq!(rig.hindrance(), Some(Hindrance::OtherClient));
    rig.wait(2.0);
    sent(&rig.drive_to(1.0, 0.0));
}
