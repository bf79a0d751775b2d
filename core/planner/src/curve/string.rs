//! The shortest chain of free lines between some cells of a way, where all cells cost the same.
//!
//! Of the many equally short ways, a search may give one that passes a pillar on its far side. No small
//! move of a corner gets past the pillar, but a line between two far cells of the way does.

use super::bend::Vector;
use super::terrain::Terrain;

/// The chain's corners, both ends included, if it is shorter than `longest`.
pub(super) fn shortest_chain(
    points: &[Vector],
    longest: f64,
    terrain: &Terrain<'_>,
) -> Option<Vec<Vector>> {
    let goal = points[points.len() - 1];
    // The length up to each point, and the point before it.
    let mut best = vec![(0.0, 0)];
    let mut lines = Vec::with_capacity(points.len());
    for &to in &points[1..] {
        let longest = longest - (goal - to).length();
        if (to - points[0]).length() >= longest {
            best.push((f64::INFINITY, 0));
            continue;
        }
        let through = |(from, &(so_far, _)): (usize, &(f64, usize))| {
            (so_far + (to - points[from]).length(), from)
        };
        lines.clear();
        let reached = best.iter().enumerate().filter(|(_, (so_far, _))| so_far.is_finite());
        lines.extend(reached.map(through).filter(|&(length, _)| length < longest));
        lines.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let is_free =
            |&(_, from): &(f64, usize)| terrain.is_free(points[from], to, terrain.line_margin);
        best.push(lines.iter().copied().find(is_free).unwrap_or((f64::INFINITY, 0)));
    }
    let last = Some(points.len() - 1).filter(|&last| best[last].0.is_finite())?;
    let places = std::iter::successors(Some(last), |&place| (place > 0).then(|| best[place].1));
    let mut chain: Vec<_> = places.map(|place| points[place]).collect();
    chain.reverse();
    Some(chain)
}
