//! Which missions to run.

use radioway_mapping::{Fusion, Strategy};

use super::mission::Setting;
use crate::Size;

/// With an ideal lidar, the paper's strategy and rule meet ours. No rule can then be wrong about a
/// cell, so the rules are compared with a noisy one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Schedule {
    ideal_fleets: &'static [usize],
    repeats: u64,
    noisy_fleets: &'static [usize],
    noisy_strategies: &'static [Strategy],
}

const EVERY_FLEET: &[usize] = &[1, 2, 3, 4, 5, 6, 7, 8];
const RULES: [Fusion; 4] =
    [Fusion::LastArrival, Fusion::LastObservation, Fusion::Majority, Fusion::LogOdds];
/// The most work to take on, as [`Mission::work`](super::mission::Mission::work) counts it.
const BUDGET: f64 = 1.5e10;

impl Schedule {
    pub(super) const USUAL: Self = Self {
        ideal_fleets: EVERY_FLEET,
        repeats: 2,
        noisy_fleets: EVERY_FLEET,
        noisy_strategies: &[Strategy::Nearest],
    };
    const EXHAUSTIVE: Self = Self {
        repeats: 5,
        noisy_strategies: &[Strategy::Nearest, Strategy::Frontier],
        ..Self::USUAL
    };
    const REDUCED: Self = Self { repeats: 1, noisy_fleets: &[1, 4, 8], ..Self::USUAL };
    const LEAST: Self = Self { ideal_fleets: &[1, 2, 4, 8], noisy_fleets: &[4], ..Self::REDUCED };
    const QUICK: Self = Self { ideal_fleets: &[1, 4], ..Self::LEAST };

    /// The largest that is within the budget if every mission takes `work`.
    pub(super) fn fit(size: Size, work: f64) -> Self {
        let fits = |schedule: &Self| schedule.after_the_pilots().len() as f64 * work <= BUDGET;
        match size {
            Size::Quick => Self::QUICK,
            Size::Fitted => {
                [Self::USUAL, Self::REDUCED].into_iter().find(fits).unwrap_or(Self::LEAST)
            }
            Size::Exhaustive => Self::EXHAUSTIVE,
        }
    }

    /// Repeats come last, so that a study that is stopped has a little of everything.
    pub(super) fn after_the_pilots(&self) -> Vec<Setting> {
        let mut settings = Vec::new();
        for repeat in 0..self.repeats {
            for &vehicles in self.ideal_fleets {
                let paper = Setting { vehicles, repeat, ..Setting::PAPER };
                let (strategy, fusion) = (Strategy::Frontier, Fusion::LastObservation);
                settings.extend([paper, Setting { strategy, fusion, ..paper }]);
            }
        }
        for &strategy in self.noisy_strategies {
            for &vehicles in self.noisy_fleets {
                let noisy = |fusion| Setting { noisy: true, strategy, fusion, vehicles, repeat: 0 };
                settings.extend(RULES.map(noisy));
            }
        }
        settings.retain(|setting| !Setting::PILOTS.contains(setting));
        settings.sort_by_key(|setting| setting.repeat);
        settings
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn longer_missions_make_for_fewer_unless_all_are_asked_for() {
        let count = |size, work| Schedule::fit(size, work).after_the_pilots().len();
        let counts = [1e8, 4e8, 1e12].map(|work| count(Size::Fitted, work));
        assert!(counts[0] > counts[1] && counts[1] > counts[2], "{counts:?}");
        assert!(count(Size::Exhaustive, 1e12) > counts[0]);
    }
}
