//! The flag that every command takes if it calls a service.

use std::path::PathBuf;

use anyhow::Result;
use radioway_client::{Connection, Credentials, Transport};

#[derive(Debug, clap::Args)]
pub(crate) struct Access {
    /// A caller's folder from `radioway credentials`, for services that ask for one
    #[arg(long, env = "RADIOWAY_CREDENTIALS", value_name = "DIR")]
    credentials: Option<PathBuf>,
}

impl Access {
    pub(crate) fn transport(&self) -> Result<Transport> {
        let credentials = self.credentials.as_ref().map(Credentials::load).transpose()?;
        Ok(credentials.map(Transport::secure).unwrap_or_default())
    }

    pub(crate) fn connect(&self, url: &str) -> Result<Connection> {
        Ok(Connection::open_with(url, &self.transport()?)?)
    }
}
