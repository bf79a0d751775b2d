//! The client's side of TLS. It is set up here, since tonic's own begins with a key for P-384. Our servers
//! take none, so that would cost each connection a round trip.

use std::io;
use std::sync::Arc;

use rustls::client::Resumption;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use rustls::{ClientConfig, NamedGroup, RootCertStore};
use tokio_rustls::TlsConnector;

use crate::Io;

/// Whom a client trusts, and the certificate that it shows.
#[derive(Clone)]
pub(crate) struct ClientTls(TlsConnector);

/// Which of the files of [`ClientTls::new`] is of no use.
pub(crate) enum Unusable {
    Authority,
    CertificateOrKey,
}

/// TLS with one server.
pub(crate) struct Handshake {
    connector: TlsConnector,
    server: ServerName<'static>,
}

const HTTP2: &[u8] = b"h2";

impl ClientTls {
    /// `own` is a certificate and its key. All are in PEM form.
    pub(crate) fn new(authority: &[u8], own: Option<(&[u8], &[u8])>) -> Result<Self, Unusable> {
        let mut authorities = RootCertStore::empty();
        authorities.add_parsable_certificates(certificates(authority).unwrap_or_default());
        if authorities.is_empty() {
            return Err(Unusable::Authority);
        }
        #[allow(deprecated, reason = "ring has no post-quantum key exchange, but builds anywhere")]
        let mut provider = rustls::crypto::ring::default_provider();
        provider.kx_groups.sort_by_key(|group| group.name() != NamedGroup::X25519);
        let builder = ClientConfig::builder_with_provider(provider.into())
            .with_safe_default_protocol_versions()
            .expect("ring has suites for both versions")
            .with_root_certificates(authorities);
        let mut config = match own {
            None => builder.with_no_client_auth(),
            Some((chain, key)) => certificates(chain)
                .zip(PrivateKeyDer::from_pem_slice(key).ok())
                .and_then(|(chain, key)| builder.with_client_auth_cert(chain, key).ok())
                .ok_or(Unusable::CertificateOrKey)?,
        };
        config.alpn_protocols = vec![HTTP2.into()];
        // A resumed session would not show that the server's certificate has expired since.
        config.resumption = Resumption::disabled();
        Ok(Self(Arc::new(config).into()))
    }

    /// `None` if no certificate can be for `host`.
    pub(crate) fn with(&self, host: &str) -> Option<Handshake> {
        Some(Handshake { connector: self.0.clone(), server: host.to_owned().try_into().ok()? })
    }
}

impl Handshake {
    pub(crate) async fn secure<S: Io>(&self, stream: S) -> io::Result<impl Io + use<S>> {
        let stream = self.connector.connect(self.server.clone(), stream).await?;
        match stream.get_ref().1.alpn_protocol() {
            Some(HTTP2) => Ok(stream),
            _ => Err(io::Error::other("the server does not offer HTTP/2")),
        }
    }
}

fn certificates(pem: &[u8]) -> Option<Vec<CertificateDer<'static>>> {
    CertificateDer::pem_slice_iter(pem).collect::<Result<_, _>>().ok()
}
