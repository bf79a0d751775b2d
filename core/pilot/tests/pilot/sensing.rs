use radioway_grid::Occupancy::{Occupied, Unknown};
use radioway_grid::Point;
use radioway_mapping::Observation;
use radioway_pilot::{Neighbour, Status, Task};

use crate::rig::{Rig, at, yard};

#[test]
fn a_vehicle_stands_while_it_is_lost_and_then_carries_on() {
    let mut rig = Rig::new(&yard(&[]), at(2.0, 3.0));
    rig.set_off(at(10.0, 3.0));
    rig.step();
    let position = rig.senses.position;
    rig.senses.is_localised = false;
    for (seconds, status) in [(175, Status::Working), (10, Status::Blocked)] {
        (0..4 * seconds).for_each(|_| drop(rig.step()));
        assert!(rig.is_at(position));
        assert_eq!(*rig.pilot.status(), status);
    }
    rig.senses.is_localised = true;
    rig.step();
    assert_eq!(rig.finish(|_| {}), Status::Done);
    assert!(rig.is_at(at(10.0, 3.0)));
}

#[test]
fn a_vehicle_keeps_clear_of_a_wall_that_is_nearer_than_its_map_says() {
    let mut rig = Rig::new(&yard(&[([0.0, 3.4, 20.0, 3.6], Occupied)]), at(2.0, 3.0));
    let wall_y = 3.3;
    let wall = (400..800).map(|step| Point::new(0.01 * f64::from(step), wall_y));
    rig.local.set_surfaces(wall.collect());
    rig.set_off(at(10.0, 3.0));
    let mut beside_wall = Vec::new();
    let status = rig.finish(|rig| {
        let Point { x, y } = rig.senses.position;
        beside_wall.extend((4.0..8.0).contains(&x).then_some(wall_y - y));
    });
    assert_eq!(status, Status::Done);
    assert!(beside_wall.len() > 10 && beside_wall.iter().all(|&room_m| room_m >= 0.3));
}

#[test]
fn a_stray_cell_does_not_push_a_vehicle_against_the_other_side_of_a_passage() {
    let mut rig = Rig::new(&yard(&[]), at(2.0, 3.0));
    let wall_y = 3.35;
    rig.local
        .set_surfaces((400..800).map(|step| Point::new(0.01 * f64::from(step), wall_y)).collect());
    rig.local.set_unseen_surfaces(vec![Point::new(6.0, 2.85)]);
    rig.set_off(at(10.0, 3.0));
    for _ in 0..80 {
        for Point { x, y } in rig.step_with_services().motion.moves.iter().map(|piece| piece.to) {
            assert!(!(4.0..8.0).contains(&x) || wall_y - y >= 0.295, "({x}, {y})");
        }
    }
    assert!(rig.is_at(at(10.0, 3.0)));
}

#[test]
fn a_vehicle_does_not_squeeze_between_such_a_wall_and_a_neighbour() {
    let mut rig = Rig::new(&yard(&[([0.0, 3.4, 20.0, 3.6], Occupied)]), at(2.0, 3.0));
    let wall_y = 3.3;
    rig.local
        .set_surfaces((400..800).map(|step| Point::new(0.01 * f64::from(step), wall_y)).collect());
    rig.senses.neighbours = vec![Neighbour::new(Point::new(6.05, 2.38), false)];
    rig.set_off(at(10.0, 3.0));
    let mut furthest_x = 0.0;
    for _ in 0..40 {
        for Point { x, y } in rig.step_with_services().motion.moves.iter().map(|piece| piece.to) {
            assert!(!(4.0..8.0).contains(&x) || wall_y - y >= 0.28, "({x}, {y})");
            furthest_x = x.max(furthest_x);
        }
    }
    assert!(furthest_x > 5.0);
}

#[test]
fn a_path_that_is_found_on_board_goes_round_a_keep_out_zone() {
    let mut rig = Rig::new(&yard(&[([15.0, 0.0, 20.0, 6.0], Unknown)]), at(2.0, 1.0));
    let zone = Observation::of_map(&yard(&[([6.0, 0.0, 8.0, 4.5], Occupied)])).occupied;
    rig.local.set_keep_out(&zone);
    rig.senses.online = false;
    rig.pilot.assign(Task::Explore);
    while rig.senses.position.x < 14.0 {
        assert!(rig.senses.time_s < 60.0);
        rig.step();
        let Point { x, y } = rig.senses.position;
        assert!(!(6.0..8.0).contains(&x) || y >= 4.75, "{}", rig.senses.position);
    }
}
