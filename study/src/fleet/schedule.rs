//! Which missions to run.

use radioway_mapping::{Fusion, Strategy};

use super::layout::Layout;
use super::mission::Setting;
use crate::Size;

/// With an ideal lidar, the paper's strategy and rule meet ours. No rule can then be wrong about a
/// cell, so the rules are compared with a noisy one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Schedule {
    ideal_fleets: &'static [usize],
    /// The number of seeds for the paper's strategy.
    seeds: u64,
    frontier_seeds: u64,
    /// These layouts are run too, with the paper's strategy.
    random_layouts: &'static [Layout],
    noisy_fleets: &'static [usize],
    /// The number of seeds for the paper's fleet of four with a noisy lidar. Other fleets get one.
    noisy_seeds: u64,
    noisy_strategies: &'static [Strategy],
}

const EVERY_FLEET: &[usize] = &[1, 2, 3, 4, 5, 6, 7, 8];
/// The paper gives savings for two of these, against the first.
const LAYOUT_FLEETS: [usize; 3] = [1, 2, 7];
/// Times differ far more between layouts than between the seeds of one, so these get more.
const LAYOUT_SEEDS: u64 = 20;
const RULES: [Fusion; 4] =
    [Fusion::LastArrival, Fusion::LastObservation, Fusion::Majority, Fusion::LogOdds];
/// The most work to take on, as [`Mission::work`](super::mission::Mission::work) counts it.
const BUDGET: f64 = 1.5e10;

impl Schedule {
    /// The most that is run on a site of the user's, unless all is asked for.
    pub(super) const OWN_SITE: Self = Self {
        ideal_fleets: EVERY_FLEET,
        seeds: 5,
        frontier_seeds: 5,
        random_layouts: &[],
        noisy_fleets: EVERY_FLEET,
        noisy_seeds: 1,
        noisy_strategies: &[Strategy::Nearest],
    };
    const PAPER_SQUARE: Self = Self {
        seeds: 10,
        random_layouts: &[Layout::RandomStarts, Layout::RandomBoxes],
        noisy_seeds: 5,
        ..Self::OWN_SITE
    };
    const TWO_SEEDS: Self = Self { seeds: 2, frontier_seeds: 2, ..Self::OWN_SITE };
    const REDUCED: Self =
        Self { seeds: 1, frontier_seeds: 1, noisy_fleets: &[1, 4, 8], ..Self::OWN_SITE };
    const LEAST: Self = Self { ideal_fleets: &[1, 2, 4, 8], noisy_fleets: &[4], ..Self::REDUCED };
    const QUICK: Self = Self { ideal_fleets: &[1, 4], ..Self::LEAST };

    /// On a site of the user's, the largest that is within the budget if every mission takes `work`.
    pub(super) fn fit(size: Size, is_paper_square: bool, work: f64) -> Self {
        let fits = |schedule: &Self| schedule.after_the_first().len() as f64 * work <= BUDGET;
        let largest = if is_paper_square { Self::PAPER_SQUARE } else { Self::OWN_SITE };
        match size {
            Size::Quick => Self::QUICK,
            Size::Fitted if is_paper_square => largest,
            Size::Fitted => [largest, Self::TWO_SEEDS, Self::REDUCED]
                .into_iter()
                .find(fits)
                .unwrap_or(Self::LEAST),
            Size::Exhaustive => Self {
                frontier_seeds: largest.seeds,
                noisy_strategies: &[Strategy::Nearest, Strategy::Frontier],
                ..largest
            },
        }
    }

    /// Further seeds come last, so that a study that is stopped has a little of everything.
    pub(super) fn after_the_first(&self) -> Vec<Setting> {
        let mut settings = Vec::new();
        let mut add = |setting: Setting, seeds: u64| {
            settings.extend((0..seeds).map(|repeat| Setting { repeat, ..setting }));
        };
        for &vehicles in self.ideal_fleets {
            let paper = Setting { vehicles, ..Setting::PAPER };
            let ours =
                Setting { strategy: Strategy::Frontier, fusion: Fusion::LastObservation, ..paper };
            add(paper, self.seeds);
            add(ours, self.frontier_seeds);
        }
        for &layout in self.random_layouts {
            for vehicles in LAYOUT_FLEETS {
                add(Setting { layout, vehicles, ..Setting::PAPER }, LAYOUT_SEEDS);
            }
        }
        for &strategy in self.noisy_strategies {
            for &vehicles in self.noisy_fleets {
                let seeds = if vehicles == Setting::PAPER.vehicles { self.noisy_seeds } else { 1 };
                for fusion in RULES {
                    add(
                        Setting { noisy: true, strategy, fusion, vehicles, ..Setting::PAPER },
                        seeds,
                    );
                }
            }
        }
        settings.retain(|setting| !Setting::FIRST.contains(setting));
        settings.sort_by_key(|setting| setting.repeat);
        settings
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn longer_missions_make_for_fewer_unless_all_are_asked_for() {
        let count = |size, work| Schedule::fit(size, false, work).after_the_first().len();
        let counts = [1e8, 2e8, 4e8, 1e12].map(|work| count(Size::Fitted, work));
        assert!(counts.is_sorted_by(|more, fewer| more > fewer), "{counts:?}");
        assert!(count(Size::Exhaustive, 1e12) > counts[0]);
    }

    #[test]
    fn only_a_full_study_of_the_papers_square_draws_layouts() {
        let draws = |size, is_paper_square| {
            let settings = Schedule::fit(size, is_paper_square, 1e8).after_the_first();
            settings.iter().any(|setting| setting.layout != Layout::Fixed)
        };
        assert!(draws(Size::Fitted, true) && draws(Size::Exhaustive, true));
        assert!(!draws(Size::Quick, true) && !draws(Size::Exhaustive, false));
    }
}
