//! The server's side of TLS. It is set up here, since tonic's own offers HTTP/2 only, and probes
//! and scrapers may speak HTTP/1.1.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use futures_util::{Stream, StreamExt};
use radioway_grid::InvalidValue;
use radioway_transport::Expiry;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::WebPkiClientVerifier;
use rustls::{NamedGroup, RootCertStore, ServerConfig};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::server::TlsStream;

use super::lenient::LetsExpiredIn;

/// A server's certificate and authority, as they were at one time.
pub(super) struct Tls {
    pub(super) config: Arc<ServerConfig>,
    pub(super) expiry: Option<Expiry>,
    files: Files,
}

/// The contents of `ca.crt`, `tls.crt` and `tls.key`.
type Files = [Vec<u8>; 3];

/// Enough for several round trips of two seconds.
const HANDSHAKE_TIME: Duration = Duration::from_secs(20);
const MAX_HANDSHAKES: usize = 4096;

impl Tls {
    pub(super) fn read(folder: &Path) -> Result<Self, InvalidValue> {
        Self::new(read_files(folder)?, folder)
    }

    /// `None` if the files are as they were.
    pub(super) fn read_again(&self, folder: &Path) -> Result<Option<Self>, InvalidValue> {
        let files = read_files(folder)?;
        (files != self.files).then(|| Self::new(files, folder)).transpose()
    }

    fn new(files: Files, folder: &Path) -> Result<Self, InvalidValue> {
        let [authorities, chain, _] = &files;
        let expiry = Expiry::of_pem(chain, authorities);
        Ok(Self { config: Arc::new(config(&files, folder)?), expiry, files })
    }
}

fn read_files(folder: &Path) -> Result<Files, InvalidValue> {
    let read =
        |name| std::fs::read(folder.join(name)).map_err(|error| unusable(folder, name, &error));
    Ok([read("ca.crt")?, read("tls.crt")?, read("tls.key")?])
}

fn unusable(folder: &Path, name: &str, cause: &dyn std::fmt::Display) -> InvalidValue {
    InvalidValue::new(folder.join(name).display().to_string(), format!("is unusable: {cause}"))
}

fn config([authority, chain, key]: &Files, folder: &Path) -> Result<ServerConfig, InvalidValue> {
    let fault = |name: &str, cause: &dyn std::fmt::Display| unusable(folder, name, cause);
    let certificates =
        |name, pem| match CertificateDer::pem_slice_iter(pem).collect::<Result<Vec<_>, _>>() {
            Ok(found) if found.is_empty() => Err(fault(name, &"it holds no PEM certificate")),
            found => found.map_err(|error| fault(name, &error)),
        };
    let mut authorities = RootCertStore::empty();
    for certificate in certificates("ca.crt", authority)? {
        authorities.add(certificate).map_err(|error| fault("ca.crt", &error))?;
    }
    // The parser's own errors may quote the key.
    let key = PrivateKeyDer::from_pem_slice(key)
        .map_err(|_| fault("tls.key", &"it holds no PEM private key"))?;

    // A certificate is optional here so that probes get through. Each call is checked later.
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but builds anywhere")]
    let mut provider = rustls::crypto::ring::default_provider();
    // Rustls would choose P-384 for every client that has it. That takes several times as long as the rest of a
    // handshake, and a whole fleet may shake hands at once after an outage.
    provider.kx_groups.retain(|group| group.name() != NamedGroup::secp384r1);
    let provider = Arc::new(provider);
    let verifier =
        WebPkiClientVerifier::builder_with_provider(authorities.into(), provider.clone())
            .allow_unauthenticated()
            .build()
            .map_err(|error| fault("ca.crt", &error))?;
    let verifier = Arc::new(LetsExpiredIn(verifier));
    let chain = certificates("tls.crt", chain)?;
    let mut config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .and_then(|builder| {
            builder.with_client_cert_verifier(verifier).with_single_cert(chain, key)
        })
        .map_err(|error| fault("tls.crt", &error))?;
    config.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
    Ok(config)
}

/// Shakes hands with many at once, so that a silent peer holds up nobody.
pub(crate) fn accept<Io: AsyncRead + AsyncWrite + Unpin>(
    current_config: impl Fn() -> Arc<ServerConfig>,
    connections: impl Stream<Item = io::Result<Io>>,
) -> impl Stream<Item = io::Result<TlsStream<Io>>> {
    let handshakes = connections.map(move |connection| {
        let acceptor = TlsAcceptor::from(current_config());
        let handshake = connection.map(|connection| acceptor.accept(connection));
        async { tokio::time::timeout(HANDSHAKE_TIME, handshake?).await? }
    });
    handshakes.buffer_unordered(MAX_HANDSHAKES).filter(|handshake| {
        if let Err(error) = handshake {
            tracing::debug!(%error, "a TLS handshake failed");
        }
        std::future::ready(handshake.is_ok())
    })
}
