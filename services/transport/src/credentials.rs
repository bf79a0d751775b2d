use std::io::ErrorKind;
use std::path::Path;

use http::HeaderValue;
use radioway_grid::InvalidValue;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint, Identity};

/// Whom a client trusts, and how it shows who it is.
#[derive(Clone)]
pub struct Credentials {
    pub(crate) tls: ClientTlsConfig,
    pub(crate) authorization: Option<HeaderValue>,
}

impl Credentials {
    /// Reads a folder such as `radioway credentials` makes. It has `ca.crt`, the authority that
    /// signed the servers' certificates, and a `token`, or `tls.crt` with `tls.key`, or all three.
    ///
    /// # Errors
    ///
    /// If one of those files is missing, unreadable or malformed. The error names it.
    pub fn load(folder: impl AsRef<Path>) -> Result<Self, InvalidValue> {
        let folder = folder.as_ref();
        let fault = |name: &str, problem: &str| {
            InvalidValue::new(folder.join(name).display().to_string(), problem)
        };
        let read = |name: &str| match std::fs::read(folder.join(name)) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) => Err(fault(name, &format!("cannot be read: {error}"))),
            Ok(bytes) => Ok(Some(bytes)),
        };

        let authority = read("ca.crt")?.ok_or_else(|| {
            fault("ca.crt", "is missing; give one caller's folder, such as credentials/operator")
        })?;
        let mut tls = ClientTlsConfig::new().ca_certificate(Certificate::from_pem(&authority));
        let is_usable = |tls: &ClientTlsConfig| {
            Endpoint::from_static("https://localhost").tls_config(tls.clone()).is_ok()
        };
        if !String::from_utf8_lossy(&authority).contains("BEGIN CERTIFICATE") || !is_usable(&tls) {
            return Err(fault("ca.crt", "is not a certificate in PEM form"));
        }
        match (read("tls.crt")?, read("tls.key")?) {
            (Some(certificate), Some(key)) => {
                tls = tls.identity(Identity::from_pem(certificate, key));
            }
            (None, None) => {}
            (None, Some(_)) => return Err(fault("tls.crt", "is missing, but tls.key is there")),
            (Some(_), None) => return Err(fault("tls.key", "is missing, but tls.crt is there")),
        }
        if !is_usable(&tls) {
            return Err(fault(
                "tls.key",
                "and tls.crt are not a key and its certificate in PEM form",
            ));
        }
        let authorization = read("token")?
            .map(|token| bearer(&token).ok_or_else(|| fault("token", "must be one word of ASCII")))
            .transpose()?;
        Ok(Self { tls, authorization })
    }
}

fn bearer(file: &[u8]) -> Option<HeaderValue> {
    let token = file.strip_prefix("\u{feff}".as_bytes()).unwrap_or(file).trim_ascii();
    if token.is_empty() || !token.iter().all(u8::is_ascii_graphic) {
        return None;
    }
    let mut value = HeaderValue::from_bytes(&[b"Bearer ", token].concat()).ok()?;
    value.set_sensitive(true);
    Some(value)
}

impl std::fmt::Debug for Credentials {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Credentials").finish_non_exhaustive()
    }
}
