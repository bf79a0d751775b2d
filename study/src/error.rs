use radioway_grid::InvalidValue;
use radioway_planner::PlanError;
use radioway_sim::SimError;

/// Why a study could not run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StudyError {
    /// A setting makes no sense, or the site leaves nothing to study.
    #[error(transparent)]
    Invalid(#[from] InvalidValue),
    /// A search failed.
    #[error(transparent)]
    Plan(#[from] PlanError),
    /// A mission could not run.
    #[error(transparent)]
    Sim(#[from] SimError),
}
