//! What a pilot does when it has to leave the grant that it drives.

use radioway_grid::{Frame, Grid, Occupancy, Point, Pose};
use radioway_mapping::Observation;
use radioway_pilot::{GoalChooser, LocalMap, Pilot, PilotConfig, Senses, Site, Task};
use radioway_radio::{AccessPoints, Coverage};
use radioway_traffic::{Control, Grant, Instructions, Waypoint};

use crate::rig::Rig;

const START: Point = Point { x: 1.0, y: 2.0 };
/// There is no link beyond this.
const EDGE_X: f64 = 1.6;

fn grant(id: u64, corners: &[[f64; 2]]) -> Instructions {
    let mut grant = Grant::at(id, START);
    grant.waypoints.extend(corners.iter().map(|&[x, y]| Waypoint::at(Point::new(x, y))));
    let mut instructions = Instructions::default();
    instructions.grant = Some(grant);
    instructions
}

#[test]
fn a_vehicle_whose_grant_is_withdrawn_as_it_enters_a_dead_zone_backs_out_and_asks_for_another() {
    let map = Grid::filled(Frame::new(80, 40, 0.1, Pose::default()).unwrap(), Occupancy::Free);
    let mut local = LocalMap::new(*map.frame(), 0.3).unwrap();
    local.see(&Observation::of_map(&map));
    // A new grant, the same one cut short, the same id for another way, and none.
    for answer in [grant(2, &[]), grant(1, &[]), grant(1, &[[1.0, 3.5]]), Instructions::default()] {
        let mut pilot = Pilot::new(PilotConfig::default()).unwrap();
        pilot.assign(Task::Orders(Control::Grants));
        let mut senses = Senses::new(0.0, START);
        let mut drive = |pilot: &mut Pilot, steps| {
            for _ in 0..steps {
                senses.time_s += 0.25;
                senses.online = senses.position.x < EDGE_X;
                let mut coverage = || Coverage::new(&AccessPoints::default(), &map);
                let mut goals = GoalChooser::new(0);
                let output = pilot.step(&senses, Site::new(&local, &mut goals, &mut coverage));
                senses.position = output.unwrap().motion.end().unwrap_or(senses.position);
            }
            senses.position
        };
        drive(&mut pilot, 1);
        let first = pilot.report().unwrap();
        pilot.handle_instructions(first.sequence, grant(1, &[[7.0, 2.0]]));
        let second = pilot.report().unwrap();
        assert!(drive(&mut pilot, 4).x > EDGE_X);

        pilot.handle_instructions(second.sequence, answer.clone());
        let end = drive(&mut pilot, 8);
        assert!(end.x < EDGE_X && (end.y - START.y).abs() < 1e-6, "{end} after {answer:?}");
        assert_eq!(pilot.report().unwrap().grant_id, 0, "{answer:?}");
    }
}

#[test]
fn a_vehicle_that_gets_another_task_on_its_grant_cuts_no_corner_of_a_coarse_map() {
    // The cells are a metre wide. One lane leads north from the start, and then west.
    let frame = Frame::new(8, 8, 1.0, Pose::new(-4.5, -0.5, 0.0)).unwrap();
    let map = Grid::from_fn(frame, |cell| {
        if cell.x == 5 || cell.y == 5 { Occupancy::Free } else { Occupancy::Occupied }
    });
    for steps_on_grant in 8..24 {
        let mut rig = Rig::new(&map, START);
        rig.expect_masts(&[Point::new(1.0, 0.0)]);
        rig.pilot.assign(Task::Orders(Control::Grants));
        rig.step();
        let sequence = rig.pilot.report().unwrap().sequence;
        rig.pilot.handle_instructions(sequence, grant(1, &[[1.0, 5.0], [-3.0, 5.0]]));
        (0..steps_on_grant).for_each(|_| drop(rig.step()));
        assert!(rig.senses.position.distance(START) > 1.0);

        rig.senses.online = false;
        rig.pilot.assign(Task::Deliver);
        let way: Vec<_> = (0..30).flat_map(|_| rig.step().motion.moves).map(|it| it.to).collect();
        let in_wall = way.iter().find(|&&point| map.at(point) != Some(Occupancy::Free));
        assert_eq!(in_wall, None, "after {steps_on_grant} steps");
        assert!(way.iter().any(|point| point.y < 2.5), "it has not driven back");
    }
}
