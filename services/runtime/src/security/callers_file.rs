//! Reads and writes `callers.toml`.

use std::collections::{BTreeMap, HashMap};
use std::io::Read;
use std::path::Path;

use radioway_grid::InvalidValue;
use radioway_proto::checked_id;

use super::Callers;
use super::callers::Entry;

/// A copy that is half made is valid TOML if it ends between two lines. These two lines show it.
const FIRST_LINE: &str = "# Who may call Radioway. This list counts only with its closing line.";
const CLOSING_LINE: &str = "# end of callers";
const GZIP_START: [u8; 2] = [0x1f, 0x8b];
const MAX_UNPACKED_BYTES: u64 = 256 << 20;

impl Callers {
    /// The file's name in a service's folder of credentials.
    pub const FILE_NAME: &str = "callers.toml";

    /// Reads the file, which may be gzipped. `Display` writes it.
    pub fn read(path: &Path) -> Result<Self, InvalidValue> {
        read_with(path, Self::parse)
    }

    pub(super) fn read_for_server(folder: &Path) -> Result<Self, InvalidValue> {
        read_with(&folder.join(Self::FILE_NAME), Self::parse_for_server)
    }

    fn parse_for_server(text: &str) -> Result<Self, String> {
        let callers = Self::parse(text)?;
        if callers.by_name.is_empty() && !is_closed(text) {
            return Err(format!(
                "lists nobody, as a half-made copy does; to shut everyone out, write the line `{CLOSING_LINE}`"
            ));
        }
        Ok(callers)
    }

    /// Errors quote no line, since somebody may have pasted a secret into it.
    fn parse(text: &str) -> Result<Self, String> {
        if text.starts_with(FIRST_LINE) && !is_closed(text) {
            return Err(format!(
                "lacks its closing line `{CLOSING_LINE}`, as a half-made copy does"
            ));
        }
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
            let earlier = entry.earlier.iter_mut();
            let earlier = earlier.map(|old| (&mut old.token_sha256, &mut old.certificate_sha256));
            for (token, certificate) in
                earlier.chain([(&mut entry.token_sha256, &mut entry.certificate_sha256)])
            {
                check_hash(name, "token_sha256", token)?;
                check_hash(name, "certificate_sha256", certificate)?;
            }
            for token in entry.tokens() {
                if let Some(other) = names_by_token.insert(token.clone(), name.clone()) {
                    return Err(format!("gives [{name}] and [{other}] the same token"));
                }
            }
        }
        let mut callers = Self { by_name, names_by_token };
        callers.end_past_overlaps();
        Ok(callers)
    }
}

impl std::fmt::Display for Callers {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let tables = toml::to_string(&self.by_name).map_err(|_| std::fmt::Error)?;
        writeln!(f, "{FIRST_LINE}\n\n{tables}\n{CLOSING_LINE}")
    }
}

fn read_with(
    path: &Path,
    parse: fn(&str) -> Result<Callers, String>,
) -> Result<Callers, InvalidValue> {
    let fault = |problem| InvalidValue::new(path.display().to_string(), problem);
    let bytes = std::fs::read(path).map_err(|error| {
        fault(format!("cannot be read: {error}; a server needs a service's credentials"))
    })?;
    let text = match bytes.starts_with(&GZIP_START) {
        true => std::io::read_to_string(
            flate2::read::GzDecoder::new(&bytes[..]).take(MAX_UNPACKED_BYTES),
        ),
        false => std::io::read_to_string(&bytes[..]),
    };
    let text = text.map_err(|error| fault(format!("is not a text in UTF-8: {error}")))?;
    parse(text.trim_start_matches('\u{feff}')).map_err(fault)
}

fn is_closed(text: &str) -> bool {
    text.lines().any(|line| line.trim() == CLOSING_LINE)
}

/// Also puts it in lower case.
fn check_hash(name: &str, field: &str, hash: &mut Option<String>) -> Result<(), String> {
    let Some(hash) = hash else { return Ok(()) };
    hash.make_ascii_lowercase();
    if hash.len() != 64 || !hash.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return Err(format!("[{name}] {field} must be 64 hexadecimal digits"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::Role;
    use crate::security::Caller;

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

    #[test]
    fn no_part_of_a_copy_is_taken_for_the_list() {
        let mut callers = Callers::default();
        callers.admit("a", Role::Viewer, "1", b"");
        callers.admit("b", Role::Vehicle, "2", b"");
        callers.renew("b", Role::Vehicle, "3", b"", std::time::Duration::from_secs(60));
        let text = callers.to_string();
        assert_eq!(Callers::parse_for_server(&text).as_ref(), Ok(&callers));
        for end in 0..text.trim_end().len() {
            assert!(Callers::parse_for_server(&text[..end]).is_err(), "{}", &text[..end]);
        }
        let nobody = Callers::default();
        assert_eq!(Callers::parse_for_server(&nobody.to_string()), Ok(nobody));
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
