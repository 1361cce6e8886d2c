//! Lays a value from the command line over any key of a document.

use super::document::{Item, Value};
use super::error::excerpt;
use super::{Document, Error, Origin};

impl Document {
    /// `path` is dotted. In a `[[series]]` it goes on with a table's name or its number from 0, or
    /// else it means every table.
    pub fn lay_over(&mut self, path: &str, text: &str, origin: &Origin) -> Result<(), Error> {
        let dotted = path.replace('[', ".").replace(']', "");
        let steps: Vec<_> = dotted.split('.').map(str::trim).collect();
        if steps.contains(&"") || steps.len() > 8 {
            return Err(origin.error("this is no key; write one such as `control.alpha`"));
        }
        lay(&mut self.entries, &steps, &item(text.trim(), origin)?)
    }
}

fn item(text: &str, origin: &Origin) -> Result<Item, Error> {
    let mut item = Item {
        value: Value::Untyped(text.into()),
        origin: origin.clone(),
    };
    if text.starts_with(['[', '{', '\'']) {
        let parsed = Document::parse(&origin.name, format!("value = {text}").as_bytes());
        let parsed = parsed.ok().and_then(|mut parsed| parsed.entries.pop());
        let malformed =
            || origin.error("this is not TOML; write a list as in `[[0, 0], [1500, 0]]`");
        item = parsed.ok_or_else(malformed)?.1;
        relabel(&mut item, origin);
    }
    Ok(item)
}

fn relabel(item: &mut Item, origin: &Origin) {
    item.origin = origin.clone();
    match &mut item.value {
        Value::Array(items) => items.iter_mut().for_each(|item| relabel(item, origin)),
        Value::Table(entries) => entries
            .iter_mut()
            .for_each(|(_, item)| relabel(item, origin)),
        _ => {}
    }
}

fn lay(entries: &mut Vec<(String, Item)>, steps: &[&str], new: &Item) -> Result<(), Error> {
    let [key, rest @ ..] = steps else {
        return Err(new
            .origin
            .error("this is a whole table; add one of its keys"));
    };
    let at = entries.iter().position(|(name, _)| name == key);
    let at = at.unwrap_or_else(|| {
        let empty = Item {
            value: Value::Table(Vec::new()),
            origin: new.origin.clone(),
        };
        entries.push((key.to_string(), empty));
        entries.len() - 1
    });
    match &mut entries[at].1 {
        old if rest.is_empty() => *old = new.clone(),
        Item {
            value: Value::Table(entries),
            ..
        } => lay(entries, rest, new)?,
        Item {
            value: Value::Array(series),
            ..
        } if series.iter().all(|it| matches!(it.value, Value::Table(_))) => {
            lay_in_series(key, series, rest, new)?;
        }
        _ => {
            return Err(new
                .origin
                .error(format!("`{}` is no table; set it as a whole", excerpt(key))));
        }
    }
    Ok(())
}

fn lay_in_series(key: &str, series: &mut [Item], steps: &[&str], new: &Item) -> Result<(), Error> {
    const INNER_TABLES: [&str; 4] = ["control", "beacon", "lie", "stack"];
    let mut tables: Vec<_> = (series.iter_mut())
        .filter_map(|item| match &mut item.value {
            Value::Table(entries) => Some(entries),
            _ => None,
        })
        .collect();
    let is_named = |(key, item): &(String, Item)| {
        key == "name" && matches!(&item.value, Value::Text(name) if name == steps[0])
    };
    let named = tables
        .iter()
        .position(|entries| entries.iter().any(is_named));
    match named.or(steps[0]
        .parse()
        .ok()
        .filter(|&number| number < tables.len()))
    {
        Some(number) => lay(tables[number], &steps[1..], new),
        None if steps.len() == 1 || INNER_TABLES.contains(&steps[0]) => tables
            .into_iter()
            .try_for_each(|entries| lay(entries, steps, new)),
        None => Err(new.origin.error(format!(
            "no [[{key}]] is called `{}`; give its `name`, or its number from 0 to {}",
            excerpt(steps[0]),
            tables.len().saturating_sub(1)
        ))),
    }
}
