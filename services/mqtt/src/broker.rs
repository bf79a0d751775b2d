//! Where a broker is, and how to be let in.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use percent_encoding::percent_decode_str;
use radioway_grid::InvalidValue;
use rumqttc::{MqttOptions, TlsConfiguration, Transport};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, RootCertStore};
use url::Url;

/// The flags for a broker that needs a login or TLS.
#[derive(Debug, Clone, Default, clap::Args)]
#[non_exhaustive]
pub struct BrokerAccess {
    /// The name to log in to the broker with
    #[arg(long, env = "RADIOWAY_BROKER_USER", value_name = "NAME")]
    pub broker_user: Option<String>,
    /// A file that holds the password for that
    #[arg(long, env = "RADIOWAY_BROKER_PASSWORD_FILE", value_name = "FILE")]
    pub broker_password_file: Option<PathBuf>,
    /// With mqtts://, the authority that has signed the broker's certificate [default: the system's]
    #[arg(long, env = "RADIOWAY_BROKER_CA", value_name = "FILE")]
    pub broker_ca: Option<PathBuf>,
    /// With mqtts://, a certificate to show to the broker
    #[arg(long, env = "RADIOWAY_BROKER_CERTIFICATE", value_name = "FILE", requires = "broker_key")]
    pub broker_certificate: Option<PathBuf>,
    /// The key of that certificate
    #[arg(long, env = "RADIOWAY_BROKER_KEY", value_name = "FILE", requires = "broker_certificate")]
    pub broker_key: Option<PathBuf>,
}

/// A broker, with all that it takes to connect. It prints as its address alone.
#[derive(Clone)]
pub struct Broker {
    host: String,
    port: u16,
    login: Option<(String, String)>,
    tls: Option<Arc<ClientConfig>>,
}

impl Broker {
    /// The broker at `mqtt://HOST:PORT`, or with TLS at `mqtts://HOST:PORT`. The address may hold a login.
    ///
    /// # Errors
    ///
    /// If the address is malformed, or a file cannot be used. The error names the flag, and quotes no secret.
    pub fn new(address: &str, access: &BrokerAccess) -> Result<Self, InvalidValue> {
        let malformed = || {
            InvalidValue::new("--broker", "should look like mqtt://HOST:1883 or mqtts://HOST:8883")
        };
        let scheme = if address.contains("://") { "" } else { "mqtt://" };
        let url = Url::parse(&format!("{scheme}{address}")).map_err(|_| malformed())?;
        let host =
            url.host_str().filter(|_| matches!(url.path(), "" | "/")).ok_or_else(malformed)?;
        let has_certificates = access.broker_ca.is_some() || access.broker_certificate.is_some();
        let (usual_port, tls) = match url.scheme() {
            "mqtts" | "ssl" => (8883, Some(Arc::new(tls_config(access)?))),
            "mqtt" | "tcp" if has_certificates => {
                return Err(InvalidValue::new(
                    "--broker",
                    "must begin with mqtts:// to use certificates",
                ));
            }
            "mqtt" | "tcp" => (1883, None),
            _ => return Err(malformed()),
        };
        let port = url.port().unwrap_or(usual_port);
        Ok(Self { host: host.into(), port, login: login(&url, access)?, tls })
    }

    pub(crate) fn options(&self, client_id: &str) -> MqttOptions {
        let mut options = MqttOptions::new(client_id, (self.host.as_str(), self.port));
        if let Some((user, password)) = self.login.clone() {
            options.set_credentials(user, password);
        }
        if let Some(tls) = &self.tls {
            options.set_transport(Transport::Tls(TlsConfiguration::Rustls(Arc::clone(tls))));
        }
        options
    }
}

impl std::fmt::Display for Broker {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let scheme = if self.tls.is_some() { "mqtts" } else { "mqtt" };
        write!(f, "{scheme}://{}:{}", self.host, self.port)
    }
}

impl std::fmt::Debug for Broker {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}

/// The flags count before the address.
fn login(url: &Url, access: &BrokerAccess) -> Result<Option<(String, String)>, InvalidValue> {
    let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let in_address = Some(url.username()).filter(|name| !name.is_empty()).map(decoded);
    let password = match &access.broker_password_file {
        Some(path) => {
            let text = std::fs::read_to_string(path)
                .map_err(|error| unusable("--broker-password-file", path, error))?;
            Some(text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).to_owned())
        }
        None => url.password().map(decoded),
    };
    match (access.broker_user.clone().or(in_address), password) {
        (None, Some(_)) => Err(InvalidValue::new("--broker-user", "is needed with a password")),
        (user, password) => Ok(user.map(|user| (user, password.unwrap_or_default()))),
    }
}

fn tls_config(access: &BrokerAccess) -> Result<ClientConfig, InvalidValue> {
    let mut roots = RootCertStore::empty();
    let (usable, _) = roots.add_parsable_certificates(match &access.broker_ca {
        Some(path) => certificates("--broker-ca", path)?,
        None => rustls_native_certs::load_native_certs().certs,
    });
    if usable == 0 {
        return Err(InvalidValue::new("--broker-ca", "must name the certificate of an authority"));
    }
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but builds anywhere")]
    let provider = rustls::crypto::ring::default_provider();
    let config = ClientConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()
        .map_err(|error| InvalidValue::new("--broker", format!("cannot use TLS: {error}")))?
        .with_root_certificates(roots);
    let Some((certificate, key)) =
        access.broker_certificate.as_ref().zip(access.broker_key.as_ref())
    else {
        return Ok(config.with_no_client_auth());
    };
    let secret =
        PrivateKeyDer::from_pem_file(key).map_err(|error| unusable("--broker-key", key, error))?;
    config
        .with_client_auth_cert(certificates("--broker-certificate", certificate)?, secret)
        .map_err(|error| unusable("--broker-key", key, error))
}

fn certificates(flag: &str, path: &Path) -> Result<Vec<CertificateDer<'static>>, InvalidValue> {
    let all: Result<Vec<_>, _> = CertificateDer::pem_file_iter(path).and_then(Iterator::collect);
    match all.map_err(|error| unusable(flag, path, error))? {
        all if all.is_empty() => Err(unusable(flag, path, "it holds no certificate in PEM")),
        all => Ok(all),
    }
}

fn unusable(flag: &str, path: &Path, cause: impl std::fmt::Display) -> InvalidValue {
    InvalidValue::new(flag, format!("{} cannot be used: {cause}", path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn broker(address: &str) -> Result<Broker, String> {
        Broker::new(address, &BrokerAccess::default()).map_err(|error| error.to_string())
    }

    #[test]
    fn an_address_may_leave_out_its_scheme_and_its_port() {
        let shown = ["host", "host:7", "tcp://[::1]"].map(|text| broker(text).unwrap().to_string());
        assert_eq!(shown, ["mqtt://host:1883", "mqtt://host:7", "mqtt://[::1]:1883"]);
        for malformed in ["", "http://host", "mqtt://host/uagv", "host:99999"] {
            assert!(broker(malformed).unwrap_err().contains("should look like"), "{malformed}");
        }
    }

    #[test]
    fn a_password_in_the_address_is_used_and_never_shown() {
        let with_login = broker("mqtt://fleet:s%40cret@host").unwrap();
        assert_eq!(with_login.login, Some(("fleet".into(), "s@cret".into())));
        assert_eq!(format!("{with_login:?}"), "mqtt://host:1883");
        assert!(!broker("http://fleet:secret@host").unwrap_err().contains("secret"));
    }
}
