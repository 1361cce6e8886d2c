//! A scenario file with some of its lines changed.

use std::fmt::Display;

/// Kept as text, so that the file which is written out is the very one that was run. The edits
/// rely on the plain layout of the project's own files: one key a line.
#[derive(Clone)]
pub struct Variant {
    /// The file's name, without `.toml`.
    pub name: String,
    lines: Vec<String>,
}

impl Variant {
    pub fn new(name: &str, text: &str) -> Self {
        Self {
            name: name.to_owned(),
            lines: text.lines().map(str::to_owned).collect(),
        }
    }

    pub fn text(&self) -> String {
        self.lines.join("\n") + "\n"
    }

    /// A copy whose name ends in `suffix`.
    pub fn named(&self, suffix: impl Display) -> Self {
        Self {
            name: format!("{}_{suffix}", self.name),
            lines: self.lines.clone(),
        }
    }

    /// Sets `key` or `table.key`. Of a series of tables, the first is meant.
    pub fn set(mut self, path: &str, value: impl Display) -> Self {
        let (table, key) = path.split_once('.').unwrap_or(("", path));
        let (start, end) = self.body_of(table);
        let prefix = format!("{key} = ");
        let line = format!("{prefix}{value}");
        match (start..end).find(|&at| self.lines[at].starts_with(&prefix)) {
            Some(at) => self.lines[at] = line,
            None => self.lines.insert(end, line),
        }
        self
    }

    /// Takes the `[control]` table of `config` in place of its own.
    pub fn control(mut self, config: &str) -> Self {
        let mut config = Self::new("", config);
        let (new, old) = (config.body_of("control"), self.body_of("control"));
        self.lines
            .splice(old.0..old.1, config.lines.drain(new.0..new.1));
        self
    }

    /// The lines after a table's header, up to its last key. A missing table is added.
    fn body_of(&mut self, table: &str) -> (usize, usize) {
        let is_header = |line: &String| line.starts_with('[');
        let is_wanted = |line: &String| is_header(line) && line.trim_matches(['[', ']']) == table;
        let start = match self.lines.iter().position(is_wanted) {
            Some(header) => header + 1,
            None if table.is_empty() => 0,
            None => {
                self.lines.extend([String::new(), format!("[{table}]")]);
                self.lines.len()
            }
        };
        let body = self.lines[start..]
            .iter()
            .take_while(|line| !is_header(line));
        let filled = body.zip(1..).filter(|(line, _)| !line.is_empty());
        (start, start + filled.last().map_or(0, |(_, count)| count))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edits_land_in_their_table_and_keep_the_comments() {
        let text = "# Why.\nseed = 1\n\n[channel]\nloss = 0\n\n[[group]]\ncount = 1\n";
        let edited = Variant::new("road", text)
            .named("lossy")
            .set("duration_s", 5)
            .set("channel.loss", 0.5)
            .set("channel.range_m", 9)
            .set("group.count", 2)
            .set("control.alpha", 6)
            .control("# A config.\n[control]\nweight = 2\n\n[api]\nsocket = \"x\"\n");
        assert_eq!(edited.name, "road_lossy");
        assert_eq!(
            edited.text(),
            "# Why.\nseed = 1\nduration_s = 5\n\n[channel]\nloss = 0.5\nrange_m = 9\n\n\
             [[group]]\ncount = 2\n\n[control]\nweight = 2\n"
        );
    }
}
