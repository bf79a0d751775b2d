//! `radioway radio`

mod channels;
mod check;
mod fit;
mod fitted;
mod gains;
mod place;
mod summary;
mod usage;

use anyhow::Result;

use crate::Finish;

/// Works with radio measurements, and plans access points
#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    Fit(fit::Fit),
    Place(place::Place),
    Check(check::Check),
}

impl Command {
    pub(crate) fn run(self) -> Result<Finish> {
        match self {
            Self::Fit(fit) => fit.run().map(|()| Finish::Done),
            Self::Place(place) => place.run(),
            Self::Check(check) => check.run().map(|()| Finish::Done),
        }
    }
}
