//! A network and programs that fail.

use radioway_grid::Point;
use radioway_traffic::OrderState::{Carrying, Done};
use radioway_vda::{Version, Writer};
use rand::RngExt;

use super::site::{EAST, Faults, Site, WEST};

fn dark_places(site: &Site) -> Vec<Point> {
    let samples = site.uploads.iter().flat_map(|upload| &upload.link_samples);
    samples
        .filter(|sample| sample.signal.is_none())
        .map(|sample| sample.position.unwrap().try_into().unwrap())
        .collect()
}

/// Every ten seconds or so, one thing breaks or is mended.
fn disturb(site: &mut Site) {
    let bridge = site.rng.random_range(0..site.bridges.len());
    match site.rng.random_range(0..6) {
        0 => {
            site.bridges.remove(bridge);
            site.start_bridge();
        }
        1 => site.faults.broker_is_down = true,
        2 => {
            site.faults.coordination_is_down = true;
            site.restart_dispatcher();
        }
        3 => site.bridges[bridge].is_frozen = true,
        4 => {
            let vehicle = site.rng.random_range(0..site.vehicles.len());
            let _ = site.traffic.pause(&site.vehicles[vehicle].id, true);
        }
        _ => {}
    }
    let seconds = site.rng.random_range(0.5..8.0);
    site.run_for(seconds);
    site.faults.broker_is_down = false;
    site.faults.coordination_is_down = false;
    site.bridges.iter_mut().for_each(|bridge| bridge.is_frozen = false);
    for vehicle in &site.vehicles {
        let _ = site.traffic.pause(&vehicle.id, false);
    }
    site.run_for(6.0);
}

#[test]
fn through_every_fault_and_with_two_bridges_each_order_is_done_once() {
    const ORDERS: usize = 10;
    let seeds = if std::env::var_os("RADIOWAY_TEST_ALL").is_some() { 100 } else { 3 };
    for seed in 1..=seeds {
        eprintln!("seed {seed}");
        let starts = [(2.0, 2.0), (2.0, 6.0), (7.0, 4.0), (24.0, 2.0), (28.0, 6.0)];
        let mut site = Site::new(&starts.map(|(x, y)| Point::new(x, y)), seed);
        site.faults =
            Faults { lost: 0.1, repeated: 0.1, late: 0.1, failed_calls: 0.05, ..Faults::default() };
        site.start_bridge();
        for number in 0..ORDERS {
            let [from, to] = [(); 2].map(|()| {
                Point::new(site.rng.random_range(1.0..29.0), site.rng.random_range(1.0..7.0))
            });
            site.add_order(&number.to_string(), from, to);
        }
        while site.traffic.open_orders() > 0 && site.now_s < 600.0 {
            disturb(&mut site);
        }
        site.run_until(120.0, |site| site.traffic.open_orders() == 0);

        let mut done: Vec<_> =
            site.vehicles.iter().flat_map(|vehicle| vehicle.actions_done()).collect();
        done.sort_unstable();
        let expected = ["drop", "pick"]
            .map(|action| (0..ORDERS).map(move |number| format!("{action} order {number}")));
        assert_eq!(done, expected.into_iter().flatten().collect::<Vec<_>>());
        assert!(site.traffic.orders().all(|order| order.state == Done));
        assert_eq!(dark_places(&site), []);
    }
}

#[test]
fn a_second_bridge_sends_no_order_until_the_first_has_stopped() {
    let mut site = Site::new(&[Point::new(2.0, 2.0)], 1);
    site.add_order("a", WEST, Point::new(9.0, 7.0));
    site.run_for(1.0);
    site.start_bridge();
    site.run_until(30.0, |site| site.order_state("a") == Carrying);
    assert_eq!(site.bridges[1].orders_sent, 0);

    site.bridges[0].is_frozen = true;
    site.run_until(10.0, |site| site.bridges[1].orders_sent > 0);
    site.bridges[0].is_frozen = false;
    let before = site.bridges[0].orders_sent;
    site.run_until(30.0, |site| site.order_state("a") == Done);
    assert_eq!(site.bridges[0].orders_sent, before);
}

#[test]
fn an_order_is_sent_again_unchanged_but_only_while_the_bridge_has_its_lease() {
    let mut site = Site::new(&[Point::new(2.0, 2.0)], 1);
    site.run_for(15.0);
    site.sent.clear();
    site.faults.lost = 1.0;
    site.add_order("a", WEST, EAST);
    site.run_until(5.0, |site| site.orders_sent().count() == 2);
    site.faults.coordination_is_down = true;
    site.run_for(20.0);
    let sent: Vec<_> = site.orders_sent().collect();
    assert!(sent.len() <= 5 && sent.iter().all(|order| *order == sent[0]), "{sent:?}");
    site.faults = Faults::default();
    site.run_until(90.0, |site| site.order_state("a") == Done);
}

#[test]
fn a_state_that_comes_very_late_changes_no_grant() {
    let mut site = Site::new(&[Point::new(2.0, 2.0)], 1);
    let first = radioway_vda::Message::State(Box::new(site.vehicles[0].executor.state()));
    let now_ms = site.now_ms();
    let late = site.vehicles[0].writer.write(&first, now_ms);
    site.add_order("a", Point::new(8.0, 2.0), WEST);
    site.run_until(30.0, |site| site.order_state("a") == Carrying);
    let grant_id = |site: &Site| site.traffic.instructions("acme/0").grant.unwrap().id;
    let before = grant_id(&site);
    site.faults.lost = 1.0;
    site.bridges[0].fleet.hear(&late.topic, &late.payload, false, site.now_s);
    site.run_for(1.0);
    assert_eq!(grant_id(&site), before);
}

#[test]
fn a_vehicle_that_restarts_with_its_clock_behind_is_heard_again() {
    let mut site = Site::new(&[Point::new(2.0, 2.0)], 1);
    site.add_order("a", WEST, Point::new(9.0, 7.0));
    site.run_until(30.0, |site| site.order_state("a") == Done);
    // The next states seem older than this one.
    let state = radioway_vda::Message::State(Box::new(site.vehicles[0].executor.state()));
    let last = (0..500)
        .map(|_| site.vehicles[0].writer.write(&state, u64::from(u32::MAX) * 1000))
        .last()
        .unwrap();
    site.bridges[0].fleet.hear(&last.topic, &last.payload, false, site.now_s);
    site.vehicles[0].writer = Writer::new("uagv/v2/acme/0", Version::V2_1, "acme", "0");
    site.add_order("b", WEST, EAST);
    site.run_until(90.0, |site| site.order_state("b") == Done);
}

#[test]
fn a_gap_that_the_model_lacks_is_reported_where_the_vehicle_was_lost() {
    let gap = Point::new(6.0, 4.0);
    let mut site = Site::new(&[Point::new(1.0, 4.0)], 1);
    site.hidden_gap = Some((gap, 2.0));
    site.add_order("a", Point::new(2.0, 4.0), Point::new(10.0, 4.0));
    site.run_for(30.0);
    let dark = dark_places(&site);
    assert!(!dark.is_empty() && dark.iter().all(|place| place.distance(gap) < 2.0), "{dark:?}");
}

#[test]
fn a_gap_that_a_vehicle_drives_through_is_reported_when_it_is_back() {
    let gap = Point::new(6.0, 4.0);
    let mut site = Site::new(&[Point::new(1.0, 4.0)], 1);
    site.vehicles[0].factsheet = Some(radioway_vda::Factsheet::new(0.3, 3.0));
    site.hidden_gap = Some((gap, 1.5));
    site.add_order("a", Point::new(2.0, 4.0), Point::new(10.0, 4.0));
    site.run_until(30.0, |site| site.order_state("a") == Done);
    site.run_for(2.0);
    let dark = dark_places(&site);
    assert!(!dark.is_empty() && dark.iter().all(|place| place.distance(gap) < 1.5), "{dark:?}");
}
