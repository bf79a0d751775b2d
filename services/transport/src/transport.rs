//! From an address to the settings of one connection.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use http::Uri;
use radioway_grid::InvalidValue;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tonic::codegen::BoxFuture;

use crate::Credentials;
use crate::credentials::Identity;
use crate::tls::Handshake;

/// How connections are made.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Transport {
    /// If there are credentials, connections use TLS.
    pub credentials: Option<Credentials>,
    /// Opens byte streams in place of TCP. The simulator puts its link gate here. Unless there is
    /// a resolver too, it is handed host names as they are.
    pub dialer: Option<Dialer>,
    /// Finds the replicas behind a host name, in place of DNS.
    pub resolver: Option<Resolver>,
}

/// Opens a byte stream to an address.
pub type Dialer = Arc<dyn Fn(Uri) -> BoxFuture<Box<dyn Io>, std::io::Error> + Send + Sync>;

/// Gives the addresses that a host name and a port stand for just now.
pub type Resolver =
    Arc<dyn Fn(String, u16) -> BoxFuture<Vec<SocketAddr>, std::io::Error> + Send + Sync>;

/// A byte stream that a [`Dialer`] can give.
pub trait Io: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Io for T {}

/// One address as the user gave it, checked.
#[derive(Debug, Clone)]
pub(crate) struct Target {
    uri: Uri,
    pub(crate) host: String,
    port: u16,
}

/// The settings of one connection.
pub(crate) struct Endpoint {
    /// What its requests are addressed to.
    pub(crate) origin: Uri,
    pub(crate) dialled: Uri,
    pub(crate) tls: Option<Handshake>,
}

impl Transport {
    /// TLS over TCP.
    pub fn secure(credentials: Credentials) -> Self {
        Self { credentials: Some(credentials), ..Self::default() }
    }

    pub(crate) fn target(&self, address: &str) -> Result<Target, InvalidValue> {
        let scheme = if self.credentials.is_some() { "https" } else { "http" };
        let url =
            if address.contains("://") { address.into() } else { format!("{scheme}://{address}") };
        let refuse = |problem| Err(InvalidValue::new("address", format!("{url:?} {problem}")));
        let uri: Uri = url.parse().unwrap_or_default();
        let (host, port) = host_and_port(&uri);
        match uri.scheme_str() {
            Some(given) if given == scheme && !host.is_empty() => {
                let target = Target { uri, host, port };
                let identity = self.credentials.as_ref().map(Credentials::current);
                target.endpoint(None, identity.as_deref()).map(|_| target)
            }
            Some("https") if !host.is_empty() => refuse("needs credentials, to know whom to trust"),
            Some("http") if !host.is_empty() => {
                refuse("would send the credentials in the clear; use https://")
            }
            _ => refuse("should look like http://127.0.0.1:50051"),
        }
    }

    /// Whether `target` is a name that may stand for several replicas.
    pub(crate) fn resolves(&self, target: &Target) -> bool {
        target.host.parse::<IpAddr>().is_err() && (self.resolver.is_some() || self.dialer.is_none())
    }

    pub(crate) async fn resolve(&self, target: &Target) -> std::io::Result<Vec<SocketAddr>> {
        let Target { host, port, .. } = target.clone();
        match &self.resolver {
            Some(resolve) => resolve(host, port).await,
            None => tokio::net::lookup_host((host, port)).await.map(Iterator::collect),
        }
    }

    pub(crate) fn dialer(&self) -> Dialer {
        self.dialer.clone().unwrap_or_else(|| Arc::new(|uri| Box::pin(dial_tcp(uri))))
    }
}

impl Target {
    /// For the replica that is `at` an address, or else for the target itself.
    pub(crate) fn endpoint(
        &self,
        at: Option<SocketAddr>,
        identity: Option<&Identity>,
    ) -> Result<Endpoint, InvalidValue> {
        let unusable = |cause: &dyn std::fmt::Display| {
            InvalidValue::new("address", format!("{} is unusable: {cause}", self.uri))
        };
        let scheme = self.uri.scheme_str().unwrap_or_default();
        let dialled = match at {
            None => self.uri.clone(),
            Some(at) => format!("{scheme}://{at}").parse().map_err(|error| unusable(&error))?,
        };
        let handshake = |identity: &Identity| {
            identity.tls.with(&self.host).ok_or_else(|| unusable(&"its host is no valid name"))
        };
        Ok(Endpoint {
            origin: self.uri.clone(),
            dialled,
            tls: identity.map(handshake).transpose()?,
        })
    }
}

async fn dial_tcp(uri: Uri) -> std::io::Result<Box<dyn Io>> {
    let stream = TcpStream::connect(host_and_port(&uri)).await?;
    stream.set_nodelay(true)?;
    Ok(Box::new(stream))
}

fn host_and_port(uri: &Uri) -> (String, u16) {
    let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
    let default_port = if uri.scheme_str() == Some("https") { 443 } else { 80 };
    (host.into(), uri.port_u16().unwrap_or(default_port))
}

impl std::fmt::Debug for Transport {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Transport").finish_non_exhaustive()
    }
}
