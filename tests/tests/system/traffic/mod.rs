//! Orders and traffic control.

mod faults;
mod missions;
mod shift;
mod state;
mod ways;
