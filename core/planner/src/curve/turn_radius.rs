//! Swings out where a curve turns too tightly, and meets the headings at its ends.
//!
//! Around each such place, poses are set along the curve and to both sides of it. The cheapest chain of
//! Dubins's ways through them replaces the curve there. The old curve stays a choice, at a price that
//! is paid only where nothing else fits.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_8, TAU};

use super::Smoothing;
use super::bend::{Bend, wrapped};
use super::dubins::{Pose, ways};
use super::terrain::{Outage, Terrain};
use crate::PlanError;
use crate::effort::Effort;

/// The poses at one place along the old curve. The first is the curve's own.
struct Station {
    along: f64,
    poses: Vec<Pose>,
    /// Whether Dubins's ways start and end here.
    is_junction: bool,
    /// The best chain to each pose.
    chains: Vec<Option<Chain>>,
}

#[derive(Clone)]
struct Chain {
    cost: f64,
    outage: Outage,
    /// The station and the pose before, and the bends from there.
    before: Option<(usize, usize)>,
    bends: Vec<Bend>,
}

/// These are in radii: the distance between junctions, how far from a tight turn there are any, how far
/// a way reaches along the curve, and how far to each side there are poses.
const SPACING: f64 = 0.5;
const SURROUNDINGS: f64 = 4.0;
const REACH: f64 = 4.0;
const OFFSETS: [f64; 6] = [0.1, -0.1, 0.25, -0.25, 0.55, -0.55];
/// What a radian of turning costs, in radii, so that no way weaves for nothing.
const TURN_COST: f64 = 0.1;
/// What a radian costs that is turned too tightly.
const TIGHT_COST: f64 = 1e4;

pub(super) fn widen(
    mut bends: Vec<Bend>,
    terrain: &Terrain<'_>,
    smoothing: &Smoothing,
    effort: &Effort<'_>,
) -> Result<Vec<Bend>, PlanError> {
    let frame = terrain.ground.frame();
    let radius = smoothing.turn_radius_m / frame.resolution_m();
    let [start_yaw, goal_yaw] = [smoothing.start_yaw_rad, smoothing.goal_yaw_rad]
        .map(|yaw| Some(yaw? - frame.origin().yaw));
    turn_at_the_ends(&mut bends, start_yaw, goal_yaw);
    if bends.iter().all(|bend| excess_turn(bend, radius) == 0.0) {
        return Ok(bends);
    }
    let (parts, mut stations) = stations(&bends, radius, terrain);
    let last = stations.len() - 1;
    for (station, yaw) in [(0, start_yaw), (last, goal_yaw)] {
        let own = stations[station].poses[0];
        let others = (1..=4).flat_map(|step| [step, -step]).filter(|_| yaw.is_none());
        let others = others.map(|step| Pose::new(own.at, own.yaw + f64::from(step) * FRAC_PI_8));
        stations[station].poses = std::iter::once(own).chain(others).collect();
        stations[station].is_junction = true;
    }
    let first = Chain { cost: 0.0, outage: Outage::default(), before: None, bends: Vec::new() };
    stations[0].chains = vec![Some(first); stations[0].poses.len()];

    for to in 1..=last {
        effort.check()?;
        let mut chains = vec![None; stations[to].poses.len()];
        let part = parts[to - 1];
        let tightness = TIGHT_COST * excess_turn(&part, radius);
        chains[0] = extend(&stations, (to - 1, 0), &[part], tightness, radius, terrain);
        let within_reach =
            |&from: &usize| stations[to].along - stations[from].along <= REACH * radius;
        for from in (0..to)
            .rev()
            .take_while(within_reach)
            .filter(|&from| stations[from].is_junction && stations[to].is_junction)
        {
            // A vehicle may have to come round in a loop to meet a heading.
            let has_heading =
                (from == 0 && start_yaw.is_some()) || (to == last && goal_yaw.is_some());
            let max_turn = if has_heading { TAU } else { FRAC_PI_2 * 1.5 };
            for (best, &pose) in chains.iter_mut().zip(&stations[to].poses) {
                improve(best, pose, &stations, from, max_turn, radius, terrain);
            }
        }
        stations[to].chains = chains;
    }

    let mut chain = stations[last].chains.iter().flatten().min_by(|a, b| a.cost.total_cmp(&b.cost));
    let mut widened = Vec::new();
    while let Some(Chain { before, bends, .. }) = chain {
        widened.extend(bends.iter().rev());
        chain = before.and_then(|(station, pose)| stations[station].chains[pose].as_ref());
    }
    widened.reverse();
    Ok(if widened.is_empty() { bends } else { widened })
}

fn turn_at_the_ends(bends: &mut Vec<Bend>, start_yaw: Option<f64>, goal_yaw: Option<f64>) {
    if let [point @ Bend { length: 0.0, .. }] = &mut bends[..] {
        point.yaw = start_yaw.or(goal_yaw).unwrap_or(point.yaw);
    }
    let (first, last) = (bends[0], bends[bends.len() - 1]);
    let on_the_spot =
        |start, yaw, to: f64| Bend { start, yaw, length: 0.0, turn: wrapped(to - yaw) };
    bends.splice(..0, start_yaw.map(|yaw| on_the_spot(first.start, yaw, first.yaw)));
    bends.extend(goal_yaw.map(|yaw| on_the_spot(last.end(), last.end_yaw(), yaw)));
}

/// How much more a bend turns than the radius allows over its length.
fn excess_turn(bend: &Bend, radius: f64) -> f64 {
    Some(bend.turn.abs() - bend.length / radius).filter(|&excess| excess > 1e-6).unwrap_or(0.0)
}

/// Cuts the bends into parts, with a station before each and one after the last.
fn stations(bends: &[Bend], radius: f64, terrain: &Terrain<'_>) -> (Vec<Bend>, Vec<Station>) {
    let spacing = (SPACING * radius).max(1.5);
    let (mut parts, mut stations) = (Vec::new(), Vec::new());
    let station = |along, at, yaw| Station {
        along,
        poses: vec![Pose::new(at, yaw)],
        is_junction: false,
        chains: Vec::new(),
    };
    // The stations in the middle of the tight bends, and how far each of those turns.
    let mut apexes = Vec::new();
    let mut along = 0.0;
    for bend in bends {
        let mut count = ((bend.length / spacing).ceil() as usize).max(1);
        if excess_turn(bend, radius) > 0.0 {
            count = count.next_multiple_of(2);
            apexes.push((parts.len() + count / 2, bend.turn.abs()));
        }
        for part in (0..count).map(|number| bend.part(number, count)) {
            stations.push(station(along, part.start, part.yaw));
            parts.push(part);
            along += part.length;
        }
    }
    let last = parts[parts.len() - 1];
    stations.push(station(along, last.end(), last.end_yaw()));

    // The sharpest turns get their junctions first, and others keep their distance from those.
    let tight: Vec<_> = apexes.iter().map(|&(apex, _)| stations[apex].along).collect();
    apexes.sort_by(|a, b| b.1.total_cmp(&a.1));
    for index in apexes.iter().map(|&(apex, _)| apex).chain(0..stations.len()) {
        let along = stations[index].along;
        let is_near = |other: &&Station| (other.along - along).abs() < 0.6 * spacing;
        let (before, after) = stations.split_at(index);
        let mut near =
            before.iter().rev().take_while(is_near).chain(after.iter().take_while(is_near));
        let next_tight =
            tight.get(tight.partition_point(|&tight| tight < along - SURROUNDINGS * radius));
        if next_tight.is_some_and(|&tight| tight <= along + SURROUNDINGS * radius)
            && !near.any(|other| other.is_junction)
        {
            let own = stations[index].poses[0];
            let aside = OFFSETS
                .map(|offset| Pose { at: own.at + own.heading.left() * (offset * radius), ..own });
            stations[index].poses.extend(
                aside
                    .into_iter()
                    .filter(|pose| terrain.is_free(pose.at, pose.at, terrain.arc_margin)),
            );
            stations[index].is_junction = true;
        }
    }
    (parts, stations)
}

/// Tries each way to `pose` from each pose of the station `from`.
fn improve(
    best: &mut Option<Chain>,
    pose: Pose,
    stations: &[Station],
    from: usize,
    max_turn: f64,
    radius: f64,
    terrain: &Terrain<'_>,
) {
    for (index, (&start, chain)) in
        stations[from].poses.iter().zip(&stations[from].chains).enumerate()
    {
        let Some(chain) = chain else { continue };
        let may_win = |best: &Option<Chain>, length: f64, turn: f64| {
            let least = chain.cost + length * terrain.prices.least + TURN_COST * radius * turn;
            best.as_ref().is_none_or(|best| least < best.cost)
        };
        if !may_win(best, (pose.at - start.at).length(), wrapped(pose.yaw - start.yaw).abs()) {
            continue;
        }
        for way in ways(start, pose, radius, max_turn) {
            let (length, turn) = way
                .iter()
                .fold((0.0, 0.0), |sum, bend| (sum.0 + bend.length, sum.1 + bend.turn.abs()));
            if may_win(best, length, turn)
                && [1, 0, 2].into_iter().all(|bend| terrain.are_free(way[bend].outline()))
                && let Some(found) = extend(stations, (from, index), &way, 0.0, radius, terrain)
                && best.as_ref().is_none_or(|best| found.cost < best.cost)
            {
                *best = Some(found);
            }
        }
    }
}

/// The chain to a pose with further bends, unless it has none or they break the bound on outages.
fn extend(
    stations: &[Station],
    (station, pose): (usize, usize),
    bends: &[Bend],
    extra_cost: f64,
    radius: f64,
    terrain: &Terrain<'_>,
) -> Option<Chain> {
    let chain = stations[station].chains[pose].as_ref()?;
    let outline = || bends.iter().flat_map(Bend::outline);
    let turning = TURN_COST * radius * bends.iter().map(|bend| bend.turn.abs()).sum::<f64>();
    Some(Chain {
        outage: terrain.outage_after(chain.outage, outline())?,
        cost: chain.cost + terrain.cost_through(outline()) + turning + extra_cost,
        before: Some((station, pose)),
        bends: bends.to_vec(),
    })
}
