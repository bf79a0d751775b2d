use std::collections::{BTreeMap, HashMap};
use std::time::{Duration, SystemTime};

use radioway_transport::Expiry;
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
    pub(super) by_name: BTreeMap<String, Entry>,
    /// Looking up a hash shows nothing of the token in how long it takes.
    pub(super) names_by_token: HashMap<String, String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Entry {
    role: Role,
    pub(super) token_sha256: Option<String>,
    pub(super) certificate_sha256: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) earlier: Vec<Earlier>,
}

/// Credentials that have been renewed, and still work for a while.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Earlier {
    pub(super) token_sha256: Option<String>,
    pub(super) certificate_sha256: Option<String>,
    until_unix_s: u64,
}

impl Callers {
    /// Lets a caller in by a token and by a certificate in DER form, in place of any that it had.
    pub fn admit(&mut self, name: &str, role: Role, token: &str, certificate: &[u8]) {
        self.renew(name, role, token, certificate, Duration::ZERO);
    }

    /// Like [`Callers::admit`], but what the caller had goes on working for at most `overlap`, unless
    /// its role changes.
    pub fn renew(
        &mut self,
        name: &str,
        role: Role,
        token: &str,
        certificate: &[u8],
        overlap: Duration,
    ) {
        let until_unix_s = unix_s().saturating_add(overlap.as_secs());
        let mut earlier = Vec::new();
        if let Some(old) = self.by_name.remove(name).filter(|old| old.role == role) {
            let Entry { token_sha256, certificate_sha256, .. } = old;
            earlier = old.earlier;
            earlier.push(Earlier { token_sha256, certificate_sha256, until_unix_s });
            earlier
                .iter_mut()
                .for_each(|old| old.until_unix_s = old.until_unix_s.min(until_unix_s));
        }
        let token_sha256 = sha256(token.as_bytes());
        self.names_by_token.insert(token_sha256.clone(), name.into());
        let (token_sha256, certificate_sha256) = (Some(token_sha256), Some(sha256(certificate)));
        self.by_name.insert(name.into(), Entry { role, token_sha256, certificate_sha256, earlier });
        self.end_past_overlaps();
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

    pub(super) fn end_past_overlaps(&mut self) {
        let now_s = unix_s();
        for entry in self.by_name.values_mut() {
            entry.earlier.retain(|earlier| now_s < earlier.until_unix_s);
        }
        self.names_by_token.retain(|token, name| {
            self.by_name.get(name).is_some_and(|entry| entry.tokens().any(|known| known == token))
        });
    }

    pub(super) fn with_token(&self, token: &str) -> Option<Caller> {
        let name = self.names_by_token.get(&sha256(token.as_bytes()))?;
        Some(Caller { name: name.clone(), role: self.by_name.get(name)?.role })
    }

    /// TLS has already checked who signed `certificate`, but not its expiry. The error gives that, if
    /// it is the reason.
    pub(super) fn with_certificate(&self, certificate: &[u8]) -> Result<Caller, Option<Expiry>> {
        let (_, parsed) = x509_parser::parse_x509_certificate(certificate).map_err(|_| None)?;
        let expiry = Expiry::at_unix_s(parsed.validity().not_after.timestamp());
        if expiry.has_passed() {
            return Err(Some(expiry));
        }
        let name = parsed.subject().iter_common_name().next().and_then(|name| name.as_str().ok());
        let (name, entry) = name.and_then(|name| self.by_name.get_key_value(name)).ok_or(None)?;
        let hash = sha256(certificate);
        let earlier = entry.earlier.iter().map(|earlier| &earlier.certificate_sha256);
        let mut pins = earlier.chain([&entry.certificate_sha256]);
        let is_known = pins.any(|pin| pin.as_ref().is_none_or(|pin| *pin == hash));
        is_known.then(|| Caller { name: name.clone(), role: entry.role }).ok_or(None)
    }
}

impl Entry {
    /// The hashes of all tokens that stand for this caller.
    pub(super) fn tokens(&self) -> impl Iterator<Item = &String> {
        self.earlier.iter().flat_map(|earlier| &earlier.token_sha256).chain(&self.token_sha256)
    }
}

fn unix_s() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs()
}

fn sha256(bytes: &[u8]) -> String {
    let digest = ring::digest::digest(&ring::digest::SHA256, bytes);
    let digits = digest.as_ref().iter().flat_map(|byte| [byte >> 4, byte & 0xf]);
    digits.map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)])).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn old_tokens_work_until_the_shortest_overlap_ends_or_the_role_changes() {
        let hour = Duration::from_secs(3600);
        let mut callers = Callers::default();
        let working = |callers: &Callers| {
            ["1", "2", "3", "4", "5"]
                .into_iter()
                .filter(|token| callers.with_token(token).is_some())
                .collect::<String>()
        };
        for token in ["1", "2", "3"] {
            callers.renew("a", Role::Vehicle, token, b"", hour);
        }
        assert_eq!(working(&callers), "123");
        callers.by_name.get_mut("a").unwrap().earlier[0].until_unix_s = unix_s();
        callers.end_past_overlaps();
        assert_eq!(working(&callers), "23");
        callers.admit("a", Role::Vehicle, "4", b"");
        assert_eq!(working(&callers), "4");
        callers.renew("a", Role::Operator, "5", b"", hour);
        assert_eq!(working(&callers), "5");
    }
}
