use radioway_grid::Cell;
use radioway_radio::{Coverage, Load};

/// A part of a route with one serving access point, or with none.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Stretch {
    /// Where it begins, as the distance along the route.
    pub from_m: f64,
    /// Where it ends, and the next one begins.
    pub to_m: f64,
    /// The id of the serving access point. `None` in an outage.
    pub access_point: Option<String>,
    /// The mean rate in megabits a second, [under the load](crate::Planner::under). 0 in an outage.
    pub rate_mbps: f64,
}

/// The rate changes slowly and costs logarithms, so a stretch is sampled at about this many cells.
const RATE_SAMPLES: usize = 16;

/// The stretches along `cells`, which count for these lengths, and the number of handovers between them.
pub(crate) fn forecast(
    cells: &[Cell],
    lengths_m: &[f64],
    coverage: &Coverage,
    load: &Load,
) -> (Vec<Stretch>, u32) {
    let mut stretches = Vec::new();
    let (mut serving, mut handovers) = (None, 0);
    let (mut next, mut driven_m) = (0, 0.0);
    while next < cells.len() {
        let ahead = &cells[next..];
        let covered = coverage.covers(ahead[0]);
        if covered && !serving.is_some_and(|access_point| coverage.serves(access_point, ahead[0])) {
            handovers += u32::from(serving.is_some());
            serving = longest_serving(ahead, coverage);
        }
        let access_point = serving.filter(|_| covered);
        let belongs = |cell: &&Cell| match access_point {
            Some(access_point) => coverage.serves(access_point, **cell),
            None => !coverage.covers(**cell),
        };
        let count = ahead.iter().take_while(belongs).count();

        let sampled = ahead[..count].iter().step_by(count.div_ceil(RATE_SAMPLES));
        let samples = sampled.len() as f64;
        let links = sampled.filter_map(|&cell| coverage.link(access_point?, cell));
        let from_m = driven_m;
        driven_m += lengths_m[next..next + count].iter().sum::<f64>();
        stretches.push(Stretch {
            from_m,
            to_m: driven_m,
            access_point: access_point.map(|i| coverage.access_points()[i].id.clone()),
            rate_mbps: links.fold(0.0, |mean, link| mean + load.rate_mbps(&link) / samples),
        });
        next += count;
    }
    (stretches, handovers)
}

/// The access point that puts off the next handover longest, which gives the fewest in all.
/// Of several that last equally long, the fastest.
fn longest_serving(ahead: &[Cell], coverage: &Coverage) -> Option<usize> {
    let lasts = |access_point| {
        let keeps =
            |cell: &&Cell| !coverage.covers(**cell) || coverage.serves(access_point, **cell);
        ahead.iter().take_while(keeps).count()
    };
    (0..coverage.access_points().len())
        .filter_map(|access_point| coverage.link(access_point, ahead[0]))
        .max_by_key(|link| (lasts(link.access_point), link.rate_mbps as u64))
        .map(|link| link.access_point)
}
