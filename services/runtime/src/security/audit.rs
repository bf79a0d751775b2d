//! The lines of the log that say who has changed what.

use std::fmt::Display;

use super::{Caller, Visitor};

/// A change that somebody has asked for, and that is yet to be logged.
#[derive(Debug)]
#[must_use]
pub struct Audit {
    caller: String,
    change: String,
}

/// The name of every caller of a server without credentials.
const ANONYMOUS: &str = "anonymous";

impl Audit {
    /// `change` says what the request asks for, such as `release the vehicle "a"`.
    pub fn of_call<T>(request: &tonic::Request<T>, change: String) -> Self {
        let caller = request.extensions().get::<Caller>();
        Self { caller: caller.map_or(ANONYMOUS, |caller| &caller.name).into(), change }
    }

    /// The same for a request from a page.
    pub fn of_page(visitor: Option<&Visitor>, change: String) -> Self {
        Self { caller: visitor.map_or(ANONYMOUS, Visitor::name).into(), change }
    }

    /// Who has asked.
    pub fn caller(&self) -> &str {
        &self.caller
    }

    /// Logs the change as asked for, makes it, and logs why if that fails. The first line comes before the
    /// change, so a caller that hangs up meanwhile cannot keep it out of the log.
    ///
    /// # Errors
    ///
    /// Those of `make`.
    pub async fn run<T, E: Display>(
        self,
        make: impl Future<Output = Result<T, E>>,
    ) -> Result<T, E> {
        tracing::info!(audit = true, caller = self.caller, "asked to {}", self.change);
        make.await.inspect_err(|error| self.log_failure(&error.to_string()))
    }

    /// Logs that the change was not made.
    pub fn log_failure(&self, reason: &str) {
        tracing::info!(audit = true, caller = self.caller, reason, "failed to {}", self.change);
    }
}
