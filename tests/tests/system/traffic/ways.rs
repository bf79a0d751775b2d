//! One situation at a time.

use std::collections::BTreeMap;

use radioway_grid::{Occupancy, OccupancyGrid, Point};
use radioway_mapping::Observation;
use radioway_planner::{Lane, Lanes};
use radioway_traffic::{Floor, Order, OrderState};

use super::shift::{Shift, cells_where, map_with};

/// Two halls, and one lane between them from x = 6 to 18 at y = 3.
fn one_aisle() -> OccupancyGrid {
    map_with([24, 6], &[[6.0, 0.0, 12.0, 2.4], [6.0, 3.6, 12.0, 2.4]])
}

/// The same with lanes at y = 1.5 and y = 4.5.
fn two_aisles(more: &[[f64; 4]]) -> OccupancyGrid {
    map_with(
        [24, 6],
        &[&[[6.0, 0.0, 12.0, 0.9], [6.0, 2.1, 12.0, 1.8], [6.0, 5.1, 12.0, 0.9]], more].concat(),
    )
}

fn covered(map: OccupancyGrid) -> Shift {
    let covered = map.map(|_| true);
    Shift::new(Floor::new(map, covered), 1)
}

fn dead_in_the_middle(map: OccupancyGrid) -> Shift {
    let covered = cells_where(&map, |point| !(8.0..16.0).contains(&point.x));
    Shift::new(Floor::new(map, covered), 1)
}

fn order<'a>(shift: &'a Shift, id: &str) -> &'a Order {
    shift.state.order(id).unwrap()
}

fn states(shift: &Shift) -> Vec<OrderState> {
    shift.state.orders().map(|order| order.state).collect()
}

#[test]
fn a_vehicle_alone_never_has_to_brake_for_its_grant() {
    let mut shift = covered(one_aisle());
    shift.add_vehicle(1.0, 3.0);
    shift.add_order("a", [2.0, 3.0], [22.0, 3.0]);
    shift.finish_orders(30);
    let on_the_way =
        shift.vehicles[0].trail.windows(2).filter(|pair| (4.0..20.0).contains(&pair[0].x));
    let steps_m: Vec<_> = on_the_way.map(|pair| pair[0].distance(pair[1])).collect();
    assert!(steps_m.len() >= 64 && steps_m.iter().all(|&step_m| step_m > 0.22), "{steps_m:?}");
}

#[test]
fn two_that_meet_in_one_lane_both_get_through_and_neither_waits_in_the_dead_zone() {
    let mut shift = dead_in_the_middle(one_aisle());
    shift.add_vehicle(1.0, 3.0);
    shift.add_vehicle(23.0, 3.0);
    shift.add_order("east", [2.0, 3.0], [22.0, 1.0]);
    shift.add_order("west", [22.0, 3.0], [2.0, 1.0]);
    shift.finish_orders(60);
    assert_eq!(states(&shift), [OrderState::Done; 2]);
    let halts = shift.vehicles.iter().flat_map(|vehicle| &vehicle.halts);
    assert_eq!(halts.filter(|(_, halt)| (8.0..16.0).contains(&halt.x)).count(), 0);
}

#[test]
fn a_stop_in_a_dead_zone_is_granted_with_the_way_out_and_lasts_its_time() {
    let mut shift = dead_in_the_middle(one_aisle());
    shift.add_vehicle(1.0, 3.0);
    let mut wanted = Order::new("a", Point::new(12.0, 3.0), Point::new(22.0, 3.0));
    wanted.from_dwell_s = 30.0;
    shift.state.add_orders(&[wanted], shift.now_ms).unwrap();
    shift.run_until(20, |shift| shift.vehicles[0].position.x > 8.0);
    assert!(shift.grant(0).unwrap().end().x > 16.0);
    shift.run_until(60, |shift| {
        assert!(!shift.state.carriers()["v0"].is_overdue(shift.now_ms));
        shift.state.open_orders() == 0
    });
    let steps_there = shift.vehicles[0]
        .trail
        .iter()
        .filter(|point| point.distance(Point::new(12.0, 3.0)) < 0.5)
        .count();
    assert!((120..128).contains(&steps_there), "{steps_there}");
}

#[test]
fn idle_vehicles_leave_the_aisle_and_the_stops_of_others() {
    let mut shift = covered(one_aisle());
    shift.add_vehicle(1.0, 3.0);
    shift.add_vehicle(12.0, 3.0);
    shift.run_for(30);
    let parked = shift.vehicles[1].position;
    assert!(!(6.0..18.0).contains(&parked.x) && (parked.y - 3.0).abs() > 1.0, "{parked}");
    let own = shift.vehicles[0].position;
    shift.add_order("a", [own.x, own.y], [parked.x, parked.y]);
    shift.finish_orders(60);
    assert_eq!(
        (order(&shift, "a").state, order(&shift, "a").vehicle_id.as_deref()),
        (OrderState::Done, Some("v0"))
    );
}

#[test]
fn a_silent_vehicle_keeps_its_space_and_its_order_and_others_go_round() {
    let mut shift = dead_in_the_middle(two_aisles(&[]));
    shift.add_vehicle(1.0, 1.5);
    shift.add_order("first", [2.0, 1.5], [22.0, 1.5]);
    shift.run_until(30, |shift| shift.vehicles[0].position.x > 12.0);
    shift.vehicles[0].is_broken = true;
    shift.add_vehicle(1.0, 1.5);
    shift.add_order("second", [2.0, 1.5], [22.0, 1.5]);
    shift.run_for(3600);
    assert_eq!(states(&shift), [OrderState::Carrying, OrderState::Done]);
    assert!(shift.state.carriers()["v0"].is_overdue(shift.now_ms));
    assert!(shift.grant(0).unwrap().waypoints[0].position.x < 8.0);
    assert!(
        shift.vehicles[1].trail.iter().any(|point| point.distance(Point::new(12.0, 4.5)) < 0.5)
    );

    shift.vehicles[0].is_broken = false;
    shift.finish_orders(60);
    assert_eq!(
        (order(&shift, "first").state, order(&shift, "first").vehicle_id.as_deref()),
        (OrderState::Done, Some("v0"))
    );
}

#[test]
fn a_vehicle_backs_out_of_a_blocked_dead_aisle_and_takes_the_next() {
    let mut shift = dead_in_the_middle(two_aisles(&[]));
    shift.world.see(&Observation::of_map(&two_aisles(&[[13.0, 0.9, 0.8, 1.2]])));
    shift.add_vehicle(1.0, 1.5);
    shift.add_order("a", [2.0, 1.5], [22.0, 1.5]);
    shift.finish_orders(90);
    assert_eq!(states(&shift), [OrderState::Done]);
    let trail = &shift.vehicles[0].trail;
    assert!(
        [1.5, 4.5]
            .iter()
            .all(|&y| trail.iter().any(|point| point.distance(Point::new(11.0, y)) < 0.5))
    );
}

#[test]
fn a_vehicle_whose_grant_ends_under_a_failed_access_point_backs_up_to_its_last_link() {
    let mut shift = covered(one_aisle());
    shift.covered = cells_where(&shift.floor.map, |point| !(8.0..16.0).contains(&point.x));
    shift.add_vehicle(1.0, 3.0);
    shift.add_order("a", [2.0, 3.0], [22.0, 3.0]);
    shift.run_until(20, |shift| shift.vehicles[0].position.x > 9.0);
    shift.run_until(20, |shift| shift.vehicles[0].position.x < 8.0);
    shift.floor.covered = shift.covered.clone();
    shift.tell_floor();
    shift.finish_orders(40);
    assert_eq!(states(&shift), [OrderState::Done]);
}

#[test]
fn a_vehicle_that_asks_for_no_grant_is_planned_around() {
    let mut shift = covered(two_aisles(&[]));
    shift.bystanders.push((Point::new(12.0, 1.5), 0.3));
    shift.add_vehicle(1.0, 1.5);
    shift.add_order("a", [2.0, 1.5], [22.0, 1.5]);
    shift.finish_orders(35);
    assert!(
        shift.vehicles[0]
            .trail
            .iter()
            .all(|point| !(7.0..17.0).contains(&point.x) || point.y > 3.0)
    );
}

#[test]
fn two_that_are_put_down_too_near_to_each_other_move_apart() {
    let mut shift = covered(one_aisle());
    shift.add_vehicle(12.0, 3.0);
    shift.add_vehicle(12.66, 3.0);
    shift.add_order("east", [20.0, 3.0], [22.0, 1.0]);
    shift.add_order("west", [4.0, 3.0], [2.0, 1.0]);
    shift.finish_orders(40);
    assert_eq!(states(&shift), [OrderState::Done; 2]);
}

#[test]
fn orders_go_by_the_way_and_across_the_fleet_and_not_first_come_first_served() {
    // The first order is 3 m from v1 in a straight line, but behind a wall, and nearest to v0 by the way.
    let mut shift = covered(map_with([30, 12], &[[0.0, 5.9, 24.0, 0.2]]));
    [[10.0, 8.0], [14.0, 5.0], [22.0, 8.0]].iter().for_each(|&[x, y]| shift.add_vehicle(x, y));
    shift.vehicles.iter_mut().for_each(|vehicle| vehicle.held_until_ms = u64::MAX);
    shift.run_for(1);
    shift.add_order("a", [14.0, 8.0], [14.0, 10.0]);
    shift.add_order("b", [3.0, 8.0], [3.0, 10.0]);
    shift.run_for(1);
    assert_eq!(["a", "b"].map(|id| order(&shift, id).vehicle_id.clone().unwrap()), ["v2", "v0"]);
}

#[test]
fn a_pickup_deep_in_a_dead_end_goes_to_the_vehicle_that_drops_there() {
    let map = map_with([36, 12], &[[12.0, 0.0, 24.0, 2.4], [12.0, 3.6, 24.0, 8.4]]);
    // Without a pocket of coverage at its far end, and with one.
    for pocket_from_x in [f64::INFINITY, 34.5] {
        let covered = cells_where(&map, |point| point.x < 12.0 || point.x > pocket_from_x);
        let mut shift = Shift::new(Floor::new(map.clone(), covered), 1);
        shift.add_vehicle(7.0, 1.0);
        shift.add_vehicle(10.0, 5.0);
        shift.add_order("in", [8.0, 1.0], [31.0, 3.0]);
        shift.run_for(2);
        shift.add_order("out", [33.0, 3.0], [7.0, 3.0]);
        shift.finish_orders(70);
        assert_eq!(order(&shift, "in").vehicle_id, order(&shift, "out").vehicle_id);
        assert_eq!(states(&shift), [OrderState::Done; 2]);
    }
}

#[test]
fn a_higher_priority_goes_before_a_shorter_way() {
    let mut shift = covered(one_aisle());
    let mut urgent = Order::new("urgent", Point::new(22.0, 3.0), Point::new(20.0, 3.0));
    urgent.priority = 1;
    shift.add_order("near", [2.0, 3.0], [4.0, 3.0]);
    shift.state.add_orders(&[urgent], shift.now_ms).unwrap();
    shift.add_vehicle(1.0, 3.0);
    shift.finish_orders(90);
    assert!(order(&shift, "urgent").changed_ms < order(&shift, "near").changed_ms);
}

#[test]
fn an_impossible_order_fails_with_its_reason_and_the_others_go_on() {
    let mut shift = covered(map_with([24, 6], &[[18.0, 0.0, 2.0, 2.8], [18.0, 3.2, 2.0, 2.8]]));
    shift.add_vehicle(1.0, 3.0);
    shift.run_for(1);
    let cases = [
        ("outside", [2.0, 3.0], [40.0, 3.0], "`to`: (40, 3) is outside the map"),
        ("in a wall", [19.0, 1.0], [2.0, 3.0], "`from`: (19, 1) is in an obstacle"),
        (
            "too narrow",
            [2.0, 3.0],
            [22.0, 3.0],
            "no way that is wide enough leads from (2, 3) to (22, 3)",
        ),
        ("shut in", [22.0, 1.0], [22.0, 5.0], "no vehicle has a way to (22, 1)"),
    ];
    cases.iter().for_each(|&(id, from, to, _)| shift.add_order(id, from, to));
    shift.add_order("good", [2.0, 3.0], [17.6, 1.0]);
    shift.run_for(1);
    assert_eq!(shift.state.open_orders(), 2);
    shift.finish_orders(200);
    for (id, .., reason) in cases {
        assert!(
            order(&shift, id).reason.as_ref().unwrap().contains(reason),
            "{:?}",
            order(&shift, id)
        );
    }
    assert_eq!(order(&shift, "good").state, OrderState::Done);
}

#[test]
fn on_lanes_vehicles_keep_to_their_direction_and_their_limit() {
    let corners = [[3.0, 3.0], [17.0, 3.0], [17.0, 9.0], [3.0, 9.0]];
    let junctions: BTreeMap<_, _> = (0..).zip(corners.map(|[x, y]| Point::new(x, y))).collect();
    let mut ring: Vec<_> = (0..4).map(|id| Lane::new(id, id, (id + 1) % 4)).collect();
    ring[2].speed_limit_mps = Some(0.5);
    let map = map_with([20, 12], &[]);
    let mut floor = Floor::new(map.clone(), map.map(|_| true));
    floor.lanes = Some(Lanes::new(junctions, ring).unwrap());
    let mut shift = Shift::new(floor, 1);
    shift.add_vehicle(14.0, 1.0);
    shift.add_vehicle(10.0, 1.0);
    shift.add_order("a", [14.0, 1.5], [6.0, 1.5]);
    shift.add_order("b", [10.0, 1.5], [8.0, 10.5]);
    shift.finish_orders(120);
    assert_eq!(states(&shift), [OrderState::Done; 2]);
    let on_top = |pair: &&[Point]| {
        pair.iter().all(|point| (point.y - 9.0).abs() < 1e-6 && (4.0..16.0).contains(&point.x))
    };
    let steps_m: Vec<_> = shift.vehicles[0]
        .trail
        .windows(2)
        .filter(on_top)
        .map(|pair| pair[0].x - pair[1].x)
        .collect();
    assert!(
        steps_m.len() >= 90 && steps_m.iter().all(|step_m| (0.0..0.126).contains(step_m)),
        "{steps_m:?}"
    );
}

#[test]
fn the_outlook_shows_the_planned_way_and_whom_a_vehicle_waits_for() {
    let outlook =
        |shift: &Shift, name: &str| shift.dispatcher.as_ref().unwrap().1.outlooks()[name].clone();
    let mut shift = covered(one_aisle());
    shift.add_vehicle(1.0, 3.0);
    shift.add_order("a", [2.0, 3.0], [22.0, 3.0]);
    shift.run_until(30, |shift| shift.vehicles[0].position.x > 11.0);
    let alone = outlook(&shift, "v0");
    assert!(alone.way.last().unwrap().distance(Point::new(22.0, 3.0)) < 0.5, "{alone:?}");
    assert_eq!(alone.waits_for, None);

    shift.state.pause("v0", true).unwrap();
    shift.add_vehicle(1.0, 1.0);
    shift.add_order("b", [2.0, 3.0], [22.0, 1.0]);
    shift.run_until(60, |shift| shift.state.order("b").unwrap().state == OrderState::Carrying);
    shift.run_for(20);
    assert_eq!(outlook(&shift, "v1").waits_for.as_deref(), Some("v0"));
    assert_eq!(outlook(&shift, "v0").waits_for, None);
}

#[test]
fn vehicles_leave_a_zone_that_is_drawn_around_them_and_none_comes_back() {
    // The nearest floor outside the zone is behind this wall.
    let mut shift = covered(map_with([24, 12], &[[8.6, 3.0, 0.2, 6.0]]));
    shift.add_vehicle(9.5, 6.0);
    shift.add_vehicle(13.0, 5.0);
    shift.add_vehicle(2.0, 6.0);
    shift.run_for(3);
    let is_in_zone = |at: Point| (8.0..16.0).contains(&at.x) && (2.0..10.0).contains(&at.y);
    assert_eq!(shift.vehicles.iter().filter(|it| is_in_zone(it.position)).count(), 2);
    shift.draw_keep_out_zone(is_in_zone);
    shift.run_for(1);
    // A change of the map elsewhere leaves the ways out open.
    shift.floor.map.values_mut()[0] = Occupancy::Occupied;
    shift.tell_floor();
    shift.run_until(8, |shift| !shift.vehicles.iter().any(|it| is_in_zone(it.position)));

    shift.vehicles.iter_mut().for_each(|vehicle| vehicle.trail.clear());
    shift.add_order("across", [2.0, 6.0], [22.0, 6.0]);
    shift.add_order("back", [22.0, 4.0], [2.0, 4.0]);
    shift.add_order("inside", [9.5, 7.0], [2.0, 2.0]);
    shift.finish_orders(90);
    assert_eq!(order(&shift, "inside").state, OrderState::Failed);
    assert_eq!(["across", "back"].map(|id| order(&shift, id).state), [OrderState::Done; 2]);
    assert!(!shift.vehicles.iter().flat_map(|it| &it.trail).any(|&at| is_in_zone(at)));
}

#[test]
fn a_vehicle_that_a_zone_catches_on_its_way_leaves_it_and_ends_its_order() {
    let mut shift = covered(map_with([24, 12], &[]));
    shift.add_vehicle(1.0, 6.0);
    shift.add_order("a", [2.0, 6.0], [22.0, 6.0]);
    shift.run_until(30, |shift| shift.vehicles[0].position.x > 9.0);
    shift.draw_keep_out_zone(|at| (6.0..20.0).contains(&at.x) && (2.0..8.0).contains(&at.y));
    shift.finish_orders(25);
    assert_eq!(states(&shift), [OrderState::Done]);
    let mut far_side = shift.vehicles[0].trail.iter().filter(|at| (15.0..20.0).contains(&at.x));
    assert!(far_side.all(|at| at.y > 8.2), "it has driven on through the zone");
}
