//! An HTML page that needs no other file. All text enters through `escape`.

use quick_xml::escape::escape;

use super::{Bars, Plot, TextTable, svg};

const STYLE: &str = include_str!("style.css");

pub struct Page {
    html: String,
}

impl Page {
    pub fn new(title: &str) -> Self {
        let title = escape(title);
        Self {
            html: format!(
                "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
                 <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
                 <title>{title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>\n"
            ),
        }
    }

    pub fn heading(&mut self, text: &str) {
        self.html += &format!("<h2>{}</h2>\n", escape(text));
    }

    pub fn paragraph(&mut self, text: &str) {
        self.html += &format!("<p>{}</p>\n", escape(text));
    }

    /// The sentence that a reader should not miss.
    pub fn lead(&mut self, text: &str) {
        self.classed("lead", text);
    }

    pub fn note(&mut self, text: &str) {
        self.classed("note", text);
    }

    pub fn warnings(&mut self, warnings: &[String]) {
        for warning in warnings {
            self.classed("warning", &format!("Warning: {warning}."));
        }
    }

    fn classed(&mut self, class: &str, text: &str) {
        self.html += &format!("<p class=\"{class}\">{}</p>\n", escape(text));
    }

    pub fn bars(&mut self, charts: &[Bars]) {
        let figures: String = charts.iter().map(Bars::html).collect();
        self.html += &format!("<div class=\"bars\">\n{figures}</div>\n");
    }

    /// For markup that has escaped its own text.
    pub(super) fn markup(&mut self, html: &str) {
        self.html += html;
    }

    pub fn table(&mut self, table: &TextTable) {
        self.html += &table.html();
    }

    pub fn plots(&mut self, plots: &[Plot]) {
        self.html += "<div class=\"plots\">\n";
        for plot in plots {
            self.html += &format!(
                "<figure role=\"img\" aria-label=\"{}\">\n{}</figure>\n",
                escape(&plot.title),
                svg(plot)
            );
        }
        self.html += "</div>\n";
    }

    pub fn finish(self) -> String {
        let version = env!("CARGO_PKG_VERSION");
        self.html + &format!("<footer>fabric-sim {version}</footer>\n</body>\n</html>\n")
    }
}
