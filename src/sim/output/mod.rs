//! The files and the text that `fabric-sim run` produces.

mod awareness;
mod draft;
mod rates;
mod receptions;
mod summary;
mod terminal;
mod text;

pub use self::draft::{CsvDraft, write_file};
pub use self::rates::RatesCsv;
pub use self::receptions::ReceptionsCsv;
pub use self::summary::summary_json;
pub use self::terminal::{introduction, missing_optimum, terminal_summary};
pub use self::text::{plain_text, rounded};
