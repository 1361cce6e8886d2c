//! Numbers and names as the files show them.

use std::borrow::Cow;

/// Drops digits that are only noise. Zero loses its sign.
pub fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10f64.powi(decimals);
    (value * scale).round() / scale + 0.0
}

/// A spreadsheet would run a cell that starts like a formula; an apostrophe makes it text.
pub fn plain_text(text: &str) -> Cow<'_, str> {
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}
