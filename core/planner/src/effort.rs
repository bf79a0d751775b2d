use crate::PlanError;

/// Counts expansions, and now and then asks whether the answer is still wanted.
pub(crate) struct Effort<'a> {
    pub(crate) expanded: u64,
    cancelled: &'a dyn Fn() -> bool,
}

/// Asking is slow beside an expansion, and this many take well under a millisecond.
const EXPANSIONS_PER_CHECK: u64 = 4096;

impl<'a> Effort<'a> {
    pub(crate) fn new(cancelled: &'a dyn Fn() -> bool) -> Self {
        Self { expanded: 0, cancelled }
    }

    /// For work that is no expansion, and takes much longer than one.
    pub(crate) fn check(&self) -> Result<(), PlanError> {
        if (self.cancelled)() { Err(PlanError::Cancelled) } else { Ok(()) }
    }

    #[inline]
    pub(crate) fn expand(&mut self) -> Result<(), PlanError> {
        self.expanded += 1;
        if self.expanded % EXPANSIONS_PER_CHECK == 1 { self.check() } else { Ok(()) }
    }
}
