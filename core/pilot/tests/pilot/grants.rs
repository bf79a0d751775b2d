//! What a pilot does when the answer to a report is not the grant that it drives.

use radioway_grid::{Frame, Grid, Occupancy, Point, Pose};
use radioway_mapping::Observation;
use radioway_pilot::{GoalChooser, LocalMap, Pilot, PilotConfig, Senses, Site, Task};
use radioway_radio::{AccessPoints, Coverage};
use radioway_traffic::{Control, Grant, Instructions, Waypoint};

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
