//! `radioway completions`

use anyhow::Result;
use clap::CommandFactory;

use crate::output::say;
use crate::{Cli, Finish};

/// Prints a shell's completion script
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  radioway completions bash > ~/.local/share/bash-completion/completions/radioway"
)]
pub(crate) struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

impl Args {
    pub(crate) fn run(self) -> Result<Finish> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "radioway", &mut script);
        say(String::from_utf8(script)?.trim_end())?;
        Ok(Finish::Done)
    }
}
