//! The places and edges that vehicles are planned on.
//!
//! Places lie closer together than a vehicle is wide, so a vehicle at one place keeps others out of
//! those around it: its *conflicts*. On an edge, it holds both ends. Edges are short enough that two
//! vehicles whose places do not conflict have [`Grant::MARGIN_M`] between them all along.

mod ends;
mod ground;
mod lanes;
mod lattice;
mod packed;
mod parking;
mod zone_exits;

use std::f64::consts::SQRT_2;
use std::sync::OnceLock;

use radioway_grid::{Cell, Grid, Point};
use rustc_hash::FxHashMap;

use self::ground::{Fit, Ground};
pub(crate) use self::packed::{Exit, Packed};
use super::Floor;
use crate::Grant;

pub(crate) type PlaceId = usize;

#[derive(Debug)]
pub(crate) struct Network {
    pub(crate) places: Vec<Place>,
    /// The radius of the vehicles that it is for.
    pub(crate) radius_m: f64,
    /// Places that are nearer to each other than this conflict.
    pub(crate) conflict_m: f64,
    pub(crate) longest_edge_m: f64,
    pub(crate) floor: Floor,
    /// As it was when the places were laid out.
    ground: Ground,
    /// It is made when a vehicle is first found off that ground.
    ground_without_zones: OnceLock<Ground>,
    /// The places in each square of `conflict_m`.
    squares: FxHashMap<(i64, i64), Vec<(Point, PlaceId)>>,
    /// For each drivable cell, its next step towards the nearest place of the lattice.
    way_to_lattice: Grid<u8>,
    /// It is made when first asked for, and dropped at any change of the places.
    packed: OnceLock<Packed>,
    laid_out: usize,
    /// Whether the map has changed enough since then for another layout to be worth its while.
    pub(crate) is_outdated: bool,
}

#[derive(Debug)]
pub(crate) struct Place {
    pub(crate) position: Point,
    /// Whether a vehicle that stands here is sure of a link, and so may wait here.
    pub(crate) is_covered: bool,
    pub(crate) edges: Vec<Edge>,
    /// The places that have an edge to this one.
    pub(crate) before: Vec<PlaceId>,
    /// This place is among them.
    pub(crate) conflicts: Vec<PlaceId>,
    /// If a vehicle may park here: how much it is in the way, as the detour that avoiding that is worth.
    pub(crate) parking_m: Option<f32>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Edge {
    pub(crate) to: PlaceId,
    pub(crate) length_m: f32,
    /// The share of a vehicle's speed that a speed mask or a lane allows.
    pub(crate) speed_share: f32,
    pub(crate) speed_limit_mps: f32,
    pub(crate) is_lane: bool,
    /// Whether it is part of one vehicle's way out of a keep-out zone.
    leaves_zone: bool,
    /// False while the map has an obstacle on it.
    pub(crate) is_open: bool,
    /// What it costs on top of its time, per metre.
    surcharge: f32,
}

/// The least distance between places of the lattice, which keeps it small for the smallest vehicles.
const LEAST_SPACING_M: f64 = 0.4;
/// The spacing is rounded up to whole cells. If that adds more than this share, edges are divided.
const SPACING_SLACK: f64 = 0.15;
/// A cell is divided no further, so that the network grows with the number of cells and not with their size.
const MAX_PLACES_ALONG_A_CELL: f64 = 4.0;
/// A place counts as covered if all is that lies this near, since no pose is exact.
const COVERAGE_MARGIN_M: f64 = 0.25;
/// A way through a dead zone is held whole, so each metre of it costs this much on top.
const DEAD_ZONE_SURCHARGE: f32 = 0.5;
/// A layout is outdated once this much floor has been opened or closed,
const CHANGED_FLOOR_M2: f64 = 1.0;
/// or so many places have been added to it for stops and vehicles.
const MAX_ADDED_PLACES: usize = 4096;

impl Network {
    pub(crate) fn new(floor: Floor, radius_m: f64) -> Self {
        let separation_m = 2.0 * radius_m + Grant::MARGIN_M;
        // At this spacing, vehicles can pass each other with one row of places between them.
        let wanted_m = (separation_m / 3_f64.sqrt()).max(LEAST_SPACING_M);
        let resolution_m = floor.map.frame().resolution_m();
        let spacing_cells = (wanted_m / resolution_m).ceil();
        let spacing_m = (spacing_cells * resolution_m).min((1.0 + SPACING_SLACK) * wanted_m);
        let spacing_m = spacing_m.max(resolution_m / MAX_PLACES_ALONG_A_CELL);
        let longest_edge_m = SQRT_2 * spacing_m + 1e-6;
        let mut network = Self {
            places: Vec::new(),
            radius_m,
            // Two edges come nearest to each other for the distance of their ends if they cross at right angles.
            conflict_m: (separation_m.powi(2) + longest_edge_m.powi(2) / 2.0).sqrt(),
            longest_edge_m,
            ground: Ground::new(&floor.map, radius_m),
            ground_without_zones: OnceLock::new(),
            squares: FxHashMap::default(),
            packed: OnceLock::new(),
            way_to_lattice: Grid::filled(*floor.map.frame(), 0),
            laid_out: 0,
            is_outdated: false,
            floor,
        };
        network.lay_lattice(spacing_cells as i32);
        network.choose_parking();
        if let Some(lanes) = network.floor.lanes.clone() {
            network.keep_to(&lanes);
        }
        network.laid_out = network.places.len();
        network
    }

    /// Takes in a newer floor with the same frame, without moving any place. Says whether an edge has
    /// closed or opened.
    pub(crate) fn update(&mut self, floor: Floor) -> bool {
        let is_same_map = floor.map == self.floor.map;
        self.floor = floor;
        for place in 0..self.places.len() {
            let is_covered = self.covers(self.places[place].position);
            if std::mem::replace(&mut self.places[place].is_covered, is_covered) != is_covered {
                self.packed.take();
            }
        }
        if is_same_map {
            return false;
        }
        self.packed.take();
        let drivable = ground::drivable(&self.floor.map, self.radius_m);
        let cells = drivable.values().iter().zip(self.ground.drivable.values());
        let changed_cells = cells.filter(|(now, then)| now != then).count();
        let changed_m2 = changed_cells as f64 * drivable.frame().resolution_m().powi(2);
        let has_edge_changed = self.open_edges_on(&drivable);
        self.is_outdated |= has_edge_changed || changed_m2 > CHANGED_FLOOR_M2;
        has_edge_changed
    }

    pub(crate) fn packed(&self) -> &Packed {
        self.packed.get_or_init(|| Packed::of(self))
    }

    /// What an edge costs on top of its time, in metres at full speed.
    #[inline]
    pub(crate) fn surcharge_m(&self, edge: &Edge) -> f32 {
        let dead_zone = if self.places[edge.to].is_covered { 0.0 } else { DEAD_ZONE_SURCHARGE };
        edge.length_m * (edge.surcharge + dead_zone)
    }

    /// All that an edge costs, in metres at full speed.
    pub(crate) fn cost_m(&self, edge: &Edge) -> f32 {
        edge.length_m / edge.speed_share + self.surcharge_m(edge)
    }

    pub(crate) fn edge(&self, from: PlaceId, to: PlaceId) -> Option<&Edge> {
        self.places[from].edges.iter().find(|edge| edge.to == to && edge.is_open)
    }

    /// The places that are nearer than `distance_m` to a point.
    pub(crate) fn near(&self, point: Point, distance_m: f64) -> impl Iterator<Item = PlaceId> {
        let [(left, bottom), (right, top)] = [-distance_m, distance_m]
            .map(|offset| self.square_of(Point::new(point.x + offset, point.y + offset)));
        let squares = (left..=right).flat_map(move |x| (bottom..=top).map(move |y| (x, y)));
        let places = squares.filter_map(|square| self.squares.get(&square)).flatten();
        places.filter_map(move |&(position, place)| {
            let square_m2 = (position.x - point.x).powi(2) + (position.y - point.y).powi(2);
            (square_m2 < distance_m.powi(2)).then_some(place)
        })
    }

    fn add_place(&mut self, position: Point) -> PlaceId {
        self.packed.take();
        let new = self.places.len();
        let mut conflicts: Vec<_> = self.near(position, self.conflict_m).collect();
        conflicts.iter().for_each(|&other| self.places[other].conflicts.push(new));
        conflicts.push(new);
        self.squares.entry(self.square_of(position)).or_default().push((position, new));
        let is_covered = self.covers(position);
        let (edges, before) = (Vec::new(), Vec::new());
        self.places.push(Place { position, is_covered, edges, before, conflicts, parking_m: None });
        self.is_outdated |= self.laid_out > 0 && new > self.laid_out + MAX_ADDED_PLACES;
        new
    }

    /// Places from `from` to `to`, both included, with new ones between them if they are too far apart.
    fn divide(&mut self, from: PlaceId, to: PlaceId) -> Vec<PlaceId> {
        let [start, end] = [from, to].map(|place| self.places[place].position);
        let pieces = (start.distance(end) / self.longest_edge_m).ceil().max(1.0) as usize;
        let along = |piece: usize| {
            start.moved(start.bearing(end), start.distance(end) * piece as f64 / pieces as f64)
        };
        let between = (1..pieces).map(|piece| self.add_place(along(piece)));
        std::iter::once(from).chain(between).chain([to]).collect()
    }

    /// Joins two places by a straight way that can be driven in both directions.
    fn join(&mut self, one: PlaceId, other: PlaceId, fit: Fit) {
        for &[from, to] in self.divide(one, other).array_windows() {
            self.add_edge(from, to, fit);
            self.add_edge(to, from, fit);
        }
    }

    fn add_edge(&mut self, from: PlaceId, to: PlaceId, fit: Fit) -> &mut Edge {
        let [start, end] = [from, to].map(|place| self.places[place].position);
        let speed_share = self.floor.speed_share(end);
        self.packed.take();
        self.places[to].before.push(from);
        self.places[from].edges.push_mut(Edge {
            to,
            length_m: start.distance(end) as f32,
            speed_share,
            speed_limit_mps: f32::INFINITY,
            is_lane: false,
            leaves_zone: false,
            is_open: true,
            surcharge: match fit {
                Fit::Roomy => 0.0,
                Fit::Snug => 1.0,
                Fit::Tight => 5.0,
            },
        })
    }

    /// Says whether any edge has closed or opened. One that leads out of an obstacle's margin, or out of a
    /// keep-out zone, stays open.
    fn open_edges_on(&mut self, drivable: &Grid<bool>) -> bool {
        let positions: Vec<_> = self.places.iter().map(|place| place.position).collect();
        let is_drivable = |point: Point| drivable.at(point) == Some(true);
        let mut has_changed = false;
        for (place, &from) in self.places.iter_mut().zip(&positions) {
            for edge in place.edges.iter_mut().filter(|edge| !edge.leaves_zone) {
                let to = positions[edge.to];
                let middle = Point::new(from.x.midpoint(to.x), from.y.midpoint(to.y));
                let is_open = is_drivable(to) && (is_drivable(middle) || !is_drivable(from));
                has_changed |= std::mem::replace(&mut edge.is_open, is_open) != is_open;
            }
        }
        has_changed
    }

    /// Whether a vehicle at this point is sure of a link. What lies beyond the map's edge does not count.
    pub(crate) fn covers(&self, point: Point) -> bool {
        let is_covered =
            |dx: f64, dy: f64| self.floor.covered.at(Point::new(point.x + dx, point.y + dy));
        let corners = [-COVERAGE_MARGIN_M, COVERAGE_MARGIN_M];
        is_covered(0.0, 0.0) == Some(true)
            && corners.iter().all(|&dx| corners.iter().all(|&dy| is_covered(dx, dy) != Some(false)))
    }

    fn cell_of(&self, place: PlaceId) -> Cell {
        self.ground.frame().cell_of(self.places[place].position)
    }

    fn square_of(&self, point: Point) -> (i64, i64) {
        ((point.x / self.conflict_m).floor() as i64, (point.y / self.conflict_m).floor() as i64)
    }
}

#[cfg(test)]
mod tests {
    use radioway_grid::{Frame, Occupancy, Pose};

    use super::*;

    #[test]
    fn huge_cells_make_no_huge_network() {
        let frame = Frame::new(4, 4, 1000.0, Pose::default()).unwrap();
        let floor = Floor::new(Grid::filled(frame, Occupancy::Free), Grid::filled(frame, true));
        let places = Network::new(floor, 0.3).places.len();
        assert!((16..=16 * 16).contains(&places), "{places}");
    }
}
