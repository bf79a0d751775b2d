//! The server's side of TLS. It is set up here, since tonic's own offers HTTP/2 only, and probes
//! and scrapers may speak HTTP/1.1.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use futures_util::{Stream, StreamExt};
use radioway_grid::InvalidValue;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::WebPkiClientVerifier;
use rustls::{RootCertStore, ServerConfig};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::server::TlsStream;

const HANDSHAKE_TIME: Duration = Duration::from_secs(5);
const MAX_HANDSHAKES: usize = 4096;

pub(super) fn config(folder: &Path) -> Result<ServerConfig, InvalidValue> {
    let fault = |name: &str, cause: &dyn std::fmt::Display| {
        InvalidValue::new(folder.join(name).display().to_string(), format!("is unusable: {cause}"))
    };
    let certificates = |name| {
        let found = CertificateDer::pem_file_iter(folder.join(name));
        match found.and_then(Iterator::collect::<Result<Vec<_>, _>>) {
            Ok(found) if found.is_empty() => Err(fault(name, &"it holds no PEM certificate")),
            found => found.map_err(|error| fault(name, &error)),
        }
    };
    let mut authorities = RootCertStore::empty();
    for certificate in certificates("ca.crt")? {
        authorities.add(certificate).map_err(|error| fault("ca.crt", &error))?;
    }
    // The parser's own errors may quote the key.
    let key = std::fs::read(folder.join("tls.key")).map_err(|error| fault("tls.key", &error))?;
    let key = PrivateKeyDer::from_pem_slice(&key)
        .map_err(|_| fault("tls.key", &"it holds no PEM private key"))?;

    // A certificate is optional here so that probes get through. Each call is checked later.
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but builds anywhere")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let verifier =
        WebPkiClientVerifier::builder_with_provider(authorities.into(), provider.clone())
            .allow_unauthenticated()
            .build()
            .map_err(|error| fault("ca.crt", &error))?;
    let chain = certificates("tls.crt")?;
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
    config: Arc<ServerConfig>,
    connections: impl Stream<Item = io::Result<Io>>,
) -> impl Stream<Item = io::Result<TlsStream<Io>>> {
    let acceptor = TlsAcceptor::from(config);
    let handshakes = connections.map(move |connection| {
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
