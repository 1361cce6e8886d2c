//! Strict reading of a document: nothing is coerced, and no key goes unread.

use super::document::{Document, Item, Value};
use super::error::{excerpt, nearest};
use super::{Error, Origin, Warning, keys, units};
use std::cell::RefCell;
use std::ops::RangeInclusive;

/// A table that remembers which keys were asked for, so that [`Table::finish`] can refuse the rest.
pub struct Table<'a> {
    /// Dotted, and empty for the root.
    path: String,
    entries: &'a [(String, Item)],
    origin: &'a Origin,
    asked: RefCell<Vec<&'static str>>,
    homes: Homes,
}

/// From the path of a table and a key that it does not have, to the hint of where that key belongs.
type Homes = fn(&str, &str) -> Option<String>;

/// One value, with its name and place for messages.
pub struct Field<'a> {
    path: String,
    item: &'a Item,
    homes: Homes,
}

impl Document {
    pub fn root(&self) -> Table<'_> {
        Table::new(String::new(), &self.entries, &self.origin)
    }
}

impl<'a> Table<'a> {
    fn new(path: String, entries: &'a [(String, Item)], origin: &'a Origin) -> Self {
        Self {
            path,
            entries,
            origin,
            asked: RefCell::default(),
            homes: |_, _| None,
        }
    }

    pub fn get(&self, key: &'static str) -> Option<Field<'a>> {
        if !self.asked.borrow().contains(&key) {
            self.asked.borrow_mut().push(key);
        }
        let (_, item) = self.entries.iter().find(|(name, _)| name == key)?;
        Some(self.field(key, item))
    }

    /// Reads `key` with `read`, if it is set.
    pub fn read<T>(
        &self,
        key: &'static str,
        read: impl FnOnce(&Field<'a>) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        self.get(key).as_ref().map(read).transpose()
    }

    pub fn number(
        &self,
        key: &'static str,
        range: RangeInclusive<f64>,
    ) -> Result<Option<f64>, Error> {
        self.read(key, |field| field.number(range))
    }

    pub fn integer<T>(
        &self,
        key: &'static str,
        range: RangeInclusive<T>,
    ) -> Result<Option<T>, Error>
    where
        T: TryFrom<i64> + PartialOrd + std::fmt::Display,
    {
        self.read(key, |field| field.integer(range))
    }

    pub fn boolean(&self, key: &'static str) -> Result<Option<bool>, Error> {
        self.read(key, Field::boolean)
    }

    pub fn choice<T: Copy>(
        &self,
        key: &'static str,
        options: &[(&str, T)],
    ) -> Result<Option<T>, Error> {
        self.read(key, |field| field.choice(options))
    }

    /// A table that is absent reads as an empty one.
    pub fn table(&self, key: &'static str) -> Result<Table<'a>, Error> {
        Ok(self
            .read(key, Field::table)?
            .unwrap_or_else(|| Self::new(self.path_of(key), &[], self.origin)))
    }

    #[cfg(feature = "sim")]
    pub fn origin(&self) -> &'a Origin {
        self.origin
    }

    /// An error about the table as a whole.
    pub fn error(&self, message: impl Into<String>) -> Error {
        self.origin.error(message)
    }

    /// The error for a required key that is absent, or perhaps misspelt.
    pub fn missing(&self, key: &'static str, example: &str) -> Error {
        let slip = self
            .unread()
            .find_map(|(name, item)| Some((name, item, self.slip(name, item, &[key])?)));
        match slip {
            Some((name, item, hint)) => self.unknown(name, item, hint),
            None if self.path.is_empty() => self.error(format!(
                "`{key}` is missing; add `{key} = {example}` above the first table"
            )),
            None => self.error(format!(
                "`{}` is missing; add `{key} = {example}`",
                self.path_of(key)
            )),
        }
    }

    /// Refuses the first key that nobody asked for.
    #[cfg(feature = "sim")]
    pub fn finish(&self) -> Result<(), Error> {
        self.finish_with(|name| (self.homes)(&self.path, name))
    }

    /// Lets `finish` say where a stray key belongs, here and in all tables within.
    #[cfg(feature = "sim")]
    pub fn with_homes(self, homes: Homes) -> Self {
        Self { homes, ..self }
    }

    /// The same in a file with these tables of the daemon's, to which a stray key may belong.
    pub(super) fn finish_among(&self, tables: &[&str]) -> Result<(), Error> {
        self.finish_with(|name| {
            let homes: Vec<_> = keys::tables_of(name)
                .filter(|table| tables.contains(table))
                .collect();
            (!homes.is_empty()).then(|| format!("it belongs under [{}]", homes.join("] or [")))
        })
    }

    fn finish_with(&self, home: impl FnOnce(&str) -> Option<String>) -> Result<(), Error> {
        let Some((name, item)) = self.unread().next() else {
            return Ok(());
        };
        let asked = self.asked.borrow();
        let lowercase = name.to_lowercase();
        let hint = home(&lowercase)
            .filter(|_| !asked.contains(&&*lowercase))
            .or_else(|| self.slip(name, item, &asked))
            .unwrap_or_else(|| format!("the keys here are {}", asked.join(", ")));
        Err(self.unknown(name, item, hint))
    }

    /// Which of `known` is meant by `name`. One in another unit comes with the value in that unit.
    fn slip(&self, name: &str, item: &Item, known: &[&str]) -> Option<String> {
        let mut twins = known.iter();
        let Some((key, convert)) = twins.find_map(|key| Some((key, units::between(name, key)?)))
        else {
            let key = nearest(name, known.iter().copied())?;
            return Some(format!("did you mean `{key}`?"));
        };
        Some(match self.field(key, item).as_number().and_then(convert) {
            Some(number) => format!("did you mean `{key} = {number}`?"),
            None => format!("did you mean `{key}`, which has another unit?"),
        })
    }

    fn field<'b>(&self, key: &str, item: &'b Item) -> Field<'b> {
        Field {
            path: self.path_of(key),
            item,
            homes: self.homes,
        }
    }

    fn unread(&self) -> impl Iterator<Item = &'a (String, Item)> {
        self.entries
            .iter()
            .filter(|(name, _)| !self.asked.borrow().contains(&name.as_str()))
    }

    fn unknown(&self, name: &str, item: &Item, hint: String) -> Error {
        item.origin.error(format!(
            "unknown key `{}`; {hint}",
            self.path_of(&excerpt(name))
        ))
    }

    fn path_of(&self, key: &str) -> String {
        if self.path.is_empty() {
            key.into()
        } else {
            format!("{}.{key}", self.path)
        }
    }
}

impl<'a> Field<'a> {
    pub fn origin(&self) -> &'a Origin {
        &self.item.origin
    }

    /// The warning that this key changes nothing. `why` follows "has no effect".
    pub fn unused(&self, why: &str) -> Warning {
        (self.origin()).warning(format!("`{}` has no effect {why}", self.path))
    }

    /// The same as `must_be`, with the number that was probably meant if one `fits`.
    pub fn must_be_number(&self, allowed: &str, fits: impl Fn(f64) -> bool) -> Error {
        let meant = match (self.as_number(), self.as_text()) {
            (Some(number), _) => units::in_other_units(&self.path, number).find(|it| fits(*it)),
            (_, Some(text)) => units::value_for(&self.path, text).filter(|it| fits(*it)),
            _ => None,
        };
        let hint = meant.map(|number| format!("; did you mean {number}?"));
        self.must_be(&format!("{allowed}{}", hint.unwrap_or_default()))
    }

    /// The error that says what this value is, and what it has to be.
    pub fn must_be(&self, allowed: &str) -> Error {
        let found = match &self.item.value {
            Value::Text(text) => format!("\"{}\"", excerpt(text)),
            Value::Untyped(text) => format!("`{}`", excerpt(text)),
            Value::Integer(integer) => integer.to_string(),
            Value::Float(float) => format!("{float:?}"),
            Value::Boolean(flag) => flag.to_string(),
            Value::Date => "a date".into(),
            Value::Array(_) => "a list".into(),
            Value::Table(_) => "a table".into(),
        };
        let hint = match &self.item.value {
            Value::Text(text) | Value::Untyped(text)
                if text.contains(',') && is_literal(&text.replace(',', ".")) =>
            {
                " (write a decimal point, not a comma)"
            }
            Value::Text(text) if is_literal(text) => " (a number, true or false takes no quotes)",
            _ => "",
        };
        self.origin().error(format!(
            "`{}` is {found}, but must be {allowed}{hint}",
            self.path
        ))
    }

    pub fn as_number(&self) -> Option<f64> {
        match &self.item.value {
            Value::Integer(integer) => Some(*integer as f64),
            Value::Float(float) => Some(*float),
            Value::Untyped(text) => text.parse().ok(),
            _ => None,
        }
    }

    pub fn as_text(&self) -> Option<&'a str> {
        match &self.item.value {
            Value::Text(text) => Some(text),
            Value::Untyped(text) => Some(
                text.strip_prefix('"')
                    .and_then(|text| text.strip_suffix('"'))
                    .unwrap_or(text),
            ),
            _ => None,
        }
    }

    pub fn number(&self, range: RangeInclusive<f64>) -> Result<f64, Error> {
        let shown = |bound: f64| {
            if bound.abs() < 1e15 && bound.fract() == 0.0 {
                bound.to_string()
            } else {
                format!("{bound:?}")
            }
        };
        self.as_number()
            .filter(|number| range.contains(number))
            .ok_or_else(|| {
                let (lowest, highest) = (shown(*range.start()), shown(*range.end()));
                self.must_be_number(&format!("a number from {lowest} to {highest}"), |number| {
                    range.contains(&number)
                })
            })
    }

    pub fn integer<T>(&self, range: RangeInclusive<T>) -> Result<T, Error>
    where
        T: TryFrom<i64> + PartialOrd + std::fmt::Display,
    {
        let whole =
            |number: f64| (number.fract() == 0.0 && number.abs() < 1e15).then_some(number as i64);
        let allowed = |whole: i64| {
            T::try_from(whole)
                .ok()
                .filter(|whole| range.contains(whole))
        };
        let found = match self.item.value {
            Value::Integer(integer) => Some(integer),
            _ => self.as_number().and_then(whole),
        };
        found.and_then(allowed).ok_or_else(|| {
            self.must_be_number(
                &format!("a whole number from {} to {}", range.start(), range.end()),
                |number| whole(number).and_then(allowed).is_some(),
            )
        })
    }

    pub fn boolean(&self) -> Result<bool, Error> {
        match &self.item.value {
            Value::Boolean(flag) => Some(*flag),
            Value::Untyped(text) => text.to_lowercase().parse().ok(),
            _ => None,
        }
        .ok_or_else(|| self.must_be("true or false"))
    }

    #[cfg(feature = "sim")]
    pub fn text(&self) -> Result<&'a str, Error> {
        self.as_text().ok_or_else(|| self.must_be("text in quotes"))
    }

    /// Letter case and surrounding blanks do not matter.
    pub fn choice<T: Copy>(&self, options: &[(&str, T)]) -> Result<T, Error> {
        let typed = self.as_text().unwrap_or_default().trim();
        let names = || options.iter().map(|(name, _)| *name);
        let found = options
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(typed));
        found.map(|(_, option)| *option).ok_or_else(|| {
            let all = names()
                .map(|name| format!("\"{name}\""))
                .collect::<Vec<_>>()
                .join(", ");
            let hint = nearest(typed, names()).map(|name| format!("; did you mean \"{name}\"?"));
            self.must_be(&format!("one of {all}{}", hint.unwrap_or_default()))
        })
    }

    pub fn table(&self) -> Result<Table<'a>, Error> {
        match &self.item.value {
            Value::Table(entries) => Ok(Table {
                homes: self.homes,
                ..Table::new(self.path.clone(), entries, self.origin())
            }),
            _ => Err(self.must_be(&format!(
                "a table, which starts with the line [{}]",
                self.path
            ))),
        }
    }

    /// The elements of a list, or the tables of a `[[name]]` series. `allowed` describes it.
    #[cfg(feature = "sim")]
    pub fn list(&self, allowed: &str) -> Result<Vec<Field<'a>>, Error> {
        match &self.item.value {
            Value::Array(items) => Ok(items
                .iter()
                .map(|item| Field {
                    path: self.path.clone(),
                    item,
                    homes: self.homes,
                })
                .collect()),
            _ => Err(self.must_be(allowed)),
        }
    }
}

fn is_literal(text: &str) -> bool {
    text.trim().parse::<f64>().is_ok() || text.trim().to_lowercase().parse::<bool>().is_ok()
}
