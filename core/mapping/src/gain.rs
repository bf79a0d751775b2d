//! The `frontier` strategy: the most that can be expected to come into view, for the least driving.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use radioway_grid::{Cell, Grid, Occupancy, OccupancyGrid, Point, Ray, Wavefront};

use crate::frontier::Viewpoints;
use crate::lanes::BusyLanes;
use crate::{Choice, Exploration, Goal};

/// The frontier is cut into squares of this side, and each offers one goal.
const PIECE_M: f64 = 1.0;
/// Unknown space is assumed to be open this far.
const HORIZON_M: f64 = 6.0;
const RAYS: u32 = 36;

/// Choosing and turning take about as long as driving this far.
const OVERHEAD_M: f64 = 2.0;
/// What a goal out of coverage is worth: the fleet hears of it later, and may look there too.
const OFFLINE_SHARE: f64 = 0.85;
/// Within this distance of another's target, a goal loses worth in proportion.
const CROWDED_M: f64 = 12.0;

impl Exploration<'_> {
    pub(crate) fn best_frontier(
        &self,
        start: Cell,
        targets: Vec<Cell>,
        viewpoints: &Viewpoints<'_>,
    ) -> Choice {
        let frame = self.map.frame();
        let mut offers =
            offers(targets, viewpoints, (PIECE_M / frame.resolution_m()).ceil() as i32);
        let any_left = !offers.is_empty();
        offers.retain(|_, target| {
            self.claims
                .iter()
                .all(|claim| claim.distance(frame.centre(*target)) > Goal::CLAIM_RADIUS_M)
        });

        // The square root keeps a vehicle from leaving a room half seen for a larger one.
        let appeal =
            |gain_m2: f64, distance_m: f64| (gain_m2 + 0.01).sqrt() / (distance_m + OVERHEAD_M);
        let mut best: Option<(f64, Goal)> = None;
        let mut wavefront = Wavefront::new(frame, start, |cell| self.passable()[cell]);
        let busy_lanes = BusyLanes::new(self.passable(), self.clearance_m, start, self.claims);
        let mut is_offer = Grid::filled(*frame, false);
        offers.keys().for_each(|&viewpoint| is_offer[viewpoint] = true);
        while !offers.is_empty()
            && let Some(viewpoint) = wavefront.find(|&cell| is_offer[cell])
            && let Some((target, distance_m)) =
                offers.remove(&viewpoint).zip(wavefront.distance_m(viewpoint))
            && best.is_none_or(|(most, _)| {
                appeal(TAU * HORIZON_M * HORIZON_M / 2.0, distance_m) > most
            })
        {
            let (waypoint, target) = (frame.centre(viewpoint), frame.centre(target));
            let gain_m2 = expected_gain_m2(self.map, waypoint);
            let covered = self.covered.is_none_or(|covered| covered(viewpoint));
            let appeal = appeal(gain_m2, distance_m)
                * self.share_left_by_others(waypoint)
                * if covered { 1.0 } else { OFFLINE_SHARE };
            if best.is_none_or(|(most, _)| appeal > most)
                && !wavefront.path_to(viewpoint).is_some_and(|way| busy_lanes.lie_on(&way))
            {
                best = Some((appeal, Goal { waypoint, target, gain_m2 }));
            }
        }
        match best {
            Some((_, goal)) => Choice::Go(goal),
            None if any_left => Choice::Wait,
            None => Choice::Complete,
        }
    }

    /// A vehicle that is bound for somewhere in sight will see much of the same.
    fn share_left_by_others(&self, waypoint: Point) -> f64 {
        let in_sight = |claim: &&Point| {
            let ray = Ray::new(self.map.frame(), waypoint, waypoint.bearing(**claim));
            let short_of_claim_m = waypoint.distance(**claim) - PIECE_M;
            ray.take_while(|crossing| crossing.leave_m < short_of_claim_m)
                .all(|crossing| self.map.get(crossing.cell) != Some(Occupancy::Occupied))
        };
        let near = self.claims.iter().filter(|claim| waypoint.distance(**claim) < CROWDED_M);
        near.filter(in_sight).map(|claim| waypoint.distance(*claim) / CROWDED_M).product()
    }
}

/// The unknown area that would be in view from `point`, if nothing unknown stood in the way.
pub fn expected_gain_m2(map: &OccupancyGrid, point: Point) -> f64 {
    let angle = TAU / f64::from(RAYS);
    let along = |ray: u32| {
        let crossings = Ray::new(map.frame(), point, (f64::from(ray) + 0.5) * angle)
            .take_while(|crossing| crossing.leave_m < HORIZON_M);
        let open = crossings.map_while(|crossing| {
            Some((map.get(crossing.cell).filter(|&state| state != Occupancy::Occupied)?, crossing))
        });
        let unknown = open.filter(|(state, _)| *state == Occupancy::Unknown);
        unknown.fold(0.0, |area, (_, crossing)| {
            area + (crossing.leave_m.powi(2) - crossing.enter_m.powi(2)) * angle / 2.0
        })
    };
    (0..RAYS).map(along).sum()
}

/// For each piece of the frontier that can be looked at, a viewpoint and its target.
fn offers(targets: Vec<Cell>, viewpoints: &Viewpoints<'_>, side: i32) -> BTreeMap<Cell, Cell> {
    let mut pieces = BTreeMap::<_, Vec<_>>::new();
    targets.into_iter().for_each(|target| {
        pieces.entry((target.x / side, target.y / side)).or_default().push(target)
    });
    let offer = |piece: Vec<Cell>| {
        let (early, late) = piece.split_at(piece.len() / 2);
        late.iter().chain(early).find_map(|&target| Some((viewpoints.of(target)?, target)))
    };
    pieces.into_values().filter_map(offer).collect()
}
