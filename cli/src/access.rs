//! The flags by which a command reaches a service.

use std::path::{Path, PathBuf};

use anyhow::Result;
use radioway_client::{Connection, Credentials, Transport};
use radioway_transport::Expiry;

use crate::arguments::DEFAULT_ADDRESS;

#[derive(Debug, clap::Args)]
pub(crate) struct Access {
    /// A caller's folder from `radioway credentials`, for services that ask for one
    #[arg(long, env = "RADIOWAY_CREDENTIALS", value_name = "DIR")]
    credentials: Option<PathBuf>,
}

/// The vehicle that an operator's command is about, and where to send that command.
#[derive(Debug, clap::Args)]
pub(crate) struct FleetMember {
    /// The vehicle's id, as `radioway status` shows it
    #[arg(value_name = "VEHICLE")]
    pub(crate) id: String,
    /// The coordination service
    #[arg(long, default_value = DEFAULT_ADDRESS, value_name = "URL")]
    connect: String,
    #[command(flatten)]
    access: Access,
}

/// Where a group of subcommands finds coordination. The flags may stand before or after the subcommand.
#[derive(Debug, clap::Args)]
pub(crate) struct CoordinationAccess {
    /// The coordination service
    #[arg(long, global = true, default_value = DEFAULT_ADDRESS, value_name = "URL")]
    connect: String,
    /// A caller's folder from `radioway credentials`, for a service that asks for one
    #[arg(long, global = true, env = "RADIOWAY_CREDENTIALS", value_name = "DIR")]
    credentials: Option<PathBuf>,
}

impl CoordinationAccess {
    pub(crate) fn connect(self) -> Result<Connection> {
        Access { credentials: self.credentials }.connect(&self.connect)
    }
}

impl FleetMember {
    pub(crate) fn coordination(&self) -> Result<Connection> {
        self.access.connect(&self.connect)
    }
}

impl Access {
    pub(crate) fn transport(&self) -> Result<Transport> {
        transport(self.credentials.as_deref())
    }

    /// When the caller's own certificate expires, if it has one.
    pub(crate) fn expiry(&self) -> Result<Option<Expiry>> {
        let credentials = self.credentials.as_ref().map(Credentials::load).transpose()?;
        Ok(credentials.and_then(|credentials| credentials.expiry()))
    }

    pub(crate) fn connect(&self, url: &str) -> Result<Connection> {
        Ok(Connection::open_with(url, &self.transport()?)?)
    }
}

pub(crate) fn transport(credentials: Option<&Path>) -> Result<Transport> {
    Ok(credentials.map(Credentials::load).transpose()?.map(Transport::secure).unwrap_or_default())
}
