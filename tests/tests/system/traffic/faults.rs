//! Whole shifts in which everything goes wrong, at random.

use std::collections::BTreeMap;

use radioway_grid::{OccupancyGrid, Point};
use radioway_mapping::Observation;
use radioway_tests::is_thorough;
use radioway_traffic::{Control, Floor, Order, OrderState, Report};
use rand::RngExt;

use super::shift::{RADIUS_M, Shift, cells_where, map_with};

const VEHICLES: usize = 8;
const SPARE_VEHICLES: usize = 60;
const ORDERS: usize = 40;
const FAULTY_S: u64 = 400;
const MASTS: [[f64; 2]; 3] = [[3.0, 4.0], [3.0, 11.0], [22.0, 7.0]];

/// What is to happen at a later time.
enum Sequel {
    StartCoordination,
    LearnCoverage,
    SwitchMastOn,
    LearnMap,
    ClearAisle,
}

/// 26 x 15 m, with six aisles of 1.2 m between two open ends. A pallet may block one.
fn hall(pallet: Option<usize>) -> OccupancyGrid {
    let racks =
        (0..7).map(|rack| [7.0, 2.3 * f64::from(rack), 12.0, 1.1 + 0.2 * f64::from(rack / 6)]);
    let pallet = pallet.map(|aisle| [12.5, 1.1 + 2.3 * aisle as f64, 0.8, 1.2]);
    map_with([26, 15], &racks.chain(pallet).collect::<Vec<_>>())
}

/// About 60% of the floor is covered, and the middle of each aisle is not.
fn covers(point: Point, failed: Option<usize>) -> bool {
    let ranges_m = [5.5, 5.5, 7.5];
    (0..3).any(|mast| {
        Some(mast) != failed
            && point.distance(Point::new(MASTS[mast][0], MASTS[mast][1])) < ranges_m[mast]
    })
}

fn random_place(shift: &mut Shift, is_wanted: impl Fn(&Shift, Point) -> bool) -> Point {
    loop {
        let point =
            Point::new(shift.rng.random_range(0.3..25.7), shift.rng.random_range(0.3..14.7));
        let point = shift.floor.map.frame().centre(shift.floor.map.frame().cell_of(point));
        if shift.world.drivable().at(point) == Some(true) && is_wanted(shift, point) {
            return point;
        }
    }
}

/// A place with a link, at which a person would put a vehicle down.
fn free_place(shift: &mut Shift) -> Point {
    random_place(shift, |shift, point| {
        let is_covered = [-0.5, 0.5]
            .iter()
            .all(|dx| shift.covered.at(Point::new(point.x + dx, point.y)) == Some(true));
        is_covered && shift.vehicles.iter().all(|other| other.position.distance(point) > 1.0)
    })
}

fn move_by_hand(shift: &mut Shift, index: usize) {
    shift.vehicles[index].position = free_place(shift);
    shift.vehicles[index].moved_ms = Some(shift.now_ms);
}

fn cause_fault(shift: &mut Shift, sequels: &mut Vec<(u64, Sequel)>) {
    let (index, now_ms) = (shift.rng.random_range(0..VEHICLES), shift.now_ms);
    let later = |shift: &mut Shift, seconds: std::ops::Range<u64>| {
        now_ms + 1000 * shift.rng.random_range(seconds)
    };
    let is_pending = |wanted: fn(&Sequel) -> bool| sequels.iter().any(|(_, sequel)| wanted(sequel));
    match shift.rng.random_range(0..8) {
        0 => shift.vehicles[index].held_until_ms = later(shift, 2..25),
        1 => shift.reboot(index),
        2 => shift.vehicles[index].is_broken = true,
        3 => move_by_hand(shift, index),
        4 if shift.dispatcher.take().is_some() => {
            sequels.push((later(shift, 1..20), Sequel::StartCoordination))
        }
        5 if !is_pending(|sequel| matches!(sequel, Sequel::SwitchMastOn)) => {
            shift.covered = cells_where(&shift.floor.map, |point| covers(point, Some(index % 2)));
            sequels.extend([
                (later(shift, 10..30), Sequel::LearnCoverage),
                (later(shift, 40..80), Sequel::SwitchMastOn),
            ]);
        }
        6 if !is_pending(|sequel| matches!(sequel, Sequel::ClearAisle)) => {
            let middle = Point::new(12.9, 1.7 + 2.3 * (index % 6) as f64);
            if shift.vehicles.iter().all(|vehicle| vehicle.position.distance(middle) > 1.5) {
                shift.world.see(&Observation::of_map(&hall(Some(index % 6))));
                sequels.extend([
                    (later(shift, 10..40), Sequel::LearnMap),
                    (later(shift, 50..100), Sequel::ClearAisle),
                ]);
            }
        }
        7 => drop(shift.state.cancel(&format!("o{}", index * 5), now_ms)),
        _ => {}
    }
}

fn follow_up(shift: &mut Shift, sequel: Sequel) {
    match sequel {
        Sequel::StartCoordination => return shift.start_coordination(),
        Sequel::SwitchMastOn => {
            shift.covered = cells_where(&shift.floor.map, |point| covers(point, None))
        }
        Sequel::ClearAisle => shift.world.see(&Observation::of_map(&hall(None))),
        Sequel::LearnCoverage | Sequel::LearnMap => {}
    }
    match sequel {
        Sequel::LearnCoverage | Sequel::SwitchMastOn => shift.floor.covered = shift.covered.clone(),
        _ => shift.floor.map = shift.world.map().clone(),
    }
    shift.tell_floor();
}

/// Takes a minute to find an overdue vehicle, mends it, puts it down elsewhere, and only then releases it.
fn operate(shift: &mut Shift) {
    for index in 0..VEHICLES {
        let name = shift.vehicles[index].name.clone();
        let is_found = shift
            .state
            .carriers()
            .get(&name)
            .is_some_and(|carrier| carrier.is_overdue(shift.now_ms - 60_000));
        if is_found && shift.dispatcher.is_some() {
            move_by_hand(shift, index);
            shift.reboot(index);
            shift.vehicles[index].is_broken = false;
            shift.state.release(&name, shift.now_ms).unwrap();
        }
    }
}

fn was_carried(shift: &Shift, order: &Order) -> bool {
    let vehicle = shift
        .vehicles
        .iter()
        .find(|vehicle| Some(&vehicle.name) == order.vehicle_id.as_ref())
        .unwrap();
    let mut halts = vehicle.halts.iter().filter(|(time_ms, _)| *time_ms <= order.changed_ms);
    [order.from, order.to].iter().all(|stop| halts.any(|(_, halt)| halt.distance(*stop) <= 0.5))
}

/// Makes the fleet a large one, for which the dispatcher plans between rounds. These only stand, far from the hall.
fn add_spare_vehicles(shift: &mut Shift) {
    for number in 0..SPARE_VEHICLES {
        let mut report = Report::default();
        report.control = Some(Control::Grants);
        report.position = Point::new(2.0 * number as f64, 100.0);
        (report.radius_m, report.speed_mps, report.offline_speed_mps) = (RADIUS_M, 1.0, 1.0);
        let name = format!("spare{number}");
        shift.state.report(&name, &report, shift.now_ms).unwrap();
        assert!(shift.state.carriers()[&name].grant.is_some());
    }
}

fn start_shift(seed: u64, is_large_fleet: bool) -> Shift {
    let map = hall(None);
    let covered = cells_where(&map, |point| covers(point, None));
    let mut shift = Shift::new(Floor::new(map, covered), seed);
    (shift.loss, shift.max_delay_ms) = (0.05, 400);
    for _ in 0..VEHICLES {
        let Point { x, y } = free_place(&mut shift);
        shift.add_vehicle(x, y);
    }
    for number in 0..ORDERS {
        let [from, to] =
            [(); 2].map(|()| random_place(&mut shift, |_, _| true)).map(|point| [point.x, point.y]);
        shift.add_order(&format!("o{number}"), from, to);
    }
    if is_large_fleet {
        add_spare_vehicles(&mut shift);
    }
    shift
}

fn run_shift(seed: u64) -> usize {
    let mut shift = start_shift(seed, seed.is_multiple_of(2));
    let started_ms = shift.now_ms;
    let (mut sequels, mut endings) = (Vec::new(), BTreeMap::new());
    while shift.state.open_orders() > 0 {
        let (now_ms, elapsed_s) = (shift.now_ms, (shift.now_ms - started_ms) / 1000);
        assert!(elapsed_s < 3000, "the fleet has come to a halt: {:?}", shift.state.outline());
        if elapsed_s < FAULTY_S && shift.rng.random_bool(0.025) {
            cause_fault(&mut shift, &mut sequels);
        }
        let due: Vec<_> = sequels.extract_if(.., |(due_ms, _)| *due_ms <= now_ms).collect();
        due.into_iter().for_each(|(_, sequel)| follow_up(&mut shift, sequel));
        operate(&mut shift);
        shift.step();
        for order in shift
            .state
            .orders()
            .filter(|order| order.state.has_ended() || endings.contains_key(&order.id))
            .collect::<Vec<_>>()
        {
            assert_eq!(
                endings.entry(order.id.clone()).or_insert_with(|| order.clone()),
                order,
                "an order has ended twice"
            );
        }
    }
    assert_eq!(endings.len(), ORDERS);
    for order in endings.values() {
        match order.state {
            OrderState::Done => assert!(was_carried(&shift, order), "{order:?}"),
            OrderState::Failed => {
                println!("  {} failed: {}", order.id, order.reason.as_ref().unwrap())
            }
            state => assert_eq!(state, OrderState::Cancelled),
        }
    }
    println!("  all ended after {} s", (shift.now_ms - started_ms) / 1000);
    endings.values().filter(|order| order.state == OrderState::Failed).count()
}

#[test]
fn whatever_goes_wrong_grants_never_overlap_and_each_order_ends_once() {
    let seeds = if is_thorough() { 100 } else { 6 };
    let failed: usize = (1..=seeds).inspect(|seed| println!("seed {seed}")).map(run_shift).sum();
    assert!(
        failed <= seeds as usize * ORDERS / 50,
        "{failed} orders failed, though each could be done in the end"
    );
}

#[test]
fn planning_on_another_thread_gives_the_same_shift_each_time() {
    let [first, second] = [(); 2].map(|()| {
        let mut shift = start_shift(1, true);
        shift.run_for(60);
        shift.state
    });
    assert!(first.open_orders() < ORDERS);
    assert_eq!(first, second);
}
