//! A private certificate authority.

use anyhow::Result;
use rcgen::ExtendedKeyUsagePurpose::{ClientAuth, ServerAuth};
use rcgen::KeyUsagePurpose::{CrlSign, DigitalSignature, KeyCertSign};
use rcgen::{
    BasicConstraints, Certificate, CertificateParams, DistinguishedName, DnType, IsCa, Issuer,
    KeyPair,
};
use time::{Duration, OffsetDateTime};

const AUTHORITY_DAYS: u16 = 7300;

pub(super) fn create() -> Result<(Certificate, KeyPair)> {
    let mut params = params("Radioway authority", Vec::new(), AUTHORITY_DAYS)?;
    params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    params.key_usages = vec![KeyCertSign, CrlSign];
    let key = new_key()?;
    Ok((params.self_signed(&key)?, key))
}

/// Only a certificate with `hosts` can serve, so a stolen vehicle cannot pose as a service.
pub(super) fn sign(
    issuer: &Issuer<KeyPair>,
    name: &str,
    hosts: Option<&[String]>,
    days: u16,
) -> Result<(Certificate, KeyPair)> {
    let loopback = ["localhost", "127.0.0.1", "::1"].map(String::from);
    let mut params =
        params(name, hosts.map(|hosts| [hosts, &loopback].concat()).unwrap_or_default(), days)?;
    params.is_ca = IsCa::ExplicitNoCa;
    params.use_authority_key_identifier_extension = true;
    params.key_usages = vec![DigitalSignature];
    params.extended_key_usages =
        hosts.map(|_| ServerAuth).into_iter().chain([ClientAuth]).collect();
    let key = new_key()?;
    Ok((params.signed_by(&key, issuer)?, key))
}

/// A whole fleet may shake hands at once after an outage, and P-256 is many times faster than P-384.
fn new_key() -> Result<KeyPair> {
    Ok(KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256)?)
}

fn params(name: &str, hosts: Vec<String>, days: u16) -> Result<CertificateParams> {
    let mut params = CertificateParams::new(hosts)?;
    let now = OffsetDateTime::now_utc();
    params.distinguished_name = DistinguishedName::new();
    params.distinguished_name.push(DnType::CommonName, name);
    // A day's grace is for clocks that are behind.
    params.not_before = now - Duration::DAY;
    params.not_after = now + Duration::days(days.into());
    Ok(params)
}
