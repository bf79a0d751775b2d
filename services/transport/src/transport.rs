//! From an address to one HTTP/2 channel.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use http::Uri;
use hyper_util::rt::TokioIo;
use radioway_grid::InvalidValue;
use tokio::io::{AsyncRead, AsyncWrite};
use tonic::codegen::BoxFuture;
use tonic::transport::{Channel, Endpoint};
use tower::ServiceExt;

use crate::Credentials;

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
    host: String,
    port: u16,
}

/// A radio link often fails silently. Pings find that out, and make way for a new connection.
const PING_PERIOD: Duration = Duration::from_secs(2);
const PING_TIMEOUT: Duration = Duration::from_secs(4);

impl Transport {
    /// TLS over TCP.
    pub fn secure(credentials: Credentials) -> Self {
        Self { credentials: Some(credentials), ..Self::default() }
    }

    pub(crate) fn target(&self, address: &str) -> Result<Target, InvalidValue> {
        let (scheme, default_port) =
            if self.credentials.is_some() { ("https", 443) } else { ("http", 80) };
        let url =
            if address.contains("://") { address.into() } else { format!("{scheme}://{address}") };
        let refuse = |problem| Err(InvalidValue::new("address", format!("{url:?} {problem}")));
        let uri: Uri = url.parse().unwrap_or_default();
        let host = uri.host().unwrap_or_default().trim_matches(['[', ']']).to_owned();
        match uri.scheme_str() {
            Some(given) if given == scheme && !host.is_empty() => {
                Ok(Target { port: uri.port_u16().unwrap_or(default_port), uri, host })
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
        let found = match &self.resolver {
            Some(resolve) => resolve(host, port).await,
            None => tokio::net::lookup_host((host, port)).await.map(Iterator::collect),
        };
        found.map_err(|error| std::io::Error::other(format!("{}: {error}", target.host)))
    }

    /// A channel to `target`, or to the replica of it that is `at` an address.
    pub(crate) fn channel(
        &self,
        target: &Target,
        at: Option<SocketAddr>,
    ) -> Result<Channel, InvalidValue> {
        let unusable =
            |error| InvalidValue::new("address", format!("{} is unusable: {error}", target.uri));
        let scheme = target.uri.scheme_str().unwrap_or_default();
        let endpoint = match at {
            None => Endpoint::from(target.uri.clone()),
            Some(at) => Endpoint::from_shared(format!("{scheme}://{at}")).map_err(unusable)?,
        };
        let mut endpoint = endpoint
            .origin(target.uri.clone())
            .connect_timeout(PING_TIMEOUT)
            .http2_keep_alive_interval(PING_PERIOD)
            .keep_alive_timeout(PING_TIMEOUT);
        if let Some(credentials) = &self.credentials {
            let tls = credentials.tls.clone().domain_name(&target.host).timeout(PING_TIMEOUT);
            endpoint = endpoint.tls_config(tls).map_err(unusable)?;
        }
        Ok(match self.dialer.clone() {
            None => endpoint.connect_lazy(),
            Some(dial) => endpoint.connect_with_connector_lazy(
                tower::service_fn(move |uri| dial(uri)).map_response(TokioIo::new),
            ),
        })
    }
}

impl std::fmt::Debug for Transport {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Transport").finish_non_exhaustive()
    }
}
