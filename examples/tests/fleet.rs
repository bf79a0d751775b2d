//! An integration test such as yours could be: the real services and simulated agents, on virtual
//! time. For your own site, start from `Scenario::load` or `Scenario::new`.

use radioway_sim::{Outcome, Scenario, Simulation};

#[test]
fn three_vehicles_map_the_warehouse_through_its_dead_zones() {
    let mut scenario = Scenario::built_in("warehouse").expect("it is built in");
    scenario.vehicles.count = 3;
    scenario.trips.count = 0;

    let report = Simulation::new(scenario).run().expect("the scenario is valid");

    assert_eq!(report.outcome, Outcome::Complete);
    assert!(report.link_down_fraction > 0.0, "the links did fail");
    assert_eq!((report.collisions, report.observations_lost), (0, 0));
}
