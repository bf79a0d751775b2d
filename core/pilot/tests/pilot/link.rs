use radioway_grid::Point;
use radioway_pilot::{Request, Status, Task};

use crate::rig::{Rig, at, trip, yard};

/// Gives the vehicle a link if it is within 2 m of a mast that works.
fn sense_link(rig: &mut Rig, working: &[Point]) {
    let position = rig.senses.position;
    rig.senses.online = working.iter().any(|mast| mast.distance(position) <= 2.0 + 1e-6);
}

#[test]
fn a_delivery_leads_to_the_nearest_mast_that_works() {
    let west = at(3.0, 3.0);
    let east = at(17.0, 3.0);
    // The start, the masts that work, and the mast at which the vehicle syncs.
    let table = [
        (at(8.0, 3.0), vec![west, east], west),
        (at(12.0, 3.0), vec![west, east], east),
        (at(8.0, 3.0), vec![east], east),
    ];
    for (start, working, expected) in table {
        let mut rig = Rig::new(&yard(&[]), start);
        rig.expect_masts(&[west, east]);
        rig.pilot.assign(Task::Deliver);
        assert_eq!(rig.finish(|rig| sense_link(rig, &working)), Status::Done);
        let distance_m = rig.senses.position.distance(expected);
        assert!((1.7..2.01).contains(&distance_m), "from {start} to {}", rig.senses.position);
    }
}

#[test]
fn a_delivery_without_a_link_is_blocked_after_three_minutes_and_goes_on() {
    let mut rig = Rig::new(&yard(&[]), at(8.0, 3.0));
    rig.senses.online = false;
    rig.pilot.assign(Task::Deliver);
    assert_eq!(rig.finish(|_| {}), Status::Blocked);
    assert!((180.0..184.0).contains(&rig.senses.time_s), "{}", rig.senses.time_s);

    rig.senses.online = true;
    for _ in 0..16 {
        rig.step_with_services();
    }
    assert_eq!(*rig.pilot.status(), Status::Done);
}

#[test]
fn a_vehicle_turns_back_in_time_for_its_limit() {
    let mast = at(2.0, 3.0);
    // The limit, and how far from coverage it gets: half of the 85% less 2 s that it plans for.
    for (limit_s, depth_m) in [(10.0, 3.25), (20.0, 7.5)] {
        let mut rig = Rig::with(&yard(&[]), mast, |config| config.max_offline_s = Some(limit_s));
        rig.expect_masts(&[mast]);
        rig.set_off(at(19.0, 3.0));
        let mut offline_s = 0.0;
        let mut furthest_x: f64 = 0.0;
        while offline_s == 0.0 || !rig.senses.online {
            rig.step_with_services();
            sense_link(&mut rig, &[mast]);
            offline_s += if rig.senses.online { 0.0 } else { 0.25 };
            furthest_x = furthest_x.max(rig.senses.position.x);
            assert!(offline_s <= limit_s);
        }
        assert!((furthest_x - mast.x - 2.0 - depth_m).abs() < 0.3, "{limit_s} s: {furthest_x}");
    }
}

#[test]
fn routes_are_asked_for_with_the_tighter_bound_on_outages() {
    // The vehicle's limit in seconds, the query's in metres, and what is asked for.
    let table = [
        (None, None, None),
        (None, Some(4.0), Some(4.0)),
        (Some(20.0), None, Some(15.0)),
        (Some(20.0), Some(4.0), Some(4.0)),
        (Some(20.0), Some(40.0), Some(15.0)),
    ];
    for (limit_s, bound_m, expected_m) in table {
        let mut rig = Rig::with(&yard(&[]), at(2.0, 3.0), |config| config.max_offline_s = limit_s);
        let Task::Trip(mut legs, rules) = trip(&[at(2.0, 3.0), at(9.0, 3.0)]) else { panic!() };
        legs[0].max_outage_m = bound_m;
        rig.pilot.assign(Task::Trip(legs, rules));
        let Some(Request::Routes(queries, _)) = rig.step().request else { panic!("no request") };
        assert_eq!(queries[0].max_outage_m, expected_m);
    }
}
