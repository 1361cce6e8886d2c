//! Bytes in JSON.

use serde::{Deserialize, Serialize};

/// Bytes that travel as a string of hexadecimal digits.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Hex(pub Vec<u8>);

impl From<Hex> for String {
    fn from(hex: Hex) -> Self {
        hex::encode(hex.0)
    }
}

impl TryFrom<String> for Hex {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        hex::decode(text)
            .map(Hex)
            .map_err(|_| "expected two hexadecimal digits for each byte, such as \"48690a\"")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_either_case_and_writes_lower_case() {
        let hex = Hex::try_from("00Ff1a".to_owned()).unwrap();
        assert_eq!(hex.0, [0x00, 0xFF, 0x1A]);
        assert_eq!(String::from(hex), "00ff1a");
    }

    #[test]
    fn refuses_what_is_not_whole_bytes() {
        for text in ["abc", "zz", "+1", "é", "0x10"] {
            assert!(Hex::try_from(text.to_owned()).is_err(), "{text}");
        }
    }
}
