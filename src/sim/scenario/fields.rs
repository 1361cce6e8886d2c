//! Kinds of value that several tables have.

use crate::config::{Error, Field, Table};

/// The tables of a `[[key]]` series.
pub(super) fn series<'a>(root: &Table<'a>, key: &'static str) -> Result<Vec<Table<'a>>, Error> {
    let allowed = format!("a series of tables, each of which starts with the line [[{key}]]");
    let fields = root
        .read(key, |field| field.list(&allowed))?
        .unwrap_or_default();
    fields.iter().map(Field::table).collect()
}

/// A title or a name, which is printed on terminals and repeated in rows.
pub(super) fn label(field: &Field) -> Result<String, Error> {
    let text = field.text()?;
    if (1..=200).contains(&text.chars().count()) && !text.contains(char::is_control) {
        Ok(text.to_owned())
    } else {
        Err(field.must_be("one line of 1 to 200 characters"))
    }
}
