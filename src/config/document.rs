//! A TOML file as a tree in which every value knows its line.

use super::error::excerpt;
use super::{Error, Origin, syntax, text};
use std::path::Path;
use std::sync::Arc;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

#[derive(Clone, Debug)]
pub(super) enum Value {
    Text(String),
    Integer(i64),
    Float(f64),
    Boolean(bool),
    Date,
    #[cfg_attr(
        not(feature = "sim"),
        expect(dead_code, reason = "only scenarios have lists")
    )]
    Array(Vec<Item>),
    Table(Vec<(String, Item)>),
    /// From the environment or a command line, where nothing marks a value's type.
    Untyped(String),
}

#[derive(Clone, Debug)]
pub(super) struct Item {
    pub value: Value,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub struct Document {
    pub(super) entries: Vec<(String, Item)>,
    pub(super) origin: Origin,
}

impl Document {
    /// A file of more than `limit_bytes` is refused.
    pub fn read(path: &Path, limit_bytes: u64) -> Result<Self, Error> {
        Self::parse(&path.display().to_string(), &text::read(path, limit_bytes)?)
    }

    /// `name` stands for the file in messages.
    pub fn parse(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        let text = text::decode(bytes);
        let file = Lines {
            name: name.into(),
            ends: text.match_indices('\n').map(|(at, _)| at).collect(),
        };
        let root = DeTable::parse(&text).map_err(|error| {
            let at = error.span().map_or(0, |span| span.start);
            let line = text.lines().nth(file.index_of(at)).unwrap_or_default();
            file.origin_of(at)
                .error(syntax::explain(line, error.message()))
        })?;
        Ok(Self {
            entries: file.entries(root.into_inner())?,
            origin: Origin::named(name),
        })
    }

    pub(super) fn empty(name: &str) -> Self {
        Self {
            entries: Vec::new(),
            origin: Origin::named(name),
        }
    }

    /// Lays `text` over the key `table.key`.
    pub(super) fn set(&mut self, table: &str, key: &str, text: &str, origin: Origin) {
        if !self.entries.iter().any(|(name, _)| name == table) {
            self.entries.push((
                table.into(),
                Item {
                    value: Value::Table(Vec::new()),
                    origin: origin.clone(),
                },
            ));
        }
        for (name, item) in &mut self.entries {
            if let (true, Value::Table(entries)) = (name == table, &mut item.value) {
                entries.retain(|(name, _)| name != key);
                entries.push((
                    key.into(),
                    Item {
                        value: Value::Untyped(text.trim().into()),
                        origin: origin.clone(),
                    },
                ));
            }
        }
    }
}

struct Lines {
    name: Arc<str>,
    /// The offset of every newline.
    ends: Vec<usize>,
}

impl Lines {
    fn index_of(&self, offset: usize) -> usize {
        self.ends.partition_point(|end| *end < offset)
    }

    fn origin_of(&self, offset: usize) -> Origin {
        Origin {
            name: self.name.clone(),
            line: Some(self.index_of(offset) + 1),
        }
    }

    fn entries(&self, table: DeTable<'_>) -> Result<Vec<(String, Item)>, Error> {
        let mut entries = table
            .into_iter()
            .map(|(key, value)| {
                Ok((
                    key.get_ref().to_string(),
                    self.item(key.span().start, value.into_inner())?,
                ))
            })
            .collect::<Result<Vec<_>, Error>>()?;
        entries.sort_by_key(|(_, item)| item.origin.line);
        Ok(entries)
    }

    fn item(&self, offset: usize, value: DeValue<'_>) -> Result<Item, Error> {
        let origin = self.origin_of(offset);
        let too_large =
            |digits: &str| origin.error(format!("the number {} is too large", excerpt(digits)));
        let element =
            |element: Spanned<DeValue<'_>>| self.item(element.span().start, element.into_inner());
        let value = match value {
            DeValue::String(text) if text.contains(char::REPLACEMENT_CHARACTER) => {
                return Err(origin.error(format!(
                    "\"{}\" is not UTF-8; save the file as UTF-8",
                    excerpt(&text)
                )));
            }
            DeValue::String(text) => Value::Text(text.into_owned()),
            DeValue::Integer(integer) => Value::Integer(
                i64::from_str_radix(integer.as_str(), integer.radix())
                    .map_err(|_| too_large(integer.as_str()))?,
            ),
            DeValue::Float(float) => Value::Float(
                float
                    .as_str()
                    .parse()
                    .map_err(|_| too_large(float.as_str()))?,
            ),
            DeValue::Boolean(flag) => Value::Boolean(flag),
            DeValue::Datetime(_) => Value::Date,
            DeValue::Array(array) => {
                Value::Array(array.into_iter().map(element).collect::<Result<_, _>>()?)
            }
            DeValue::Table(table) => Value::Table(self.entries(table)?),
        };
        Ok(Item { value, origin })
    }
}
