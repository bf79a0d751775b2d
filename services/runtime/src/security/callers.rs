use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use radioway_grid::InvalidValue;
use radioway_proto::checked_id;
use serde::{Deserialize, Serialize};

use super::{Caller, Role};

/// The contents of `callers.toml`: a table for each name that may call. It holds no secret.
///
/// ```toml
/// [forklift-1]
/// role = "vehicle"
/// token_sha256 = "9f86d081884c7d659a2feaa0c55ad015a3bf4f1b2b0b822cd15d6c15b0f00a08"
/// ```
///
/// A certificate that the authority has signed stands for the caller that its common name names.
/// With `certificate_sha256`, only that one certificate does.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Callers {
    by_name: BTreeMap<String, Entry>,
    /// Looking up a hash shows nothing of the token in how long it takes.
    names_by_token: HashMap<String, String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    role: Role,
    token_sha256: Option<String>,
    certificate_sha256: Option<String>,
}

impl Callers {
    /// The file's name in a service's folder of credentials.
    pub const FILE_NAME: &str = "callers.toml";

    /// Reads the file. `Display` writes it.
    pub fn read(path: &Path) -> Result<Self, InvalidValue> {
        let fault = |problem| InvalidValue::new(path.display().to_string(), problem);
        let text = std::fs::read_to_string(path).map_err(|error| {
            fault(format!("cannot be read: {error}; a server needs a service's credentials"))
        })?;
        Self::parse(text.trim_start_matches('\u{feff}')).map_err(fault)
    }

    /// Lets a caller in by a token and by a certificate in DER form, in place of any that it had.
    pub fn admit(&mut self, name: &str, role: Role, token: &str, certificate: &[u8]) {
        self.revoke(name);
        let (token, certificate) = (sha256(token.as_bytes()), sha256(certificate));
        self.names_by_token.insert(token.clone(), name.into());
        let entry =
            Entry { role, token_sha256: Some(token), certificate_sha256: Some(certificate) };
        self.by_name.insert(name.into(), entry);
    }

    /// Shuts a caller out, and says whether it was listed.
    pub fn revoke(&mut self, name: &str) -> bool {
        self.names_by_token.retain(|_, holder| holder != name);
        self.by_name.remove(name).is_some()
    }

    /// Every name, with its role.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Role)> {
        self.by_name.iter().map(|(name, entry)| (name.as_str(), entry.role))
    }

    pub(super) fn with_token(&self, token: &str) -> Option<Caller> {
        let name = self.names_by_token.get(&sha256(token.as_bytes()))?;
        Some(Caller { name: name.clone(), role: self.by_name.get(name)?.role })
    }

    /// TLS has already checked who signed `certificate`.
    pub(super) fn with_certificate(&self, certificate: &[u8]) -> Option<Caller> {
        let (_, parsed) = x509_parser::parse_x509_certificate(certificate).ok()?;
        let name = parsed.subject().iter_common_name().next()?.as_str().ok()?;
        let entry = self.by_name.get(name)?;
        let is_current =
            entry.certificate_sha256.as_ref().is_none_or(|pin| *pin == sha256(certificate));
        is_current.then(|| Caller { name: name.into(), role: entry.role })
    }

    /// Errors quote no line, since somebody may have pasted a secret into it.
    fn parse(text: &str) -> Result<Self, String> {
        let mut by_name: BTreeMap<String, Entry> = toml::from_str(text).map_err(|error| {
            let before = text.bytes().take(error.span().map_or(0, |span| span.start));
            let line = before.filter(|&byte| byte == b'\n').count() + 1;
            match error.message() {
                message if message.starts_with("invalid type") => {
                    format!(
                        "line {line}: expected a [name], with its role and hashes as text below"
                    )
                }
                message => format!("line {line}: {message}"),
            }
        })?;
        let mut names_by_token = HashMap::new();
        for (name, entry) in &mut by_name {
            checked_id("has a name that", name.clone()).map_err(|error| error.to_string())?;
            let hashes = [
                ("token_sha256", &mut entry.token_sha256),
                ("certificate_sha256", &mut entry.certificate_sha256),
            ];
            for (field, hash) in hashes {
                let Some(hash) = hash else { continue };
                hash.make_ascii_lowercase();
                if hash.len() != 64 || !hash.bytes().all(|byte| byte.is_ascii_hexdigit()) {
                    return Err(format!("[{name}] {field} must be 64 hexadecimal digits"));
                }
            }
            let token = entry.token_sha256.clone();
            if let Some(other) = token.and_then(|token| names_by_token.insert(token, name.clone()))
            {
                return Err(format!("gives [{name}] and [{other}] the same token"));
            }
        }
        Ok(Self { by_name, names_by_token })
    }
}

impl std::fmt::Display for Callers {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&toml::to_string(&self.by_name).map_err(|_| std::fmt::Error)?)
    }
}

fn sha256(bytes: &[u8]) -> String {
    let digest = ring::digest::digest(&ring::digest::SHA256, bytes);
    let digits = digest.as_ref().iter().flat_map(|byte| [byte >> 4, byte & 0xf]);
    digits.map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)])).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_pasted_secret_is_not_quoted() {
        for text in [
            "a = 'SECRET'",
            "[a]\nrole = 'viewer'\ntoken = 'SECRET'",
            "[a]\nrole = 'viewer'\ntoken_sha256 = 'SECRET'",
        ] {
            assert!(!Callers::parse(text).unwrap_err().contains("SECRET"), "{text}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(6), ..Default::default() })]

        #[test]
        fn any_name_survives_the_file_and_no_damage_admits_a_stranger(name in "\\PC{1,20}", cut: prop::sample::Index) {
            let mut callers = Callers::default();
            callers.admit(&name, Role::Viewer, "old", b"");
            callers.admit(&name, Role::Vehicle, "secret", b"");
            let mut text: Vec<char> = callers.to_string().chars().collect();
            prop_assert_eq!(&Callers::parse(&String::from_iter(&text)).unwrap(), &callers);
            prop_assert_eq!(callers.with_token("secret"), Some(Caller { name, role: Role::Vehicle }));

            text.remove(cut.index(text.len()));
            let damaged = Callers::parse(&String::from_iter(text)).unwrap_or_default();
            prop_assert_eq!([damaged.with_token("old"), damaged.with_token("")], [None, None]);
        }
    }
}
