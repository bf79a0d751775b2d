//! The experiments on routes.

mod alphas;
mod fastest;
mod outage;
mod searches;
mod showcase;
mod site;
mod stopwatch;
mod zeta;

use radioway_grid::Point;
use radioway_planner::{Algorithm, Query};
pub(crate) use site::{Site, largest_region};

use crate::watch::Watch;
use crate::{Results, Size, Study, StudyError};

/// A start and a goal that some route joins.
#[derive(Debug, Clone, Copy)]
struct Pair {
    /// Counts from 1.
    number: usize,
    from: Point,
    to: Point,
}

/// The paper's number of pairs.
const PAIRS: usize = 500;
const QUICK_PAIRS: usize = 6;
/// A search takes time in step with the drivable cells, so more than these make for fewer pairs.
const ORDINARY_CELLS: usize = 140_000;

pub(crate) fn run(
    study: &Study,
    site: Site,
    watch: &Watch<'_>,
    results: &mut Results,
) -> Result<(), StudyError> {
    let wanted = study.pairs.unwrap_or_else(|| pair_count(study.size, site.region.len()));
    let pairs = site.pairs(wanted, study.seed);
    let alphas: &[f64] = match study.size {
        Size::Quick => &[0.2, 0.5, 1.0],
        Size::Fitted => &[0.01, 0.2, 0.5, 0.8, 1.0],
        Size::Exhaustive => &[0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0],
    };
    results.tables.push(showcase::weights(&site));
    results.tables.push(showcase::routes(&site, &pairs, watch)?);
    results.tables.push(zeta::table(&site, &pairs, watch)?);
    results.tables.extend(outage::tables(&site, &pairs, watch)?);
    results.tables.push(fastest::table(&site, &pairs, watch)?);
    let trials = searches::run(&site, &pairs, alphas, watch)?;
    results.tables.extend([searches::table(&trials), alphas::table(&trials)]);

    results.notes.push(site.description.clone());
    results.notes.push(format!(
        "The algorithms ran on {} pairs of start and goal, drawn with seed {} from the {} cells of \
         the largest drivable region.",
        trials.len(),
        study.seed,
        site.region.len()
    ));
    if study.pairs.is_none() && study.size == Size::Fitted && wanted < PAIRS {
        results.notes.push(format!("The map is large, so {wanted} pairs stand in for {PAIRS}."));
    }
    Ok(())
}

fn pair_count(size: Size, drivable_cells: usize) -> usize {
    let fitted = |most: usize| (most * ORDINARY_CELLS / drivable_cells).clamp(1, most);
    match size {
        Size::Quick => fitted(QUICK_PAIRS),
        Size::Fitted => fitted(PAIRS),
        Size::Exhaustive => PAIRS,
    }
}

impl Pair {
    fn query(&self, algorithm: Algorithm, alpha: f64) -> Query {
        let mut query = Query::new(self.from, self.to);
        (query.algorithm, query.alpha) = (algorithm, alpha);
        query
    }
}
