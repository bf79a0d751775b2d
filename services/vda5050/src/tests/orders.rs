//! Orders that go as they should, or are cancelled or paused.

use radioway_grid::{Grid, Point};
use radioway_traffic::OrderState::{Carrying, Done};
use radioway_vda::Factsheet;

use super::site::{DARK, EAST, Site, WEST};

const START: Point = Point::new(2.0, 2.0);

fn site_with_order(from: Point, to: Point) -> Site {
    let mut site = Site::new(&[START], 1);
    site.add_order("a", from, to);
    site
}

fn finish(site: &mut Site, id: &str) {
    site.run_until(150.0, |site| site.order_state(id) == Done);
}

#[test]
fn an_order_becomes_updates_that_count_up_and_repeat_their_stitching_node() {
    let mut site = site_with_order(WEST, EAST);
    finish(&mut site, "a");
    assert_eq!(site.vehicles[0].actions_done().count(), 2);
    assert!(site.now_s < 40.0, "26 m and two stops took {} s", site.now_s);

    let orders: Vec<_> = site.orders_sent().collect();
    assert!(
        orders.len() > 5 && orders.iter().flat_map(|order| &order.nodes).any(|node| !node.released)
    );
    for [before, update] in orders.array_windows().filter(|[a, b]| a.order_id == b.order_id) {
        assert_eq!(update.order_update_id, before.order_update_id + 1);
        assert_eq!(Some(&update.nodes[0]), before.nodes.iter().rfind(|node| node.released));
    }
    let limits =
        || orders.iter().flat_map(|order| &order.edges).map(|edge| edge.max_speed.unwrap());
    assert_eq!((limits().fold(9.0, f64::min), limits().fold(0.0, f64::max)), (0.8, 1.0));
    assert!(!site.has_sent_action("cancelOrder"));
}

#[test]
fn stops_in_a_dead_zone_count_when_the_vehicle_is_back_and_its_silence_is_no_fault() {
    let mut site = site_with_order(DARK, Point::new(16.0, 6.0));
    site.run_until(100.0, |site| {
        let carrier = site.traffic.carriers().get("acme/0");
        assert!(
            carrier.is_none_or(|it| it.report.trouble.is_none() && !it.is_overdue(site.now_ms()))
        );
        site.order_state("a") == Done
    });
    assert_eq!(site.vehicles[0].actions_done().count(), 2);
    site.run_for(10.0);
    assert!(site.uploads.iter().all(|upload| upload.link_samples.is_empty()));
}

#[test]
fn a_speed_mask_becomes_the_limit_of_the_edges() {
    let mut site = site_with_order(WEST, Point::new(9.0, 4.0));
    site.floor.speed_mask = Some(Grid::filled(*site.floor.map.frame(), 75));
    site.restart_dispatcher();
    finish(&mut site, "a");
    assert!(site.now_s > 4.0 * 7.0, "7 m took only {} s", site.now_s);
}

#[test]
fn a_vehicle_lists_only_the_actions_of_its_last_few_orders() {
    let mut site = Site::new(&[START], 1);
    (0..6).for_each(|number| site.add_order(&number.to_string(), WEST, Point::new(8.0, 6.0)));
    site.run_until(200.0, |site| {
        assert!(site.vehicles[0].executor.state().action_states.len() <= 3);
        site.traffic.open_orders() == 0
    });
    assert_eq!(site.vehicles[0].actions_done().count(), 12);
}

#[test]
fn a_vehicle_that_takes_few_nodes_gets_only_the_corners_of_a_dead_zone() {
    let mut site = site_with_order(WEST, EAST);
    let mut factsheet = Factsheet::new(0.3, 1.0);
    factsheet.max_nodes = Some(7);
    site.vehicles[0].factsheet = Some(factsheet);
    finish(&mut site, "a");
    assert_eq!(site.orders_sent().map(|order| order.nodes.len()).max(), Some(7));
}

#[test]
fn a_cancelled_order_is_not_picked_up_however_late_that_is_and_the_next_is_done() {
    for cancel_x in [3.0, 6.0, 8.5] {
        let mut site = site_with_order(Point::new(9.0, 2.0), EAST);
        site.run_until(30.0, |site| site.vehicles[0].position().x > cancel_x - 0.5);
        site.traffic.cancel("a", site.now_ms()).unwrap();
        site.add_order("b", WEST, Point::new(8.0, 6.0));
        finish(&mut site, "b");
        let done: Vec<_> = site.vehicles[0].actions_done().collect();
        assert!(done.iter().all(|name| name.ends_with('b')), "{cancel_x}: {done:?}");
        assert!(site.has_sent_action("cancelOrder"));
    }
}

#[test]
fn neither_a_cancel_nor_a_pause_leaves_a_vehicle_in_a_dead_zone() {
    for (is_cancel, x) in
        [true, false].into_iter().flat_map(|is| [6.0, 8.0, 9.5, 10.5].map(|x| (is, x)))
    {
        let mut site = site_with_order(WEST, EAST);
        site.run_until(30.0, |site| site.vehicles[0].position().x > x);
        site.vehicles[0].reaction_s = 1.5;
        match is_cancel {
            true => site.traffic.cancel("a", site.now_ms()).unwrap(),
            false => site.traffic.pause("acme/0", true).unwrap(),
        }
        site.run_for(60.0);
        let end_x = site.vehicles[0].position().x;
        assert!(!(11.0..19.0).contains(&end_x), "told at {x}, it stands at {end_x}");
        assert_eq!(site.vehicles[0].executor.state().is_paused(), !is_cancel);
    }
}

#[test]
fn a_pause_holds_a_vehicle_through_a_restart_of_the_bridge_until_it_is_resumed() {
    let mut site = site_with_order(WEST, EAST);
    site.run_until(30.0, |site| site.order_state("a") == Carrying);
    site.traffic.pause("acme/0", true).unwrap();
    site.run_for(1.0);
    let halted_at = site.vehicles[0].position();
    site.bridges.clear();
    site.start_bridge();
    site.run_for(60.0);
    assert_eq!((site.vehicles[0].position(), site.trouble(0)), (halted_at, None));
    site.traffic.pause("acme/0", false).unwrap();
    finish(&mut site, "a");
    assert!(site.has_sent_action("stopPause") && !site.has_sent_action("cancelOrder"));
}
