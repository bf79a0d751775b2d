//! What the log accepts and refuses, whatever a dispatcher proposes.

use radioway_grid::Point;
use radioway_traffic::{
    Control, Decision, Failure, Grant, Order, OrderState, Report, Sender, TrafficRefusal,
    TrafficState, Waypoint,
};

fn report(sequence: u64, [x, y]: [f64; 2], grant: Option<(u64, u64)>) -> Report {
    let mut report = Report::default();
    (report.sequence, report.control, report.position) =
        (sequence, Some(Control::Grants), Point::new(x, y));
    (report.radius_m, report.speed_mps, report.offline_speed_mps) = (0.3, 1.0, 1.0);
    (report.grant_id, report.reached) = grant.unwrap_or_default();
    report
}

fn extension(state: &TrafficState, vehicle: &str, points: &[[f64; 2]]) -> Decision {
    let grant = state.instructions(vehicle).grant.unwrap();
    let waypoints = points.iter().map(|&[x, y]| Waypoint::at(Point::new(x, y))).collect();
    Decision::Extend {
        vehicle_id: vehicle.into(),
        grant_id: grant.id,
        after: grant.last(),
        waypoints,
        horizon: Vec::new(),
    }
}

fn extends(state: &TrafficState, vehicle: &str, points: &[[f64; 2]], now_ms: u64) -> bool {
    state.clone().decide(1, &[extension(state, vehicle, points)], now_ms) == 1
}

/// `a` holds the x axis from 0 to 10, with the grant 1, and `b` stands at (2, 3).
fn crossing() -> TrafficState {
    let mut state = TrafficState::default();
    state.report("a", &report(1, [0.0, 0.0], None), 0).unwrap();
    state.report("b", &report(1, [2.0, 3.0], None), 0).unwrap();
    assert_eq!(state.decide(1, &[extension(&state, "a", &[[5.0, 0.0], [10.0, 0.0]])], 0), 1);
    state
}

#[test]
fn a_grant_keeps_both_radii_and_the_margin_from_all_of_another() {
    let cases = [
        ([2.0, 0.81], true),
        ([2.0, 0.79], false),
        ([2.0, -3.0], false),
        ([-2.0, 0.0], true),
        ([-2.0, -2.0], false),
    ];
    for (to, is_taken) in cases {
        assert_eq!(extends(&crossing(), "b", &[to], 0), is_taken, "{to:?}");
    }
}

#[test]
fn a_stretch_is_freed_by_a_report_or_an_operator_and_never_by_time() {
    let (across, a_year_ms) = ([[2.0, -3.0]], 31_536_000_000);
    let mut state = crossing();
    assert!(!extends(&state, "b", &across, a_year_ms));
    state.report("a", &report(2, [4.9, 0.0], Some((1, 0))), 0).unwrap();
    assert!(!extends(&state, "b", &across, 0));
    state.report("a", &report(3, [5.1, 0.0], Some((1, 1))), 0).unwrap();
    assert!(extends(&state, "b", &across, 0));

    let mut state = crossing();
    state.release("a", 0).unwrap();
    assert!(extends(&state, "b", &across, 0));
}

/// Makes the two reports by which a boot of `a` takes over, and gives its grant.
fn take_over(state: &mut TrafficState, boot_id: u64, now_ms: u64) -> Grant {
    let mut grant = None;
    for sequence in [10, 11] {
        let named = grant.map(|grant: Grant| (grant.id, 0));
        let mut report = report(sequence, [1.0, 0.0], named);
        report.boot_id = boot_id;
        state.report("a", &report, now_ms).unwrap();
        grant = state.instructions_for("a", boot_id).grant;
    }
    assert_eq!(state.instructions("a").grant, grant);
    grant.unwrap()
}

#[test]
fn a_late_report_of_a_boot_that_was_never_heard_frees_nothing_and_shuts_nobody_out() {
    let mut state = crossing();
    let held = state.instructions("a").grant;
    for (sequence, now_ms) in [(1, 0), (2, 60_000)] {
        let mut late = report(sequence, [9.0, 9.0], None);
        late.boot_id = 3;
        state.report("a", &late, now_ms).unwrap();
        assert_eq!(state.instructions_for("a", 3).grant.unwrap().end(), late.position);
        assert_eq!(state.instructions_for("a", 0).grant, held);
    }
    state.report("a", &report(5, [0.0, 0.0], Some((1, 0))), 60_000).unwrap();
    assert_eq!(state.instructions("a").grant, held);
}

#[test]
fn a_boot_that_has_been_replaced_is_heard_again_once_the_other_is_silent() {
    let mut state = crossing();
    let replaced = take_over(&mut state, 7, 0);
    assert!(take_over(&mut state, 0, 3000).id > replaced.id);
}

#[test]
fn a_late_report_and_one_of_the_last_boot_take_no_grant_away() {
    let mut state = crossing();
    state.report("a", &report(5, [1.0, 0.0], Some((1, 0))), 0).unwrap();
    let stale = Err(TrafficRefusal::StaleReport("a".into()));
    assert_eq!(state.report("a", &report(4, [0.0, 0.0], None), 0), stale);
    assert_eq!(state.instructions("a").grant.unwrap().last(), 2);

    let fresh = take_over(&mut state, 7, 0);
    assert_eq!((fresh.id == 1, fresh.waypoints.len()), (false, 1));
    assert_eq!(state.report("a", &report(6, [9.0, 0.0], Some((1, 1))), 0), stale);
    assert_eq!(state.instructions("a").grant, Some(fresh));
}

#[test]
fn a_decision_counts_once_and_only_from_the_dispatcher_that_leads() {
    let mut state = crossing();
    let decision = [extension(&state, "b", &[[2.0, 5.0]])];
    assert_eq!(
        [(2, 3000), (2, 3001), (2, 3002)].map(|(id, now_ms)| state.decide(id, &decision, now_ms)),
        [0, 1, 0]
    );
    assert!(!state.may_lead(1, 3003));
}

#[test]
fn adding_is_safe_to_repeat_and_takes_all_or_nothing() {
    let order = |id: &str, x: f64| Order::new(id, Point::new(x, 0.0), Point::new(0.0, 1.0));
    let mut state = TrafficState::default();
    state.add_orders(&[order("a", 1.0)], 5).unwrap();
    state.cancel("a", 6).unwrap();
    let before = state.clone();
    assert_eq!((state.add_orders(&[order("a", 1.0)], 7), state.cancel("a", 7)), (Ok(()), Ok(())));
    for clash in ["a", "b"] {
        assert_eq!(
            state.add_orders(&[order("b", 1.0), order(clash, 2.0)], 7),
            Err(TrafficRefusal::OtherOrder(clash.into()))
        );
    }
    assert_eq!(state, before);
}

#[test]
fn an_order_that_was_handed_on_is_not_done_by_its_first_vehicle() {
    let mut state = crossing();
    let order = Order::new("o", Point::new(1.0, 0.0), Point::new(9.0, 0.0));
    let assign =
        |vehicle: &str| [Decision::Assign { order_id: "o".into(), vehicle_id: vehicle.into() }];
    state.add_orders(std::slice::from_ref(&order), 0).unwrap();
    assert_eq!([state.decide(1, &assign("a"), 0), state.decide(1, &assign("b"), 0)], [1, 0]);
    state.release("a", 0).unwrap();
    assert_eq!(state.decide(1, &assign("b"), 0), 1);

    let mut late = report(2, [10.0, 0.0], Some((1, 2)));
    late.stops_made = order.stops_left().collect();
    state.report("a", &late, 0).unwrap();
    let order = state.order("o").unwrap();
    assert_eq!((order.state, order.vehicle_id.as_deref()), (OrderState::Assigned, Some("b")));
}

#[test]
fn only_the_bridge_that_has_taken_a_vehicle_over_is_heard_until_it_falls_silent() {
    let mut state = crossing();
    let grant = state.instructions("a").grant;
    let mut send = |boot_id, sender, sequence, now_ms| {
        let mut report = report(sequence, [0.0, 0.0], (sender == Sender::Bridge).then_some((1, 0)));
        (report.boot_id, report.sender) = (boot_id, sender);
        state.report("a", &report, now_ms).is_ok()
    };
    assert!(!send(7, Sender::Bridge, 1, 0), "it has not asked");
    assert!(send(7, Sender::NewBridge, 2, 0) && send(7, Sender::Bridge, 3, 1000));
    assert!(!send(8, Sender::NewBridge, 1, 3999) && send(8, Sender::NewBridge, 2, 4000));
    assert!(!send(7, Sender::Bridge, 4, 60_000), "its grant may be long gone");
    assert_eq!(state.instructions("a").grant, grant);
}

#[test]
fn a_failure_that_is_reported_again_uses_up_no_second_try() {
    let mut state = crossing();
    let order = Order::new("o", Point::new(1.0, 0.0), Point::new(9.0, 0.0));
    state.add_orders(std::slice::from_ref(&order), 0).unwrap();
    state.decide(1, &[Decision::Assign { order_id: "o".into(), vehicle_id: "a".into() }], 0);
    let mut failure = Failure::default();
    (failure.order_id, failure.reason, failure.may_retry) = ("o".into(), "no".into(), true);
    let states = [(2, true), (3, true), (4, false), (5, true)].map(|(sequence, has_failed)| {
        let mut report = report(sequence, [0.0, 0.0], Some((1, 0)));
        report.stops_made = order.stops_left().take(1).collect();
        report.failure = has_failed.then(|| failure.clone());
        state.report("a", &report, 0).unwrap();
        state.order("o").unwrap().state
    });
    assert_eq!(
        states,
        [OrderState::Carrying, OrderState::Carrying, OrderState::Carrying, OrderState::Failed]
    );
    assert_eq!(state.order("o").unwrap().reason.as_deref(), Some("a: no"));
}
