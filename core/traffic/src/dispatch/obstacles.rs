//! What plans must keep clear of, though it is neither on the map nor in a grant.

use std::collections::BTreeMap;

use radioway_grid::Point;

use super::network::Network;
use crate::{Control, Grant, TrafficState};

/// The places that vehicles have found blocked.
#[derive(Debug, Default)]
pub(super) struct Blockages {
    /// By the grant that a vehicle got when it gave up: that place, and when.
    found: BTreeMap<u64, (Point, u64)>,
}

/// The circle around such a place is avoided for so long.
const BLOCKAGE_M: f64 = 0.7;
const BLOCKAGE_MS: u64 = 20_000;
/// A vehicle on its own way that has been silent for longer than this may be anywhere.
const POSITION_LIFETIME_S: f64 = 5.0;

impl Blockages {
    /// A vehicle reports a blockage until it has moved on, and it counts only the first time.
    pub(super) fn update(&mut self, state: &TrafficState, now_ms: u64) {
        let reported = state
            .carriers()
            .values()
            .filter_map(|carrier| Some((carrier.grant.as_ref()?.id, carrier.report.blocked_at?)));
        let reported: BTreeMap<_, _> = reported.collect();
        self.found.retain(|id, (_, found_ms)| {
            *found_ms + BLOCKAGE_MS > now_ms || reported.contains_key(id)
        });
        for (id, place) in reported {
            self.found.entry(id).or_insert((place, now_ms));
        }
    }

    /// Each with the distance that places must keep from it.
    pub(super) fn circles(&self, now_ms: u64) -> impl Iterator<Item = (Point, f64)> {
        let recent =
            self.found.values().filter(move |(_, found_ms)| found_ms + BLOCKAGE_MS > now_ms);
        recent.map(|&(place, _)| (place, BLOCKAGE_M))
    }
}

/// The vehicles that have no grant, each with the distance that places must keep from it.
pub(super) fn vehicles_without_grants(
    state: &TrafficState,
    bystanders: &[(Point, f64)],
    network: &Network,
    now_ms: u64,
) -> impl Iterator<Item = (Point, f64)> {
    let on_own_way = state.carriers().values().filter(move |carrier| {
        carrier.report.control == Some(Control::OwnWay)
            && carrier.silent_s(now_ms) < POSITION_LIFETIME_S
    });
    let on_own_way = on_own_way.map(|carrier| (carrier.report.position, carrier.report.radius_m));
    on_own_way.chain(bystanders.iter().copied()).map(|(centre, radius_m)| {
        (
            centre,
            (network.radius_m + radius_m + Grant::MARGIN_M).hypot(network.longest_edge_m / 2.0),
        )
    })
}
