//! The programs that a benchmark runs beside itself.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result};

/// A process that is killed when this is dropped.
pub(crate) struct Process(Child);

pub(crate) fn beside_this(program: &str) -> Result<PathBuf> {
    Ok(std::env::current_exe()?.with_file_name(program))
}

/// A program that was built beside this one. `arguments` are split at spaces.
pub(crate) fn built(program: &str, folder: &Path, arguments: &str) -> Result<Command> {
    let mut command = Command::new(beside_this(program)?);
    command.args(arguments.split(' ')).current_dir(folder);
    Ok(command)
}

/// Starts `radioway`, and gives the address that it listens on.
pub(crate) fn serve(folder: &Path, arguments: &str) -> Result<(Process, String)> {
    listening(&mut built("radioway", folder, arguments)?)
}

/// The same for a command of the caller's own.
pub(crate) fn listening(command: &mut Command) -> Result<(Process, String)> {
    let mut server = Process::start(command.stderr(Stdio::piped()))?;
    let mut log =
        BufReader::new(server.0.stderr.take().context("no log")?).lines().map_while(Result::ok);
    let address = log.find_map(|line| Some(line.split_once("listening on ")?.1.to_owned()));
    let address = address.context("the server did not start")?;
    std::thread::spawn(|| log.for_each(|line| eprintln!("{line}")));
    Ok((server, address))
}

impl Process {
    pub(crate) fn start(command: &mut Command) -> Result<Self> {
        command
            .spawn()
            .map(Self)
            .with_context(|| format!("cannot start {:?}", command.get_program()))
    }

    pub(crate) fn id(&self) -> u32 {
        self.0.id()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}
