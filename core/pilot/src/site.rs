use radioway_radio::Coverage;

use crate::goals::GoalChooser;
use crate::local_map::LocalMap;

/// What a vehicle knows of its site, lent to the pilot for one step. Scans and syncs change it
/// between steps.
pub struct Site<'a> {
    pub(crate) local_map: &'a LocalMap,
    pub(crate) goals: &'a mut GoalChooser,
    pub(crate) expected_coverage: &'a mut dyn FnMut() -> Coverage,
}

impl<'a> Site<'a> {
    /// `expected_coverage` says where the vehicle expects a link, in the local map's frame. It is a
    /// function because that takes work, and few steps need it.
    pub fn new(
        local_map: &'a LocalMap,
        goals: &'a mut GoalChooser,
        expected_coverage: &'a mut dyn FnMut() -> Coverage,
    ) -> Self {
        Self { local_map, goals, expected_coverage }
    }
}

impl std::fmt::Debug for Site<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Site").finish_non_exhaustive()
    }
}
