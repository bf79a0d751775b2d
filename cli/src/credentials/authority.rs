//! A private certificate authority.

use std::net::IpAddr;

use anyhow::Result;
use rcgen::ExtendedKeyUsagePurpose::{ClientAuth, ServerAuth};
use rcgen::KeyUsagePurpose::{CrlSign, DigitalSignature, KeyCertSign};
use rcgen::{
    BasicConstraints, Certificate, CertificateParams, DistinguishedName, DnType, IsCa, Issuer,
    KeyPair,
};
use time::{Duration, OffsetDateTime};
use x509_parser::extensions::GeneralName;

const AUTHORITY_DAYS: u16 = 7300;
const LOOPBACK: [&str; 3] = ["localhost", "127.0.0.1", "::1"];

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
    let mut names = hosts.map(<[String]>::to_vec).unwrap_or_default();
    if hosts.is_some() {
        add_hosts(&mut names, &LOOPBACK.map(String::from));
    }
    let mut params = params(name, names, days)?;
    params.is_ca = IsCa::ExplicitNoCa;
    params.use_authority_key_identifier_extension = true;
    params.key_usages = vec![DigitalSignature];
    params.extended_key_usages =
        hosts.map(|_| ServerAuth).into_iter().chain([ClientAuth]).collect();
    let key = new_key()?;
    Ok((params.signed_by(&key, issuer)?, key))
}

/// The names and addresses for which a certificate in PEM form can serve.
pub(super) fn hosts_of(certificate: &str) -> Result<Vec<String>> {
    let (_, pem) = x509_parser::pem::parse_x509_pem(certificate.as_bytes())?;
    let certificate = pem.parse_x509()?;
    let names = certificate.subject_alternative_name()?;
    let host = |name: &GeneralName| match *name {
        GeneralName::DNSName(name) => Some(name.to_owned()),
        GeneralName::IPAddress(bytes) => {
            let v4 = <[u8; 4]>::try_from(bytes).map(IpAddr::from);
            let address = v4.or_else(|_| <[u8; 16]>::try_from(bytes).map(IpAddr::from));
            address.ok().map(|address| address.to_string())
        }
        _ => None,
    };
    Ok(names.iter().flat_map(|names| &names.value.general_names).filter_map(host).collect())
}

/// Adds those of `wanted` that `hosts` lacks, however they are spelt, and gives them.
pub(super) fn add_hosts(hosts: &mut Vec<String>, wanted: &[String]) -> Vec<String> {
    let plain = |host: &String| match host.parse::<IpAddr>() {
        Ok(address) => address.to_string(),
        Err(_) => host.to_lowercase(),
    };
    let known = hosts.len();
    for host in wanted {
        if !hosts.iter().any(|other| plain(other) == plain(host)) {
            hosts.push(host.clone());
        }
    }
    hosts[known..].to_vec()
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
