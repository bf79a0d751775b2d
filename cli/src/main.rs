//! The `radioway` command. It parses, calls the libraries, and prints.

mod access;
mod advice;
mod arguments;
mod completions;
mod credentials;
mod detect;
mod hold;
mod logging;
mod map;
mod model;
mod order;
mod output;
mod pause;
mod picture;
mod plan;
mod radio;
mod release;
mod retire;
mod serve;
mod sim;
mod site;
mod stages;
mod status;
mod study;
mod traffic;
mod trust;
mod zone;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Keeps a fleet of autonomous vehicles mapped, routed and connected.
#[derive(Debug, Parser)]
#[command(
    version,
    after_help = "\
Start with:
  radioway sim --watch

Exit status: 0 done; 1 ran, but found no route or did not finish the mission; 2 bad usage or input."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    Sim(sim::Args),
    Plan(plan::Args),
    Serve(Box<serve::Args>),
    Status(status::Args),
    #[command(after_help = order::EXAMPLES)]
    Order(order::Args),
    Zone(zone::Args),
    /// Halts a vehicle that takes orders, and has others planned around it
    #[command(after_help = pause::PAUSE_HELP)]
    Pause(access::FleetMember),
    /// Lets a paused vehicle go on
    #[command(
        after_help = "Example:\n  radioway resume forklift-1 --credentials credentials/operator"
    )]
    Resume(access::FleetMember),
    Release(release::Args),
    Trust(trust::Args),
    Hold(hold::Args),
    Retire(retire::Args),
    #[command(
        subcommand,
        after_help = "Example:\n  radioway credentials init credentials --vehicle forklift-1"
    )]
    Credentials(credentials::Command),
    #[command(subcommand, after_help = "Example:\n  radioway map info depot.yaml --plot depot.png")]
    Map(map::Command),
    #[command(
        subcommand,
        after_help = "Examples:\n  radioway radio fit survey.csv --out radio.yaml\n  radioway radio place --map depot.yaml --aps aps.csv --add 2 --range 6"
    )]
    Radio(radio::Command),
    #[command(subcommand, after_help = traffic::EXAMPLE)]
    Traffic(traffic::Command),
    Detect(detect::Args),
    Study(study::Args),
    Completions(completions::Args),
}

/// How a command that could run turned out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Finish {
    Done,
    /// There was no route, or the mission was not completed.
    Unfinished,
}

/// Under thousands of connections, glibc's allocator takes a quarter of the CPU time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let command = Cli::parse().command;
    logging::init(if let Command::Serve(args) = &command { Some(args.log_format) } else { None });
    let finish = match command {
        Command::Sim(args) => args.run(),
        Command::Plan(args) => args.run(),
        Command::Serve(args) => args.run(),
        Command::Status(args) => args.run(),
        Command::Order(args) => args.run(),
        Command::Pause(vehicle) => pause::run(&vehicle, true),
        Command::Resume(vehicle) => pause::run(&vehicle, false),
        Command::Release(args) => args.run(),
        Command::Trust(args) => args.run(),
        Command::Hold(args) => args.run(),
        Command::Zone(args) => args.run(),
        Command::Retire(args) => args.run(),
        Command::Credentials(command) => command.run(),
        Command::Map(command) => command.run(),
        Command::Radio(command) => command.run(),
        Command::Traffic(command) => command.run(),
        Command::Detect(args) => args.run(),
        Command::Completions(args) => args.run(),
        Command::Study(args) => args.run(),
    };
    match finish {
        Ok(Finish::Done) => ExitCode::SUCCESS,
        Ok(Finish::Unfinished) => ExitCode::from(1),
        Err(error) if error.is::<output::PipeClosed>() => ExitCode::SUCCESS,
        Err(error) => {
            let advice =
                advice::after(&error).map(|advice| format!("\n{advice}")).unwrap_or_default();
            let _ = writeln!(std::io::stderr(), "error: {error:#}{advice}");
            ExitCode::from(2)
        }
    }
}

/// Runs async work from a command that is otherwise synchronous.
fn block_on<T>(work: impl Future<Output = anyhow::Result<T>>) -> anyhow::Result<T> {
    let runtime = tokio::runtime::Runtime::new()?;
    let result = runtime.block_on(work);
    runtime.shutdown_background();
    result
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn each_help_has_an_example_that_parses() {
        let mut commands = vec![Cli::command()];
        while let Some(command) = commands.pop() {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            let examples: Vec<_> =
                help.lines().filter(|line| line.starts_with("  radioway ")).collect();
            assert!(!examples.is_empty(), "{} has no example", command.get_name());
            for example in examples {
                let words =
                    example.split_whitespace().take_while(|word| ![">", "&", "#"].contains(word));
                Cli::try_parse_from(words).unwrap_or_else(|error| panic!("{example}: {error}"));
            }
            commands.extend(command.get_subcommands().cloned());
        }
    }
}
