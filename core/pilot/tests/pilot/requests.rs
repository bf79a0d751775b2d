use radioway_pilot::{Answer, Output, Request, Status, Task};
use radioway_planner::Route;

use crate::rig::{Rig, at, trip, yard};

#[test]
fn each_answer_to_a_trips_request_has_its_consequence() {
    let failed = |reason: &str| Status::Failed(reason.into());
    // The answer, the status that follows, and whether the pilot asks again within 4 s.
    let table = [
        (Answer::TryAgain("no link".into()), Status::Working, true),
        (Answer::Refused("outside the map".into()), failed("outside the map"), false),
        (Answer::Routes(Vec::new()), failed("the answer was not a route for each leg"), false),
        (Answer::Synced, failed("the answer was not a route for each leg"), false),
    ];
    for (answer, status, asks_again) in table {
        let mut rig = Rig::new(&yard(&[]), at(2.0, 3.0));
        rig.pilot.assign(trip(&[at(2.0, 3.0), at(9.0, 3.0)]));
        rig.step();
        rig.pilot.handle_answer(answer.clone());
        let requests = (0..16).filter_map(|_| rig.step().request).count();
        assert_eq!((rig.pilot.status(), requests), (&status, asks_again.into()), "{answer:?}");
        assert!(rig.is_at(at(2.0, 3.0)));
    }
}

#[test]
fn a_route_that_starts_elsewhere_or_leaves_the_map_is_not_driven() {
    let paths = [vec![], vec![at(5.0, 5.0), at(5.1, 5.0)], vec![at(2.0, 3.0), at(-50.0, 3.0)]];
    for path in paths {
        let mut rig = Rig::new(&yard(&[]), at(2.0, 3.0));
        rig.pilot.assign(trip(&[at(2.0, 3.0), at(9.0, 3.0)]));
        rig.step();
        let mut route = Route::default();
        route.path = path;
        rig.pilot.handle_answer(Answer::Routes(vec![route]));
        let status = rig.finish(|rig| {
            let position = rig.senses.position;
            assert!(position.x > 2.0 && (position.y - 3.05).abs() < 1e-6, "{position}");
        });
        assert!(status == Status::Done && rig.is_at(at(9.0, 3.0)));
    }
}

#[test]
fn a_vehicle_stands_and_asks_nothing_more_while_a_request_is_open() {
    let mut rig = Rig::new(&yard(&[]), at(2.0, 3.0));
    rig.pilot.assign(Task::Deliver);
    assert_eq!(rig.step().request, Some(Request::Sync));
    assert!((0..40).all(|_| rig.step() == Output::default()) && rig.pilot.is_waiting());
}

#[test]
fn the_answer_for_a_replaced_task_does_not_count_for_the_new_one() {
    for is_answered_first in [true, false] {
        let mut rig = Rig::new(&yard(&[]), at(2.0, 3.0));
        rig.pilot.assign(Task::Deliver);
        rig.step();
        if is_answered_first {
            rig.pilot.handle_answer(Answer::Synced);
            rig.pilot.assign(Task::Deliver);
        } else {
            rig.pilot.assign(Task::Deliver);
            assert_eq!(rig.step(), Output::default());
            rig.pilot.handle_answer(Answer::Synced);
        }
        assert_eq!(rig.step().request, Some(Request::Sync));
        assert_eq!(*rig.pilot.status(), Status::Working);
    }
}

#[test]
fn an_itinerary_is_given_at_the_start_and_withdrawn_when_the_task_is_replaced() {
    let mut rig = Rig::new(&yard(&[]), at(2.0, 3.0));
    rig.set_off(at(9.0, 3.0));
    let itinerary = rig.step().itinerary.unwrap();
    assert!(itinerary.len() == 7 && itinerary[6].distance(at(9.0, 3.0)) < 1e-9, "{itinerary:?}");
    assert!(rig.step().itinerary.is_none() && rig.pilot.route().is_some());

    rig.pilot.assign(Task::Idle);
    let output = rig.step();
    assert_eq!((output.motion.end(), output.itinerary), (None, Some(Vec::new())));
    assert_eq!(rig.pilot.route(), None);
}
