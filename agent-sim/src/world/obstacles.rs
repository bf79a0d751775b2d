//! The solid things that come, go and move. None of them runs into a vehicle.

use radioway_grid::{Cell, Frame, Point, Window};

use crate::pace::STEP_S;
use crate::scenario::cells_in;
use crate::{Event, Mover, Scenario};

#[derive(Debug)]
pub(super) struct Obstacles {
    doors: Vec<Door>,
    walkers: Vec<Walker>,
}

#[derive(Debug)]
struct Door {
    event: Event,
    cells: Vec<Cell>,
    closed: bool,
}

#[derive(Debug)]
struct Walker {
    mover: Mover,
    /// `None` until there is room for it at the start of its path, and once it has left.
    position: Option<Point>,
    /// The point of its path that it is heading for.
    next: usize,
    forwards: bool,
}

impl Obstacles {
    pub(super) fn new(scenario: &Scenario) -> Self {
        let door = |event: &Event| {
            Some(Door {
                event: event.clone(),
                cells: cells_in(scenario.map.frame(), event.door?).ok()?,
                closed: false,
            })
        };
        let walker = |mover: &Mover| Walker {
            mover: mover.clone(),
            position: None,
            next: 0,
            forwards: true,
        };
        Self {
            doors: scenario.events.iter().filter_map(door).collect(),
            walkers: scenario.movers.iter().map(walker).collect(),
        }
    }

    /// `has_room` says whether a disc of a centre and a radius is clear of all vehicles.
    pub(super) fn step(
        &mut self,
        frame: &Frame,
        holds: impl Fn(&Event) -> bool,
        time_s: f64,
        has_room: impl Fn(Point, f64) -> bool,
    ) {
        for door in &mut self.doors {
            door.closed = holds(&door.event)
                && (door.closed
                    || door.cells.iter().all(|&cell| has_room(frame.centre(cell), 0.0)));
        }
        for walker in &mut self.walkers {
            let radius_m = walker.mover.radius_m;
            walker.step(time_s, |point| has_room(point, radius_m));
        }
    }

    /// The cells that are solid just now.
    pub(super) fn cells(&self, frame: &Frame) -> Vec<Cell> {
        let mut cells: Vec<_> = self
            .doors
            .iter()
            .filter(|door| door.closed)
            .flat_map(|door| door.cells.iter().copied())
            .collect();
        for (centre, radius_m) in
            self.walkers.iter().filter_map(|walker| Some((walker.position?, walker.mover.radius_m)))
        {
            let around =
                Window::around(frame.cell_of(centre), (radius_m / frame.resolution_m()) as u32 + 1)
                    .overlap(frame.window());
            cells.extend(
                around.cells().filter(|&cell| frame.centre(cell).distance(centre) <= radius_m),
            );
        }
        cells
    }
}

impl Walker {
    fn step(&mut self, time_s: f64, has_room: impl Fn(Point) -> bool) {
        let ([x, y], last) = (self.mover.path[self.next], self.mover.path.len() - 1);
        let (target, step_m) = (Point::new(x, y), self.mover.speed_mps * STEP_S);
        if self.mover.until_s.is_some_and(|until_s| time_s >= until_s) {
            self.position = None;
            return;
        }
        let to = match self.position {
            Some(here) if here.distance(target) > step_m => {
                here.moved(here.bearing(target), step_m)
            }
            _ => target,
        };
        if has_room(to) {
            self.position = Some(to);
            if to != target {
                return;
            }
            self.forwards = self.next == 0 || (self.forwards && self.next < last);
        } else if self.position.is_some() {
            self.forwards = !self.forwards;
        } else {
            return;
        }
        self.next =
            if self.forwards { (self.next + 1).min(last) } else { self.next.saturating_sub(1) };
    }
}
