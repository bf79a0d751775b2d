//! Vehicles that cannot work, refuse to, or send nonsense.

use radioway_grid::Point;
use radioway_traffic::OrderState::{Assigned, Carrying, Done, Failed, Queued};
use radioway_vda::{
    Action, ActionStatus, ErrorLevel, Factsheet, Message, OperatingMode, State, VehicleError,
};

use super::site::{EAST, Site, WEST};

const NEAR: Point = Point::new(3.0, 4.0);
const FAR: Point = Point::new(1.5, 6.5);
const GOAL: Point = Point::new(9.0, 4.0);

fn fatal(state: &mut State) {
    let mut error = VehicleError::warning("motor", "too hot\n\u{1b}[2J", &[]);
    error.error_level = ErrorLevel::Fatal;
    state.errors.push(error);
}

#[test]
fn a_vehicle_that_cannot_work_gets_no_order_says_why_and_is_driven_round() {
    type Edit = fn(&mut State);
    let cases: [(Edit, &str); 5] = [
        (|state| state.operating_mode = OperatingMode::Manual, "it is in the mode MANUAL"),
        (fatal, r"it has a fatal error: motor: too hot\n\u{1b}[2J"),
        (|state| state.safety_state.e_stop = "MANUAL".into(), "its emergency stop is on"),
        (
            |state| state.position.as_mut().unwrap().position_initialized = false,
            "it is not localised",
        ),
        (
            |state| state.position.as_mut().unwrap().map_id = "cellar".into(),
            "it is on a map that has no --map-origin: cellar",
        ),
    ];
    for (edit, expected) in cases {
        let mut site = Site::new(&[Point::new(6.0, 4.0), FAR], 1);
        site.run_until(5.0, |site| site.traffic.instructions("acme/0").grant.is_some());
        site.vehicles[0].edit = edit;
        site.vehicles[0].executor.set_mode(OperatingMode::Automatic);
        site.run_for(5.0);
        site.add_order("a", WEST, GOAL);
        site.run_until(60.0, |site| {
            assert!(site.vehicles[0].position().distance(site.vehicles[1].position()) >= 0.8);
            site.order_state("a") == Done
        });
        assert_eq!((site.trouble(0), site.vehicles[0].actions_done().count()), (Some(expected), 0));
    }
}

#[test]
fn a_vehicle_that_is_taken_over_by_hand_is_tracked_and_then_delivers_its_load() {
    let mut site = Site::new(&[NEAR], 1);
    site.add_order("a", WEST, EAST);
    site.run_until(30.0, |site| site.order_state("a") == Carrying);
    site.vehicles[0].executor.set_mode(OperatingMode::Manual);
    site.vehicles[0].state_period_s = 1.0;
    site.vehicles[0].put_at(Point::new(4.5, 4.5));
    site.run_for(3.0);
    let held = site.traffic.instructions("acme/0").grant.unwrap().waypoints;
    assert!(held.len() == 1 && held[0].position.distance(Point::new(4.5, 4.5)) < 1e-6);
    site.vehicles[0].executor.set_mode(OperatingMode::Automatic);
    site.run_until(60.0, |site| site.order_state("a") == Done);
    assert_eq!(site.vehicles[0].actions_done().count(), 2);
}

#[test]
fn a_pause_on_board_is_left_alone() {
    let mut site = Site::new(&[NEAR], 1);
    site.vehicles[0]
        .executor
        .receive(Message::InstantActions(vec![Action::instant("startPause", "button")]));
    site.add_order("a", WEST, GOAL);
    site.run_for(20.0);
    assert_eq!((site.order_state("a"), site.trouble(0)), (Queued, Some("it is paused on board")));
    assert!(!site.has_sent_action("stopPause"));
}

/// The vehicle reports a map that it does not have, and so rejects each order for that.
fn site_that_rejects(starts: &[Point]) -> Site {
    let mut site = Site::new(starts, 1);
    let at = site.vehicles[0].executor.state().position.unwrap().pose();
    site.vehicles[0].executor =
        radioway_vda::Executor::new(radioway_vda::Version::V2_1, at, "other");
    site.vehicles[0].edit = |state| state.position.as_mut().unwrap().map_id = "hall".into();
    site
}

#[test]
fn an_order_that_is_rejected_twice_fails_with_the_vehicles_own_error() {
    let mut site = site_that_rejects(&[NEAR]);
    site.add_order("a", WEST, GOAL);
    site.run_until(30.0, |site| site.order_state("a") == Failed);
    let cause = "it rejected its order: orderError: a node is on an unknown map";
    assert_eq!(site.traffic.order("a").unwrap().reason, Some(format!("acme/0: {cause}")));
    assert_eq!(site.trouble(0), Some(cause));
}

#[test]
fn an_order_that_is_rejected_once_goes_to_another_vehicle() {
    let mut site = site_that_rejects(&[NEAR, Point::new(9.0, 1.0)]);
    site.add_order("a", WEST, GOAL);
    site.run_until(10.0, |site| site.order_state("a") == Assigned);
    assert_eq!(site.traffic.order("a").unwrap().vehicle_id.as_deref(), Some("acme/0"));
    site.run_until(60.0, |site| site.order_state("a") == Done);
    assert_eq!(site.traffic.order("a").unwrap().reason, None);
}

#[test]
fn a_pick_that_fails_ends_its_order_with_the_result() {
    let mut site = Site::new(&[NEAR], 1);
    site.vehicles[0].edit = |state| {
        let ended =
            state.action_states.iter_mut().filter(|action| action.action_status.has_ended());
        for pick in ended.filter(|action| action.action_id.ends_with("pick")) {
            pick.action_status = ActionStatus::Failed;
            pick.result_description = Some("no pallet".into());
        }
    };
    site.add_order("a", WEST, GOAL);
    site.run_until(30.0, |site| site.order_state("a") == Failed);
    assert_eq!(
        site.traffic.order("a").unwrap().reason.as_deref(),
        Some("acme/0: its pick failed: no pallet")
    );
    site.vehicles[0].edit = |_| {};
    site.add_order("b", WEST, GOAL);
    site.run_until(60.0, |site| site.order_state("b") == Done);
}

#[test]
fn a_vehicle_that_lists_no_finished_actions_still_does_each_once() {
    let mut site = Site::new(&[NEAR], 1);
    site.vehicles[0].edit =
        |state| state.action_states.retain(|action| !action.action_status.has_ended());
    site.add_order("a", WEST, GOAL);
    site.run_until(30.0, |site| site.order_state("a") == Done);
    assert_eq!(site.vehicles[0].actions_done().count(), 2);
}

#[test]
fn a_blocked_vehicle_gets_a_way_round() {
    let mut site = Site::new(&[NEAR], 1);
    site.vehicles[0].obstacle = Some(Point::new(6.5, 4.0));
    site.add_order("a", WEST, GOAL);
    site.run_until(90.0, |site| site.order_state("a") == Done);
    assert!(site.has_sent_action("cancelOrder"));
}

#[test]
fn size_comes_from_the_factsheet_or_else_the_flags_and_a_giant_harms_only_itself() {
    let mut site = Site::new(&[NEAR, FAR, Point::new(8.0, 1.5)], 1);
    site.vehicles[0].factsheet = Some(Factsheet::new(0.4, 1.5));
    site.vehicles[1].factsheet = None;
    site.vehicles[2].factsheet = Some(Factsheet::new(6.0, 1.0));
    site.add_order("a", WEST, GOAL);
    site.run_until(30.0, |site| site.order_state("a") == Done);
    let sizes: Vec<_> = site
        .traffic
        .carriers()
        .values()
        .map(|it| (it.report.radius_m, it.report.speed_mps))
        .collect();
    assert_eq!(sizes, [(0.4, 1.5), (0.3, 1.0), (0.3, 1.0)]);
    assert!(site.trouble(2).unwrap().contains("6 m is more than --max-radius"));
}

#[test]
fn retained_states_and_nonsense_move_no_vehicle() {
    let mut site = Site::new(&[NEAR], 1);
    site.add_order("a", WEST, EAST);
    site.run_until(30.0, |site| site.order_state("a") == Carrying);
    let mut elsewhere = State::default();
    elsewhere.position = site.vehicles[0].executor.state().position;
    elsewhere.position.as_mut().unwrap().x += 3.0;
    let now_ms = site.now_ms();
    let retained = site.vehicles[0].writer.write(&Message::State(Box::new(elsewhere)), now_ms);
    let fleet = &mut site.bridges[0].fleet;
    fleet.hear(&retained.topic, &retained.payload, true, site.now_s);
    for nonsense in [&b"\xff"[..], b"[]", b"{}", &retained.payload[..99]] {
        fleet.hear(&retained.topic, nonsense, false, site.now_s);
        assert!(fleet.hear("uagv/v2/a\u{202e}b/1/state", nonsense, false, site.now_s).is_none());
    }
    site.run_until(60.0, |site| site.order_state("a") == Done);
    assert!(!site.has_sent_action("cancelOrder"));
}
