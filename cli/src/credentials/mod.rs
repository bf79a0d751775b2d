//! `radioway credentials`

mod authority;
mod keyring;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use radioway_runtime::Role;

use self::keyring::Keyring;
use crate::Finish;
use crate::arguments::one_of;
use crate::output::say;

/// Makes and revokes certificates and tokens
#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    Init(Init),
    Add(Add),
    Revoke(Revoke),
}

/// Makes all that a first deployment needs; what is already there stays as it is
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  radioway credentials init credentials --host fleet.example.com --vehicle forklift-1
  radioway serve all --credentials credentials/server --listen 0.0.0.0:50051")]
pub(crate) struct Init {
    /// Gets a folder each for the authority, the server, the operator, the viewer and each vehicle
    #[arg(default_value = "credentials")]
    dir: PathBuf,
    /// A vehicle's id; repeat it for each
    #[arg(long, value_name = "ID")]
    vehicle: Vec<String>,
    #[command(flatten)]
    terms: Terms,
}

/// Lets in another caller, or renews one, whose old token and certificate then stop working
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  radioway credentials add credentials forklift-2
  radioway credentials add credentials edge-1 --role service --host 10.0.0.7")]
pub(crate) struct Add {
    /// The folder that `init` made
    dir: PathBuf,
    /// The caller's name; for a vehicle, its id
    name: String,
    /// What it may do; only a service's folder can run a server [default: as before, or vehicle]
    #[arg(long, value_parser = one_of::<Role>())]
    role: Option<Role>,
    #[command(flatten)]
    terms: Terms,
}

/// Shuts a caller out
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  radioway credentials revoke credentials forklift-2")]
pub(crate) struct Revoke {
    /// The folder that `init` made
    dir: PathBuf,
    /// The caller's name
    name: String,
}

#[derive(Debug, clap::Args)]
struct Terms {
    /// A name or address at which clients reach a server, beside localhost; repeat it for each
    #[arg(long, value_name = "NAME", env = "RADIOWAY_HOSTS", value_delimiter = ',')]
    host: Vec<String>,
    /// For how long certificates are valid
    #[arg(long, default_value_t = 825, value_parser = clap::value_parser!(u16).range(1..=7300))]
    days: u16,
}

const SPREAD: &str = "Servers on other machines need the new authority/callers.toml.";

impl Command {
    pub(crate) fn run(self) -> Result<Finish> {
        match self {
            Self::Init(init) => init.run()?,
            Self::Add(add) => add.run()?,
            Self::Revoke(Revoke { dir, name }) => {
                Keyring::open(&dir)?.revoke(&name)?;
                say(format_args!("Revoked {name}. {SPREAD}"))?;
            }
        }
        Ok(Finish::Done)
    }
}

impl Init {
    fn run(self) -> Result<()> {
        self.terms.check()?;
        let mut keyring = Keyring::open_or_make(&self.dir)?;
        let standard =
            [("server", Role::Service), ("operator", Role::Operator), ("viewer", Role::Viewer)];
        let vehicles = self.vehicle.iter().map(|id| (id.as_str(), Role::Vehicle));
        for (name, role) in standard.into_iter().chain(vehicles) {
            match keyring.role_of(name) {
                Some(known) => {
                    ensure!(
                        known == role,
                        "{name} is already the name of the {known}; choose another"
                    );
                    say(format_args!("Kept  {} as it is", keyring.folder_of(name).display()))?;
                }
                None => {
                    keyring.issue(name, role, &self.terms)?;
                    say(format_args!("Wrote {} ({role})", keyring.folder_of(name).display()))?;
                }
            }
        }
        say("Give each machine its own folder only, and keep authority/ to yourself.")
    }
}

impl Add {
    fn run(self) -> Result<()> {
        self.terms.check()?;
        let mut keyring = Keyring::open(&self.dir)?;
        let role = self.role.or(keyring.role_of(&self.name)).unwrap_or(Role::Vehicle);
        keyring.issue(&self.name, role, &self.terms)?;
        say(format_args!("Wrote {} ({role}). {SPREAD}", keyring.folder_of(&self.name).display()))
    }
}

impl Terms {
    fn check(&self) -> Result<()> {
        for host in &self.host {
            let is_name =
                host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._*".contains(&byte));
            ensure!(
                !host.is_empty() && (is_name || host.parse::<std::net::IpAddr>().is_ok()),
                "--host {host:?} must be a DNS name or an IP address, with no port or scheme"
            );
        }
        Ok(())
    }
}
