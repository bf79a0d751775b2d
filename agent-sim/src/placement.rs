//! Chooses where vehicles start, and where their trips and orders lead.

use radioway_grid::{
    Cell, Clearance, Connectivity, Grid, InvalidValue, Occupancy, OccupancyGrid, Point, Regions,
};
use radioway_planner::keep_out_cells;
use radioway_radio::Coverage;
use radioway_traffic::Order;
use rand::SeedableRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64;

use crate::Scenario;

/// The connected drivable cells around `inside` or, without it, the most that there are.
pub(crate) fn drivable_region(
    map: &OccupancyGrid,
    clearance_m: f64,
    inside: Option<Cell>,
) -> Result<Vec<Cell>, InvalidValue> {
    let regions = Regions::of(
        &Clearance::distance(clearance_m)?.drivable(map),
        Connectivity::Edges,
        |drivable| drivable,
    );
    let wanted = inside.and_then(|cell| regions.region_of(cell)).or(regions.largest());
    Ok(regions
        .cells()
        .filter(|&(_, region)| Some(region) == wanted)
        .map(|(cell, _)| cell)
        .collect())
}

/// The scenario's own starts, and then random ones: in coverage and well apart where possible.
pub(crate) fn starts(
    scenario: &Scenario,
    coverage: &Coverage,
    rng: &mut Pcg64,
) -> Result<Vec<Cell>, InvalidValue> {
    let (frame, vehicles) = (scenario.map.frame(), &scenario.vehicles);
    let drivable = Clearance::distance(vehicles.radius_m)?.drivable(&scenario.map);
    let touching_m = 2.0 * vehicles.radius_m + 0.1;
    let apart = |starts: &[Cell], cell: Cell, gap_m: f64| {
        starts.iter().all(|start| start.distance(cell) * frame.resolution_m() >= gap_m)
    };

    let mut starts = Vec::new();
    for (i, &[x, y]) in vehicles.starts.iter().take(vehicles.count).enumerate() {
        let cell = frame.cell_of(Point::new(x, y));
        if drivable.get(cell) != Some(true) || !apart(&starts, cell, touching_m) {
            let problem = "must be on the map, and clear of obstacles and other vehicles";
            return Err(InvalidValue::new(format!("vehicles.starts[{i}]"), problem));
        }
        starts.push(cell);
    }

    let mut candidates =
        drivable_region(&scenario.map, scenario.clearance_m(), starts.first().copied())?;
    candidates.shuffle(rng);
    for (must_be_covered, gap_m) in
        [(true, touching_m + 1.0), (true, touching_m), (false, touching_m)]
    {
        for &cell in &candidates {
            if starts.len() < vehicles.count
                && (coverage.covers(cell) || !must_be_covered)
                && apart(&starts, cell, gap_m)
            {
                starts.push(cell);
            }
        }
    }
    if starts.len() < vehicles.count {
        let problem = format!(
            "is {}, but at a clearance of {} m the map has room for {}",
            vehicles.count,
            scenario.clearance_m(),
            starts.len()
        );
        return Err(InvalidValue::new("vehicles.count", problem));
    }
    Ok(starts)
}

/// The scenario's own trips, or else long ones between covered places of the map that the fleet made.
pub(crate) fn trips(
    scenario: &Scenario,
    fleet_map: &OccupancyGrid,
    start: Cell,
    rng: &mut Pcg64,
) -> Result<Vec<[Point; 2]>, InvalidValue> {
    if !scenario.trips.routes.is_empty() {
        return Ok(scenario
            .trips
            .routes
            .iter()
            .map(|&[ax, ay, bx, by]| [Point::new(ax, ay), Point::new(bx, by)])
            .collect());
    }
    let coverage = Coverage::new(&scenario.access_points, fleet_map);
    // Walls that are drawn from noisy scans may yet move by a cell or two, and a trip's ends must
    // stay drivable.
    let spare_m =
        if scenario.filters_scans() { 2.0 * fleet_map.frame().resolution_m() } else { 0.0 };
    let mut places = drivable_region(fleet_map, scenario.clearance_m() + spare_m, Some(start))?;
    places.retain(|&cell| coverage.covers(cell));
    let draw = |_| {
        let from = *places.choose(rng)?;
        let to = *places.sample(rng, 4).max_by_key(|&&to| from.distance(to) as u64)?;
        Some([from, to].map(|cell| fleet_map.frame().centre(cell)))
    };
    Ok((0..scenario.trips.count).filter_map(draw).collect())
}

/// The room that the stops of drawn orders have, and the ways between them, beyond what a vehicle needs.
const SPARE_ROOM_M: f64 = 0.1;

/// The scenario's own routes as orders, and then random ones between places of the fleet's map that may have no link.
pub(crate) fn orders(
    scenario: &Scenario,
    fleet_map: &OccupancyGrid,
    start: Cell,
) -> Result<Vec<Order>, InvalidValue> {
    // With a generator of their own, the orders are the same for fleets of any size.
    let rng = &mut Pcg64::seed_from_u64(scenario.seed);
    let mut map = fleet_map.clone();
    for index in scenario.keep_out.iter().flat_map(|mask| keep_out_cells(mask, fleet_map.frame())) {
        map.values_mut()[index] = Occupancy::Occupied;
    }
    let reachable = drivable_region(&map, scenario.clearance_m(), Some(start))?;
    let with_room = Clearance::distance(scenario.clearance_m() + SPARE_ROOM_M)?.drivable(&map);
    let mut open = Grid::filled(*map.frame(), false);
    reachable.iter().for_each(|&cell| open[cell] = with_room[cell]);
    let regions = Regions::of(&open, Connectivity::Edges, |is_open| is_open);
    let largest = regions.largest();
    let places: Vec<_> = regions
        .cells()
        .filter(|&(_, region)| Some(region) == largest)
        .map(|(cell, _)| cell)
        .collect();
    let places = if places.is_empty() { reachable } else { places };
    let draw =
        |_| Some([*places.choose(rng)?, *places.choose(rng)?].map(|cell| map.frame().centre(cell)));
    let own = scenario
        .orders
        .routes
        .iter()
        .map(|&[ax, ay, bx, by]| [Point::new(ax, ay), Point::new(bx, by)]);
    let order = |([from, to], number): ([Point; 2], usize)| {
        let mut order = Order::new(format!("sim-order-{number}"), from, to);
        (order.from_dwell_s, order.to_dwell_s) = (scenario.orders.dwell_s, scenario.orders.dwell_s);
        order
    };
    Ok(own.chain((0..scenario.orders.count).filter_map(draw)).zip(1..).map(order).collect())
}
