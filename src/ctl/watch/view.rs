//! What the view shows, as lines of text.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::chart::{Chart, MARGIN, round_up};
use super::history::{ChartPoint, History};
use crate::api::{Neighbor, ServiceCounts, Status};
use crate::ctl::tables::{self, percent};

/// The seconds in a column of the charts.
const STEPS_S: [f64; 3] = [1.0, 10.0, 60.0];
/// Figures this old are no longer shown as the present.
const STALE_AFTER: Duration = Duration::from_secs(3);
/// Frames per second are counted over so many answers.
const RECENT_ANSWERS: usize = 9;
const CHART_GAP: &str = "  ";

pub(super) struct DaemonNews {
    pub status: Status,
    pub neighbors: Vec<Neighbor>,
}

pub(super) struct View {
    opened: Instant,
    history: History,
    /// Of one run of the daemon, the latest last.
    recent: VecDeque<Status>,
    neighbors: Vec<Neighbor>,
    seen_at: Instant,
    /// Why the latest attempt failed.
    loss: Option<String>,
    step: usize,
    first_neighbor: usize,
}

impl View {
    pub fn new(now: Instant) -> Self {
        Self {
            opened: now,
            history: History::default(),
            recent: VecDeque::new(),
            neighbors: Vec::new(),
            seen_at: now,
            loss: None,
            step: 0,
            first_neighbor: 0,
        }
    }

    pub fn see(&mut self, DaemonNews { status, neighbors }: DaemonNews, now: Instant) {
        self.history.add(ChartPoint {
            at_s: (now - self.opened).as_secs_f64(),
            rate_hz: status.rate_hz,
            busy_ratio: status.channel_load,
        });
        let starts_afresh =
            |last: &Status| status.uptime_s < last.uptime_s || status.source != last.source;
        if self.loss.take().is_some() || self.recent.back().is_some_and(starts_afresh) {
            self.recent.clear();
        }
        if self.recent.len() == RECENT_ANSWERS {
            self.recent.pop_front();
        }
        self.recent.push_back(status);
        (self.neighbors, self.seen_at) = (neighbors, now);
    }

    pub fn lose(&mut self, why: String) {
        self.loss = Some(why);
    }

    pub fn next_span(&mut self) {
        self.step = (self.step + 1) % STEPS_S.len();
    }

    pub fn scroll(&mut self, rows: isize) {
        self.first_neighbor = self.first_neighbor.saturating_add_signed(rows);
    }

    /// No more than `rows` lines, and none longer than `columns`.
    pub fn draw(&mut self, now: Instant, columns: usize, rows: usize) -> Vec<String> {
        let is_fresh = self.loss.is_none() && now - self.seen_at < STALE_AFTER;
        let latest = self.recent.back().filter(|_| is_fresh);
        let mut lines = match latest {
            Some(status) => heading(status, columns),
            None => self.outage(now, columns),
        };
        lines.extend(self.charts(now, latest, columns, (rows / 5).clamp(1, 8)));
        let mut hidden = 0;
        if let Some((earlier, status)) = self.recent.front().zip(latest) {
            lines.extend(details(status));
            lines.extend(services(earlier, status));
            lines.extend(heard(earlier, status));
            lines.push(String::new());
            let table = tables::neighbors(&self.neighbors);
            let mut table = table.lines().map(str::to_owned);
            lines.extend(table.next());
            let (room, count) = (rows.saturating_sub(lines.len() + 1), self.neighbors.len());
            hidden = count.saturating_sub(room);
            self.first_neighbor = self.first_neighbor.min(hidden);
            lines.extend(table.skip(self.first_neighbor));
        }
        lines.resize(rows.saturating_sub(1), String::new());
        let mut keys = "q quit   t time span".to_owned();
        if hidden > 0 {
            keys += &format!("   ↑↓ {hidden} more");
        }
        lines.push(keys);
        let cut = |line: String| {
            line.chars()
                .filter(|c| !c.is_control())
                .take(columns)
                .collect()
        };
        lines.into_iter().map(cut).collect()
    }

    fn outage(&self, now: Instant, columns: usize) -> Vec<String> {
        let silent = span((now - self.seen_at).as_secs_f64());
        let why = self.loss.as_deref();
        let why = why.unwrap_or("fabricd does not answer; check that it is not stopped or hung");
        let title = format!("No contact for {silent}, reconnecting");
        [vec![title], wrapped("!", why, columns)].concat()
    }

    /// The rate and the CBR side by side, each with its present value above and the time below.
    fn charts(
        &self,
        now: Instant,
        latest: Option<&Status>,
        columns: usize,
        height: usize,
    ) -> Vec<String> {
        let width = columns.saturating_sub(CHART_GAP.len()) / 2;
        let (count, step_s) = (width.saturating_sub(MARGIN), STEPS_S[self.step]);
        let now_s = (latest.map_or(now, |_| self.seen_at) - self.opened).as_secs_f64();
        let chart = |figure: fn(&ChartPoint) -> f64, least_top: f64, limit, unit| {
            let values = self.history.columns(now_s, step_s, count, figure);
            let top = round_up(values.iter().flatten().fold(least_top, |a, b| a.max(*b)));
            Chart {
                values,
                top,
                limit,
                unit,
            }
            .rows(height)
        };
        let known = self.recent.back();
        let limit = known.map(|it| 100.0 * it.max_channel_load);
        let max_rate = known.map_or(0.0, |it| it.limits.max_rate);
        let rates = chart(|it| it.rate_hz, max_rate, None, "");
        let loads = chart(
            |it| 100.0 * it.busy_ratio,
            (1.25 * limit.unwrap_or(0.0)).min(100.0),
            limit,
            "%",
        );
        let titles = latest.map_or(("Rate".to_owned(), "CBR".to_owned()), |it| {
            let (load, limit) = (percent(it.channel_load), percent(it.max_channel_load));
            (
                format!("Rate {:.2} beacons/s", it.rate_hz),
                format!("CBR {load}, limit {limit}"),
            )
        });
        let start = format!("{:MARGIN$}-{}", "", span(step_s * count as f64));
        let axis = format!("{start:<0$}now", width.saturating_sub(3));
        let pairs = [titles].into_iter().chain(rates.into_iter().zip(loads));
        pairs
            .chain([(axis.clone(), axis)])
            .map(|(left, right)| format!("{left:<width$}{CHART_GAP}{right}"))
            .collect()
    }
}

fn heading(status: &Status, columns: usize) -> Vec<String> {
    let mut lines = vec![format!(
        "{} {}  {}  {}, alpha {}  up {}",
        status.interface,
        status.address.as_deref().unwrap_or("is down"),
        status.source,
        status.algorithm,
        status.alpha,
        span(status.uptime_s)
    )];
    let waiting = status
        .waiting_reason
        .iter()
        .map(|it| format!("waiting: {it}"));
    let saturated = status
        .saturation
        .map(|it| format!("saturated: {}", it.explanation()));
    let warnings = status.warnings.iter().map(|it| it.message.clone());
    let all: Vec<_> = (waiting.chain(saturated).chain(warnings))
        .chain(status.position_problem.clone())
        .collect();
    // The gravest, so that a sloppy config leaves room for the charts.
    for text in all.iter().take(2) {
        lines.extend(wrapped("!", text, columns));
    }
    if let more @ 1.. = all.len().saturating_sub(2) {
        lines.push(format!("! and {more} more in `fabricctl status`"));
    }
    lines
}

fn details(status: &Status) -> Vec<String> {
    let mut shown = tables::overview(status);
    shown.retain(|(label, _)| {
        ["Limited by", "Price", "Airtime", "Neighbours", "Foreign"].contains(label)
    });
    tables::labelled(&shown)
        .lines()
        .map(str::to_owned)
        .collect()
}

/// What becomes of the stack's frames at present.
fn services(earlier: &Status, status: &Status) -> Vec<String> {
    let Some((before, stack)) = earlier.stack.as_ref().zip(status.stack.as_ref()) else {
        return Vec::new();
    };
    if stack.services.is_empty() {
        return vec![
            String::new(),
            format!("The stack has sent nothing on {}.", stack.interface),
        ];
    }
    let row = |[name, offered, sent, superseded, lost, wait, airtime]: [&str; 7]| {
        format!(
            "{name:<12}{offered:>10}{sent:>10}{superseded:>14}{lost:>10}{wait:>12}{airtime:>11}"
        )
    };
    let titles = [
        "SERVICE",
        "OFFERED/s",
        "SENT/s",
        "SUPERSEDED/s",
        "LOST/s",
        "WAIT",
        "AIRTIME",
    ];
    let mut lines = vec![String::new(), row(titles)];
    for (name, counts) in &stack.services {
        let pace = |total: fn(&ServiceCounts) -> f64| {
            let old = before.services.get(name).map_or(0.0, total);
            per_second(total(counts) - old, earlier, status)
        };
        let superseded = pace(|it| it.dropped.get("superseded").map_or(0.0, |n| *n as f64));
        let dropped = pace(|it| it.dropped.values().sum::<u64>() as f64);
        let sent = pace(|it| it.sent as f64);
        let waited_ms = pace(|it| it.mean_wait_ms * it.sent as f64);
        lines.push(row([
            name,
            &format!("{:.1}", pace(|it| it.offered as f64)),
            &format!("{sent:.1}"),
            &format!("{superseded:.1}"),
            &format!("{:.1}", dropped - superseded),
            &if sent > 0.0 {
                format!("{:.1} ms", waited_ms / sent)
            } else {
                "-".into()
            },
            &format!("{:.2}%", 100.0 * pace(|it| it.airtime_s)),
        ]));
    }
    lines
}

/// What a listener hears at present.
fn heard(earlier: &Status, status: &Status) -> Vec<String> {
    let Some((before, heard)) = earlier.heard.as_ref().zip(status.heard.as_ref()) else {
        return Vec::new();
    };
    let titles = format!(
        "{:<12}{:>10}{:>10}{:>14}",
        "ON THE AIR", "FRAMES/s", "AIRTIME", "FRAMES"
    );
    let rows = heard.iter().map(|(name, new)| {
        let (frames, airtime_s) = before
            .get(name)
            .map_or((0, 0.0), |it| (it.frames, it.airtime_s));
        let rate = per_second(new.frames as f64 - frames as f64, earlier, status);
        let share = percent(per_second(new.airtime_s - airtime_s, earlier, status));
        format!("{name:<12}{rate:>10.1}{share:>10}{:>14}", new.frames)
    });
    [String::new(), titles].into_iter().chain(rows).collect()
}

fn per_second(growth: f64, earlier: &Status, status: &Status) -> f64 {
    let elapsed_s = status.uptime_s - earlier.uptime_s;
    if elapsed_s > 0.0 {
        growth.max(0.0) / elapsed_s
    } else {
        0.0
    }
}

fn span(seconds: f64) -> String {
    match seconds {
        ..120.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

/// Breaks `text` between words, and hangs it behind `mark`.
fn wrapped(mark: &str, text: &str, columns: usize) -> Vec<String> {
    let (mut lines, mut line) = (Vec::new(), mark.to_owned());
    for word in text.split_whitespace() {
        if line.len() > mark.len() && line.chars().count() + 1 + word.chars().count() > columns {
            lines.push(std::mem::replace(&mut line, " ".repeat(mark.len())));
        }
        line += " ";
        line += word;
    }
    lines.push(line);
    lines
}
