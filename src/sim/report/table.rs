//! A table of text, for a page, a Markdown file or a terminal.

use quick_xml::escape::escape;

pub struct TextTable {
    head: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl TextTable {
    pub fn new<T: Into<String>>(head: impl IntoIterator<Item = T>) -> Self {
        Self {
            head: head.into_iter().map(Into::into).collect(),
            rows: Vec::new(),
        }
    }

    /// A row of a single cell is the heading of the rows after it.
    pub fn row<T: Into<String>>(&mut self, cells: impl IntoIterator<Item = T>) {
        self.rows.push(cells.into_iter().map(Into::into).collect());
    }

    pub fn html(&self) -> String {
        let row = |tag: &str, cells: &[String]| {
            let cell = |text: &String| {
                let class = if text.contains('±') && text.len() < 30 {
                    " class=\"number\""
                } else {
                    ""
                };
                format!("<{tag}{class}>{}</{tag}>", escape(text))
            };
            format!("<tr>{}</tr>\n", cells.iter().map(cell).collect::<String>())
        };
        let body = self.rows.iter().map(|cells| match &cells[..] {
            [heading] => format!(
                "<tr><th colspan=\"{}\">{}</th></tr>\n",
                self.head.len(),
                escape(heading)
            ),
            _ => row("td", cells),
        });
        format!(
            "<div class=\"table\"><table>\n<thead>{}</thead>\n<tbody>\n{}</tbody></table></div>\n",
            row("th", &self.head),
            body.collect::<String>()
        )
    }

    /// For the project's own words only: nothing is escaped.
    pub fn markdown(&self) -> String {
        let row = |cells: &[String]| match cells {
            [heading] => format!("| **{heading}** |{}\n", " |".repeat(self.head.len() - 1)),
            _ => format!("| {} |\n", cells.join(" | ")),
        };
        let rule = format!("|{}\n", "---|".repeat(self.head.len()));
        let body: String = self.rows.iter().map(|cells| row(cells)).collect();
        row(&self.head) + &rule + &body
    }

    pub fn text(&self) -> String {
        let all = || [&self.head].into_iter().chain(&self.rows);
        let width = |column: usize| {
            let cells = all().filter(|cells| cells.len() > 1);
            cells.map(|cells| cells[column].chars().count()).max()
        };
        let widths: Vec<_> = (0..self.head.len()).filter_map(width).collect();
        let line = |cells: &Vec<String>| match &cells[..] {
            [heading] => format!("{heading}\n"),
            _ => {
                let padded = cells.iter().zip(&widths);
                let padded = padded.map(|(text, width)| format!("  {text:<width$}"));
                padded.collect::<String>().trim_end().to_owned() + "\n"
            }
        };
        all().map(line).collect()
    }
}
