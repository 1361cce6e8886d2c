//! Likely fixes for a line that is not TOML.

use super::error::excerpt;
use super::units;

/// Explains the parser's `complaint` about `line`.
pub fn explain(line: &str, complaint: &str) -> String {
    let code = line
        .split('#')
        .next()
        .unwrap_or(line)
        .trim_matches([' ', '\t']);
    let fix = likely_fix(code, complaint).unwrap_or_else(|| excerpt(complaint));
    if code.is_empty() {
        format!("not valid TOML: {fix}")
    } else {
        format!("`{}` is not valid TOML: {fix}", excerpt(code))
    }
}

fn likely_fix(code: &str, complaint: &str) -> Option<String> {
    if complaint.contains("duplicate") {
        return Some("this is already set above; keep one of the two".into());
    }
    if code.contains('\0') {
        return Some("this is not a text file; save it as UTF-8".into());
    }
    if code.contains(['“', '”', '„', '‘', '’']) {
        return Some("use straight quotes, as in \"text\"".into());
    }
    if let Some(odd) = code
        .split('"')
        .step_by(2)
        .flat_map(str::chars)
        .find(|c| !c.is_ascii())
    {
        return Some(format!(
            "it holds the character U+{:04X}; type the line again in ASCII",
            u32::from(odd)
        ));
    }
    if code.starts_with(';') || code.starts_with("//") {
        return Some("start a comment with #".into());
    }
    let Some((key, value)) = code.split_once('=') else {
        let (key, value) = code
            .split_once([':', ' '])
            .filter(|_| code.starts_with(char::is_alphabetic))?;
        return Some(rewrite(key, value));
    };
    let value = value.trim();
    if value.is_empty() {
        return Some("give it a value, or remove the line".into());
    }
    if value.starts_with(['"', '\'']) && value.contains('\\') {
        return Some("write a path with forward slashes, or in single quotes".into());
    }
    let lowercase = value.to_lowercase();
    let pointed = value.replace(',', ".");
    match lowercase.as_str() {
        "true" | "yes" | "on" => Some(rewrite(key, "true")),
        "false" | "no" | "off" => Some(rewrite(key, "false")),
        _ if value.starts_with(['"', '\'', '[', '{']) => None,
        _ => Some(match pointed.trim_end_matches([';', '.']).parse::<f64>() {
            Ok(number) => rewrite(key, &number.to_string()),
            Err(_) if value.starts_with(|c: char| c.is_ascii_digit()) && !value.contains(':') => {
                let advice = "write the number alone, with a decimal point and no unit";
                match units::value_for(key.trim(), value) {
                    Some(number) => format!("{advice}; {}", rewrite(key, &number.to_string())),
                    None => advice.into(),
                }
            }
            Err(_) => rewrite(key, &format!("\"{value}\"")),
        }),
    }
}

fn rewrite(key: &str, value: &str) -> String {
    format!(
        "did you mean `{} = {}`?",
        excerpt(key.trim()),
        excerpt(value.trim())
    )
}
