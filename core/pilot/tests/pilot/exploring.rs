use radioway_grid::Occupancy::{Occupied, Unknown};
use radioway_grid::{Occupancy, OccupancyGrid};
use radioway_mapping::{Choice, Goal};
use radioway_pilot::{Answer, Request, Status, Task};

use crate::rig::{Area, Rig, at, yard};

const EAST_END: (Area, Occupancy) = ([15.0, 0.0, 20.0, 6.0], Unknown);

fn exploring(map: &OccupancyGrid) -> Rig {
    let mut rig = Rig::new(map, at(8.0, 3.0));
    rig.pilot.assign(Task::Explore);
    rig
}

fn go(waypoint_x: f64, target_x: f64) -> Choice {
    let mut goal = Goal::default();
    goal.waypoint = at(waypoint_x, 3.0);
    goal.target = at(target_x, 3.0);
    Choice::Go(goal)
}

/// Steps for a time, with `choice` as the answer to every request. Gives the number of those.
fn run(rig: &mut Rig, seconds: u32, choice: Choice) -> usize {
    let mut requests = 0;
    for _ in 0..4 * seconds {
        if rig.step().request.is_some() {
            rig.pilot.handle_answer(Answer::Waypoint(choice));
            requests += 1;
        }
    }
    requests
}

#[test]
fn each_answer_to_a_request_for_a_waypoint_has_its_consequence() {
    #[derive(Debug, PartialEq)]
    enum Moves {
        West,
        East,
        Not,
    }
    let try_again = || Answer::TryAgain("no link".into());
    // What is still unknown, the answer, and what the vehicle does. On board, it chooses the east.
    let table = [
        (vec![EAST_END], Answer::Waypoint(go(2.0, 1.0)), Moves::West, Status::Working),
        (vec![EAST_END], Answer::Waypoint(Choice::Wait), Moves::Not, Status::Working),
        (vec![EAST_END], try_again(), Moves::East, Status::Working),
        (vec![EAST_END], Answer::Refused("who?".into()), Moves::East, Status::Working),
        (vec![], Answer::Waypoint(Choice::Complete), Moves::Not, Status::Done),
        (vec![], try_again(), Moves::Not, Status::Working),
    ];
    for (unknown, answer, moves, status) in table {
        let mut rig = exploring(&yard(&unknown));
        assert_eq!(rig.step().request, Some(Request::Waypoint(at(8.0, 3.0))));
        rig.pilot.handle_answer(answer.clone());
        let moved = match rig.step().motion.end() {
            Some(end) if end.x < 8.05 => Moves::West,
            Some(_) => Moves::East,
            None => Moves::Not,
        };
        assert_eq!((moved, rig.pilot.status()), (moves, &status), "{answer:?}");
    }
}

#[test]
fn without_a_link_a_vehicle_explores_on_and_then_returns_to_coverage() {
    // What is still unknown, and whether the vehicle heads east, away from its mast.
    for (unknown, heads_east) in [(vec![EAST_END], true), (vec![], false)] {
        let mut rig = exploring(&yard(&unknown));
        rig.expect_masts(&[at(2.0, 3.0)]);
        rig.senses.online = false;
        assert_eq!(run(&mut rig, 2, Choice::Complete), 0);
        let x = rig.senses.position.x;
        assert!(if heads_east { x > 9.0 } else { x < 7.0 }, "{x}");
    }
}

#[test]
fn a_vehicle_of_a_fleet_gets_news_before_it_sets_out_for_a_far_goal() {
    // Whether it has heard of another's claim, where its mast is, and whether it heads for its goal.
    for (has_company, mast_x, heads_east) in
        [(false, 4.0, true), (true, 4.0, false), (true, -30.0, true)]
    {
        let mut rig = exploring(&yard(&[EAST_END]));
        rig.expect_masts(&[at(mast_x, 3.0)]);
        rig.goals.claims.extend(has_company.then_some(at(1.0, 1.0)));
        run(&mut rig, 1, Choice::Wait);
        rig.senses.online = false;
        run(&mut rig, 2, Choice::Wait);
        assert_eq!(rig.senses.position.x > 8.05, heads_east, "{has_company}, {mast_x}");
    }
}

#[test]
fn a_far_goal_by_the_last_target_needs_no_news() {
    for (last_target_x, heads_east) in [(14.0, true), (9.0, false)] {
        let mut rig = exploring(&yard(&[EAST_END]));
        rig.expect_masts(&[at(4.0, 3.0)]);
        rig.goals.claims.push(at(1.0, 1.0));
        rig.step();
        rig.pilot.handle_answer(Answer::Waypoint(go(8.5, last_target_x)));
        rig.senses.online = false;
        run(&mut rig, 3, Choice::Wait);
        assert_eq!(rig.senses.position.x > 8.6, heads_east, "{last_target_x}");
    }
}

#[test]
fn a_goal_is_dropped_once_all_around_it_has_been_seen() {
    for (is_seen, requests) in [(false, 0), (true, 1)] {
        let mut rig = exploring(&yard(&[EAST_END]));
        run(&mut rig, 1, go(14.0, 15.0));
        if is_seen {
            rig.see(&yard(&[]));
        }
        assert_eq!(run(&mut rig, 2, Choice::Complete), requests);
    }
}

#[test]
fn a_target_that_stays_unseen_is_given_up_after_three_visits() {
    let mut rig = exploring(&yard(&[EAST_END]));
    let mut visits = 0;
    while rig.goals.given_up().is_empty() {
        assert!(visits < 10);
        if rig.step().request.is_some() && rig.goals.given_up().is_empty() {
            rig.pilot.handle_answer(Answer::Waypoint(go(9.0, 15.0)));
            visits += 1;
        }
    }
    assert_eq!((visits, rig.goals.given_up()), (3, &[at(15.0, 3.0)][..]));
}

#[test]
fn a_door_that_shuts_off_the_unknown_is_watched_and_then_reported_as_blocked() {
    let mut rig = exploring(&yard(&[EAST_END]));
    rig.see(&yard(&[EAST_END, ([11.0, 0.0, 11.5, 6.0], Occupied)]));
    run(&mut rig, 175, Choice::Complete);
    assert_eq!(*rig.pilot.status(), Status::Working);
    assert!((10.5..10.75).contains(&rig.senses.position.x), "{}", rig.senses.position);
    run(&mut rig, 10, Choice::Complete);
    assert_eq!(*rig.pilot.status(), Status::Blocked);

    rig.see(&yard(&[EAST_END]));
    run(&mut rig, 4, go(14.0, 15.0));
    assert_eq!(*rig.pilot.status(), Status::Working);
}
