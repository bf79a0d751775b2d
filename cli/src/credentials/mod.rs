//! `radioway credentials`

mod authority;
mod keyring;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use radioway_runtime::Role;

use self::keyring::{Issue, Keyring};
use crate::Finish;
use crate::arguments::one_of;
use crate::output::say;

/// Makes, renews and revokes certificates and tokens
#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    Init(Init),
    Add(Add),
    Renew(Renew),
    Revoke(Revoke),
}

/// Makes all that a first deployment needs; what is already there stays, but the server gains any new --host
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
    /// A VDA 5050 bridge to make credentials for; repeat it for each
    #[arg(long, value_name = "NAME")]
    bridge: Vec<String>,
    #[command(flatten)]
    terms: Terms,
}

/// Lets in another caller, or replaces the token and the certificate of one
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
    /// For how long the old ones go on working [default: 0, or 7 for a service]
    #[arg(long, value_name = "DAYS")]
    overlap: Option<u16>,
    #[command(flatten)]
    terms: Terms,
}

/// Gives callers new tokens and certificates, which running servers and vehicles take up by themselves
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  radioway credentials renew credentials
  radioway credentials renew credentials server forklift-1 --overlap 30")]
pub(crate) struct Renew {
    /// The folder that `init` made
    dir: PathBuf,
    /// Whose [default: every caller's]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// For how long the old ones go on working
    #[arg(long, default_value_t = OVERLAP_DAYS, value_name = "DAYS")]
    overlap: u16,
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
    /// A name or address at which clients reach a server, beside localhost and those that it has; repeat it for each
    #[arg(long, value_name = "NAME", env = "RADIOWAY_HOSTS", value_delimiter = ',')]
    host: Vec<String>,
    /// For how long certificates are valid
    #[arg(long, default_value_t = 825, value_parser = clap::value_parser!(u16).range(1..=7300))]
    days: u16,
}

const OVERLAP_DAYS: u16 = 7;
const SPREAD: &str = "Servers on other machines need the new authority/callers.toml.";

impl Command {
    pub(crate) fn run(self) -> Result<Finish> {
        match self {
            Self::Init(init) => init.run()?,
            Self::Add(add) => add.run()?,
            Self::Renew(renew) => renew.run()?,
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
        let bridges = self.bridge.iter().map(|name| (name.as_str(), Role::Bridge));
        for (name, role) in standard.into_iter().chain(vehicles).chain(bridges) {
            let folder = keyring.folder_of(name);
            let Some(known) = keyring.role_of(name) else {
                keyring.issue(name, &self.terms.issue(&keyring, name, role, 0)?)?;
                say(format_args!("Wrote {} ({role})", folder.display()))?;
                continue;
            };
            ensure!(known == role, "{name} is already the name of the {known}; choose another");
            let new_hosts = self.terms.new_hosts(&keyring, name, role)?;
            if new_hosts.is_empty() {
                say(format_args!("Kept  {} as it is", folder.display()))?;
            } else {
                keyring.issue(name, &self.terms.issue(&keyring, name, role, OVERLAP_DAYS)?)?;
                let hosts = new_hosts.join(", ");
                say(format_args!("Wrote {} ({role}), now also for {hosts}", folder.display()))?;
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
        // Services call each other, and their replicas do not all get a new folder at once.
        let overlap_days =
            self.overlap.unwrap_or(if role == Role::Service { OVERLAP_DAYS } else { 0 });
        keyring.issue(&self.name, &self.terms.issue(&keyring, &self.name, role, overlap_days)?)?;
        say(format_args!("Wrote {} ({role}). {SPREAD}", keyring.folder_of(&self.name).display()))
    }
}

impl Renew {
    fn run(self) -> Result<()> {
        self.terms.check()?;
        let mut keyring = Keyring::open(&self.dir)?;
        let names = if self.names.is_empty() { keyring.names() } else { self.names };
        let mut issues = Vec::new();
        for name in names {
            let role = keyring.role_of(&name);
            let role =
                role.with_context(|| format!("{} has no caller {name:?}", self.dir.display()))?;
            issues.push((self.terms.issue(&keyring, &name, role, self.overlap)?, name));
        }
        for (issue, name) in issues {
            keyring.issue(&name, &issue)?;
            say(format_args!("Wrote {} ({})", keyring.folder_of(&name).display(), issue.role))?;
        }
        let days = self.overlap;
        say(format_args!(
            "{SPREAD} Then give each caller its folder: the old ones work for {days} more days."
        ))
    }
}

impl Terms {
    /// A service keeps the hosts that it has.
    fn issue(&self, keyring: &Keyring, name: &str, role: Role, overlap_days: u16) -> Result<Issue> {
        let mut hosts = Vec::new();
        if role == Role::Service && keyring.role_of(name) == Some(role) {
            let known = keyring.hosts_of(name)?;
            ensure!(
                known.is_some() || !self.host.is_empty(),
                "{} has no tls.crt that tells the hosts of {name}; put it back, or give each --host again",
                keyring.folder_of(name).display()
            );
            hosts = known.unwrap_or_default();
        }
        authority::add_hosts(&mut hosts, &self.host);
        let overlap = Duration::from_hours(24 * u64::from(overlap_days));
        Ok(Issue { role, hosts, days: self.days, overlap })
    }

    /// The hosts that are asked for, and that a service's certificate lacks.
    fn new_hosts(&self, keyring: &Keyring, name: &str, role: Role) -> Result<Vec<String>> {
        if role != Role::Service || self.host.is_empty() {
            return Ok(Vec::new());
        }
        Ok(authority::add_hosts(&mut keyring.hosts_of(name)?.unwrap_or_default(), &self.host))
    }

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
