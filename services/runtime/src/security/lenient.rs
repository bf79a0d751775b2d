//! Lets a caller whose certificate has expired shake hands, so that its calls can be refused in words.
//! A failed handshake would reach it as a broken pipe.

use std::sync::Arc;
use std::time::Duration;

use radioway_transport::Expiry;
use rustls::client::danger::HandshakeSignatureValid;
use rustls::pki_types::{CertificateDer, UnixTime};
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::{DigitallySignedStruct, DistinguishedName, Error, SignatureScheme};

/// Checks such a certificate as on its last day. [`Callers`](super::Callers) checks the date at each
/// call, which also covers a connection that outlasts its certificate.
#[derive(Debug)]
pub(super) struct LetsExpiredIn(pub(super) Arc<dyn ClientCertVerifier>);

impl ClientCertVerifier for LetsExpiredIn {
    fn verify_client_cert(
        &self,
        own: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        now: UnixTime,
    ) -> Result<ClientCertVerified, Error> {
        let passed = Expiry::of_der(own).filter(|expiry| expiry.has_passed());
        let last_s = passed.and_then(|expiry| expiry.unix_s().try_into().ok());
        let time =
            last_s.map_or(now, |last_s| UnixTime::since_unix_epoch(Duration::from_secs(last_s)));
        self.0.verify_client_cert(own, intermediates, time)
    }

    fn client_auth_mandatory(&self) -> bool {
        self.0.client_auth_mandatory()
    }

    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        self.0.root_hint_subjects()
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.0.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.0.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.0.supported_verify_schemes()
    }
}
