//! The file of fleet keys. No message here quotes any of it.

use std::env;
use std::path::{Path, PathBuf};

use super::sections::SecuritySection;
use super::{Error, Origin, text};
use crate::wire::seal::Key;

/// The name under which systemd's `LoadCredential=` hands the file over.
const CREDENTIAL: &str = "fleet-key";
const LARGEST_FILE_BYTES: u64 = 1 << 20;
/// Every beacon of a stranger is tried with each key.
const MOST_KEYS: usize = 4;
const HOW_TO_MAKE_ONE: &str = "make one with `openssl rand -hex 32`";

impl SecuritySection {
    /// The fleet keys, the one to send with first; none if the fleet has no key.
    pub fn read_keys(&self) -> Result<Vec<Key>, Error> {
        let credentials = env::var_os("CREDENTIALS_DIRECTORY").map(PathBuf::from);
        match self.key_path(credentials.as_deref()) {
            Some(path) => parse(
                &text::read(&path, LARGEST_FILE_BYTES)?,
                &path.display().to_string(),
            ),
            None => Ok(Vec::new()),
        }
    }

    /// A relative name is that of a credential, where there are any.
    fn key_path(&self, credentials: Option<&Path>) -> Option<PathBuf> {
        match (&self.key_file, credentials) {
            (Some(file), Some(directory)) => Some(directory.join(file)),
            (Some(file), None) => Some(file.clone()),
            // One that exists and cannot be read must be an error, not a fleet without a key.
            (None, directory) => Some(directory?.join(CREDENTIAL))
                .filter(|path| !matches!(path.try_exists(), Ok(false))),
        }
    }
}

/// Reads one key from each line that is not empty or a comment.
pub fn parse(bytes: &[u8], file_name: &str) -> Result<Vec<Key>, Error> {
    let mut keys = Vec::new();
    for (number, line) in (1..).zip(text::decode(bytes).lines()) {
        let digits = line.split('#').next().unwrap_or_default().trim();
        if digits.is_empty() {
            continue;
        }
        let refusal = |why: String| Origin::named(&format!("{file_name}:{number}")).error(why);
        if keys.len() == MOST_KEYS {
            return Err(refusal(format!(
                "more than {MOST_KEYS} keys; remove the retired ones"
            )));
        }
        let key = from_hex(digits);
        keys.push(key.ok_or_else(|| {
            refusal(format!("a key is 64 hexadecimal digits; {HOW_TO_MAKE_ONE}"))
        })?);
    }
    if keys.is_empty() {
        return Err(
            Origin::named(file_name).error(format!("the file holds no key; {HOW_TO_MAKE_ONE}"))
        );
    }
    Ok(keys)
}

pub(super) fn from_hex(digits: &str) -> Option<Key> {
    hex::FromHex::from_hex(digits).ok().map(Key)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_editors_file_gives_the_same_keys() {
        let text = format!(
            "\u{feff}# spring\r\n {} # new\r\n\r\n{}",
            "aB".repeat(32),
            "01".repeat(32)
        );
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), &utf16] {
            assert_eq!(
                parse(bytes, "keys").unwrap(),
                [Key([0xab; 32]), Key([1; 32])]
            );
        }
    }

    #[test]
    fn a_refusal_names_the_line_and_shows_nothing_of_it() {
        let key = "c4".repeat(32);
        for (text, expected) in [
            (format!("{key}\n{key}c"), "keys:2: a key is 64"),
            (format!("key = {key}"), "keys:1: a key is 64"),
            (format!("{key}\n").repeat(5), "keys:5: more than 4"),
            (format!("# {key}"), "keys: the file holds no key"),
        ] {
            let message = parse(text.as_bytes(), "keys").unwrap_err().to_string();
            assert!(
                message.starts_with(expected) && !message.contains("c4"),
                "{message}"
            );
        }
    }
}
