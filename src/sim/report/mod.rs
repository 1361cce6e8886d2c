//! Pages, tables and plots, and the report of one scenario.

mod answer;
mod awareness;
mod bars;
mod map;
mod page;
mod plot;
mod run;
mod services;
mod svg;
mod table;

pub use self::awareness::peer_table;
pub use self::bars::{Bar, Bars};
pub use self::map::RoadMap;
pub use self::page::Page;
pub use self::plot::{Colour, Plot, Points, axis};
pub use self::run::{Still, run_report};
pub use self::services::service_table;
pub use self::svg::svg;
pub use self::table::TextTable;
