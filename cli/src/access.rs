//! The flag that every command takes if it calls a service.

use std::path::{Path, PathBuf};

use anyhow::Result;
use radioway_client::{Connection, Credentials, Transport};
use radioway_transport::Expiry;

#[derive(Debug, clap::Args)]
pub(crate) struct Access {
    /// A caller's folder from `radioway credentials`, for services that ask for one
    #[arg(long, env = "RADIOWAY_CREDENTIALS", value_name = "DIR")]
    credentials: Option<PathBuf>,
}

impl Access {
    pub(crate) fn with(credentials: Option<PathBuf>) -> Self {
        Self { credentials }
    }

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
