use std::ops::Range;

use crate::{Cell, Grid};

/// Which cells count as touching.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Connectivity {
    /// Those that share an edge. This is where a route leads that cuts no corners.
    Edges,
    /// Those that share an edge or a corner.
    Corners,
}

/// The connected regions among some cells of a grid, numbered from 0.
///
/// They are stored as runs along rows, so memory follows the length of walls and not the area.
#[derive(Debug, Clone)]
pub struct Regions {
    runs: Vec<Run>,
    /// Row `y` owns `runs[row_starts[y]..row_starts[y + 1]]`.
    row_starts: Vec<usize>,
    sizes: Vec<usize>,
}

#[derive(Debug, Clone)]
struct Run {
    xs: Range<i32>,
    /// While regions are being found, the run's parent in a union-find forest.
    region: u32,
}

impl Regions {
    /// The regions that the cells with a `member` value form.
    pub fn of<T: Copy>(
        grid: &Grid<T>,
        connectivity: Connectivity,
        member: impl Fn(T) -> bool,
    ) -> Self {
        let reach = i32::from(connectivity == Connectivity::Corners);
        let mut runs: Vec<Run> = Vec::new();
        let mut row_starts = vec![0];
        let mut below = 0..0;
        for row in grid.values().chunks(grid.frame().width() as usize) {
            let mut x = 0;
            while let Some(gap) = row[x..].iter().position(|&value| member(value)) {
                let start = x + gap;
                x = row[start..]
                    .iter()
                    .position(|&value| !member(value))
                    .map_or(row.len(), |n| start + n);
                let (xs, this) = (start as i32..x as i32, runs.len());
                runs.push(Run { xs: xs.clone(), region: this as u32 });
                while !below.is_empty() && runs[below.start].xs.end + reach <= xs.start {
                    below.start += 1;
                }
                for other in below.clone() {
                    if runs[other].xs.start - reach >= xs.end {
                        break;
                    }
                    let (a, b) = (root(&mut runs, this), root(&mut runs, other));
                    runs[a.max(b)].region = a.min(b) as u32;
                }
            }
            below = below.end..runs.len();
            row_starts.push(runs.len());
        }

        // A parent always precedes its child, so it has its final number by the time that is needed.
        let mut sizes = Vec::new();
        for run in 0..runs.len() {
            let parent = runs[run].region as usize;
            if parent == run {
                runs[run].region = sizes.len() as u32;
                sizes.push(0);
            } else {
                runs[run].region = runs[parent].region;
            }
            sizes[runs[run].region as usize] += runs[run].xs.len();
        }
        Self { runs, row_starts, sizes }
    }

    /// The region that `cell` belongs to.
    pub fn region_of(&self, cell: Cell) -> Option<usize> {
        let y = usize::try_from(cell.y).ok()?;
        let row = &self.runs[*self.row_starts.get(y)?..*self.row_starts.get(y + 1)?];
        let run = row.get(row.partition_point(|run| run.xs.end <= cell.x))?;
        run.xs.contains(&cell.x).then_some(run.region as usize)
    }

    /// The number of cells in each region.
    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    /// The region with the most cells.
    pub fn largest(&self) -> Option<usize> {
        (0..self.sizes.len()).rev().max_by_key(|&region| self.sizes[region])
    }

    /// Every cell of every region, with that region, row by row.
    pub fn cells(&self) -> impl Iterator<Item = (Cell, usize)> {
        self.row_starts.windows(2).zip(0..).flat_map(move |(row, y)| {
            self.runs[row[0]..row[1]].iter().flat_map(move |run| {
                run.xs.clone().map(move |x| (Cell::new(x, y), run.region as usize))
            })
        })
    }
}

fn root(runs: &mut [Run], mut run: usize) -> usize {
    while runs[run].region as usize != run {
        let parent = runs[run].region as usize;
        runs[run].region = runs[parent].region;
        run = parent;
    }
    run
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::{Frame, Pose, Window};

    proptest! {
        #[test]
        fn regions_match_a_flood_fill(cells in prop::collection::vec(any::<bool>(), 120), corners: bool) {
            let frame = Frame::new(12, 10, 1.0, Pose::default()).unwrap();
            let grid = Grid::from_fn(frame, |cell| cells[frame.index_of(cell).unwrap()]);
            let connectivity = if corners { Connectivity::Corners } else { Connectivity::Edges };
            let regions = Regions::of(&grid, connectivity, |set| set);
            for start in frame.window().cells() {
                prop_assert_eq!(regions.region_of(start).is_some(), grid[start]);
                let Some(region) = regions.region_of(start) else { continue };
                let (mut flooded, mut next) = (vec![start], 0);
                while let Some(&cell) = flooded.get(next) {
                    next += 1;
                    for other in Window::around(cell, 1).cells() {
                        let touches = corners || cell.sides().contains(&other);
                        if touches && grid.get(other) == Some(true) && !flooded.contains(&other) {
                            flooded.push(other);
                        }
                    }
                }
                prop_assert_eq!(regions.sizes()[region], flooded.len());
                prop_assert!(flooded.iter().all(|&cell| regions.region_of(cell) == Some(region)));
            }
        }
    }
}
