//! The daemon's answers, for people.

use crate::api::{Beta, Changes, Neighbor, Position, ServiceCounts, Status};

/// Stands for a value that is not known.
const BLANK: &str = "-";

pub(super) fn status(status: &Status) -> String {
    let counters = status.counters;
    let mut rows = overview(status);
    rows.push(("Position", position(status)));
    rows.push((
        "Frames",
        format!(
            "{} beacons sent, {} received, {} foreign frames",
            counters.beacons_sent, counters.beacons_received, counters.foreign_frames
        ),
    ));
    if let Some(stack) = &status.stack {
        let text = format!(
            "{} paced, {} passed, {} delivered",
            stack.paced, stack.passed, stack.delivered
        );
        rows.push(("Bridged", text));
        rows.extend(
            stack
                .services
                .iter()
                .map(|(name, counts)| ("Service", service(name, counts))),
        );
    }
    for (name, heard) in status.heard.iter().flatten() {
        let text = format!(
            "{name}: {} frames, {:.2} s of airtime",
            heard.frames, heard.airtime_s
        );
        rows.push(("Heard", text));
    }
    if status.access_rules == "etsi" {
        rows.push(("Rules", "EN 302 571".to_owned()));
    }
    if let Some(path) = &status.receive_path {
        rows.push(("Receiving", format!("through the {path}")));
    }
    if let Some(dbm) = status.tx_power_dbm {
        let path = match status.send_path.as_deref() {
            Some("injection") => "by injection",
            _ => "through the interface, without priorities",
        };
        rows.push(("Sending", format!("{path}, at {dbm} dBm")));
    }
    let drops = status.drops.iter().filter(|(_, count)| **count > 0);
    let drops: Vec<_> = drops.map(|(why, count)| format!("{count} {why}")).collect();
    if !drops.is_empty() {
        rows.push(("Dropped", drops.join(", ")));
    }
    for set in &status.overrides {
        let [value, file] = [&set.value, &set.file_value].map(|v| v.as_deref().unwrap_or("unset"));
        rows.push(("Set", format!("{} = {value} (file: {file})", set.key)));
    }
    let warnings = status.warnings.iter();
    rows.extend(warnings.map(|it| ("Warning", it.message.clone())));
    labelled(&rows)
}

/// The rows that `status` and `watch` share.
pub(super) fn overview(status: &Status) -> Vec<(&'static str, String)> {
    let state = match &status.waiting_reason {
        Some(reason) => format!("waiting: {reason}"),
        None => format!(
            "running on {} as {}, {}",
            status.interface,
            status.address.as_deref().unwrap_or(BLANK),
            match status.source.as_str() {
                "listen" => "listening".to_owned(),
                source => format!("{source} beacons"),
            }
        ),
    };
    let beta = match status.beta {
        Beta::Auto => "auto".to_owned(),
        Beta::Constant(beta) => format!("{beta:e}"),
    };
    let control = format!("{}, alpha {}, beta {beta}", status.algorithm, status.alpha);
    let limits = status.limits;
    let mut bounds = format!(
        "{} to {} beacons/s, weight {}",
        limits.min_rate, limits.max_rate, limits.weight
    );
    if status.rate_requests > 0 {
        bounds += ", at an application's request";
    }
    let (rate, granted) = (status.rate_hz, status.granted_rate_hz);
    let (own, total) = (price(status.price), price(status.total_price));
    let load = format!(
        "{} of airtime, limit {}, foreign {} (from {})",
        percent(status.channel_load),
        percent(status.max_channel_load),
        percent(status.foreign_load),
        status.load_source
    );
    let mut rows = vec![
        ("State", state),
        ("Control", control),
        ("Bounds", bounds),
        ("Rate", format!("{rate:.2} beacons/s, {granted:.2} granted")),
        ("Limited by", limited_by(&status.limited_by)),
        ("Price", format!("{own}, with the neighbours' {total}")),
        ("Load", load),
    ];
    if let Some(saturation) = status.saturation {
        rows.push(("Saturated", saturation.explanation().to_owned()));
    }
    if let Some(stack) = &status.stack {
        let (offered, permitted) = (stack.offered_rate_hz, status.permitted_rate_hz);
        let rates = format!("offers {offered:.2} beacons/s, {permitted:.2} permitted");
        rows.push(("Stack", format!("on {}, {rates}", stack.interface)));
        let (offered, granted) = (100.0 * stack.offered_load, 100.0 * stack.granted_load);
        rows.push((
            "Airtime",
            format!("{offered:.2}% offered, {granted:.2}% granted"),
        ));
    }
    if status.fleet_keys > 0 {
        rows.push(("Fleet keys", status.fleet_keys.to_string()));
    }
    rows.push(("Neighbours", status.neighbors.to_string()));
    if status.foreign_stations > 0 {
        let text = format!("{} stations that carry no price", status.foreign_stations);
        rows.push(("Foreign", text));
    }
    rows
}

/// The word, and what it means if this version knows.
fn limited_by(word: &str) -> String {
    let meaning = match word {
        "max_rate" => "the channel has room",
        "min_rate" => "the controller would send less",
        "offer" => "all that the stack offers is sent",
        "price" => "the fair share at the neighbourhood's prices",
        "overload_guard" => "an overload that prices have not yet removed",
        "giving_way" => "the rate of a slower, overloaded neighbour",
        "influence_bound" => "the least that one station can push it to",
        "busy_ratio" => "the controller's answer to the CBR",
        "density" => "the number of vehicles nearby",
        "coexistence" => "an ETSI station's share among foreign stations",
        "access_rules" => "the limits of EN 302 571",
        "link" => "no frame gets onto the air",
        "listening" => "this daemon sends nothing",
        _ => return word.to_owned(),
    };
    format!("{word}: {meaning}")
}

fn service(name: &str, counts: &ServiceCounts) -> String {
    let mut text = format!(
        "{name}: {} of {} sent, after {:.1} ms on average",
        counts.sent, counts.offered, counts.mean_wait_ms
    );
    for (reason, count) in counts.dropped.iter().filter(|(_, count)| **count > 0) {
        text += &format!(", {count} {reason}");
    }
    text
}

pub(super) fn labelled(rows: &[(&str, String)]) -> String {
    let row = |(label, text): &(&str, String)| format!("{label:<12}{text}\n");
    rows.iter().map(row).collect()
}

/// Nearest first; those at an unknown distance follow, by address.
pub(super) fn neighbors(neighbors: &[Neighbor]) -> String {
    if neighbors.is_empty() {
        return "No neighbours.\n".to_owned();
    }
    let mut sorted: Vec<_> = neighbors.iter().collect();
    sorted.sort_by(|a, b| {
        let [a_m, b_m] = [a, b].map(|neighbor| neighbor.distance_m.unwrap_or(f64::INFINITY));
        a_m.total_cmp(&b_m).then_with(|| a.address.cmp(&b.address))
    });
    let by_busy_ratio = neighbors.iter().any(|one| one.busy_ratio.is_some());
    let claim = if by_busy_ratio { "BUSY" } else { "PRICE" };
    let heading = [
        "ADDRESS", "RATE/s", claim, "PRESSURE", "HEARD", "SIGNAL", "DISTANCE", "AGE",
    ];
    let mut table = neighbor_row(heading.map(|title| Some(title.to_owned())));
    for neighbor in sorted {
        let busy = neighbor.busy_ratio.map(|ratio| percent(ratio.into()));
        let weak = if neighbor.weak { "weak " } else { "" };
        table += &neighbor_row([
            Some(neighbor.address.clone()),
            neighbor.granted_rate_hz.map(|rate| format!("{rate:.2}")),
            neighbor.price.map(|value| price(value.into())).or(busy),
            neighbor.pressure.map(|pressure| format!("{pressure:.2}")),
            Some(format!("{weak}{:.0}%", 100.0 * neighbor.delivery_ratio)),
            neighbor.signal_dbm.map(|signal| format!("{signal} dBm")),
            neighbor.distance_m.map(distance),
            Some(format!("{:.1} s", neighbor.age_s)),
        ]);
    }
    table
}

fn distance(metres: f64) -> String {
    match metres {
        ..1e4 => format!("{metres:.0} m"),
        _ => format!("{:.0} km", metres / 1e3),
    }
}

fn neighbor_row(cells: [Option<String>; 8]) -> String {
    let [address, rate, claim, pressure, heard, signal, distance, age] =
        cells.map(|cell| cell.unwrap_or_else(|| BLANK.to_owned()));
    format!(
        "{address:<17} {rate:>6} {claim:>9} {pressure:>8} {heard:>9} {signal:>8} {distance:>8} {age:>7}\n"
    )
}

pub(super) fn changes(changes: &Changes) -> String {
    if changes.changes.is_empty() {
        return "Nothing changed.\n".to_owned();
    }
    let lines = changes.changes.iter().map(|change| format!("{change}\n"));
    lines.collect()
}

fn position(status: &Status) -> String {
    match (status.position, &status.position_problem) {
        (Some(position), _) => coordinates(position),
        (None, Some(problem)) => format!("unavailable: {problem}"),
        (None, None) => "none".to_owned(),
    }
}

fn coordinates(position: Position) -> String {
    let mut text = format!("{:.6}, {:.6}", position.latitude, position.longitude);
    if let Some(speed) = position.speed_mps {
        text += &format!(", {speed:.1} m/s");
    }
    if let Some(heading) = position.heading_deg {
        text += &format!(", heading {heading:.0}");
    }
    text
}

fn price(price: f64) -> String {
    if price == 0.0 {
        "0".to_owned()
    } else {
        format!("{price:.3e}")
    }
}

pub(super) fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}
