//! `fabric-sim sweep`: every combination of some keys' values, in one table and one report.

use std::path::Path;

use rayon::prelude::*;

use super::Error;
use super::output::{CsvDraft, plain_text, rounded, write_file};
use super::replications::{Estimate, Figure, Replications, progress_bar};
use super::report::{Bar, Bars, Colour, Page, Plot, TextTable};
use super::scenario::{Override, Scenario};

const MAX_COMBINATIONS: usize = 1000;

/// One `--vary`.
#[derive(Clone, Debug)]
pub struct Varied {
    key: String,
    values: Vec<String>,
}

impl Varied {
    /// A comma within brackets or quotes belongs to its value.
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        const USAGE: &str = "write it as in control.alpha=1,2,4";
        let (key, list) = text.split_once('=').ok_or(USAGE)?;
        let (mut depth, mut is_quoted) = (0, false);
        let parts = list.split(|letter| {
            match letter {
                '"' | '\'' => is_quoted = !is_quoted,
                '[' | '{' => depth += 1,
                ']' | '}' => depth -= 1,
                _ => {}
            }
            letter == ',' && depth == 0 && !is_quoted
        });
        let values: Vec<_> = parts.map(|value| value.trim().to_owned()).collect();
        if values.iter().any(String::is_empty) {
            return Err(USAGE);
        } else if (1..values.len()).any(|at| values[..at].contains(&values[at])) {
            return Err("a value is given twice; write decimals with a point, as in 0.5,0.6");
        }
        Ok(Self {
            key: key.trim().into(),
            values,
        })
    }

    fn numbers(&self) -> Option<Vec<f64>> {
        let number = |value: &String| value.parse().ok().filter(|number: &f64| number.is_finite());
        self.values.iter().map(number).collect()
    }
}

/// For each combination, the place of each key's value in its list. The last key changes fastest.
pub struct Grid<'a> {
    varied: &'a [Varied],
    combinations: Vec<Vec<usize>>,
}

impl<'a> Grid<'a> {
    pub fn new(varied: &'a [Varied]) -> Result<Self, Error> {
        let mut combinations = vec![Vec::new()];
        for (at, Varied { key, values }) in varied.iter().enumerate() {
            if varied[..at].iter().any(|earlier| earlier.key == *key) {
                return Err(Error::Usage(format!(
                    "`{key}` is varied twice; give all its values in one --vary"
                )));
            } else if combinations.len() * values.len() > MAX_COMBINATIONS {
                return Err(Error::Usage(format!(
                    "a sweep has at most {MAX_COMBINATIONS} combinations; vary less"
                )));
            }
            let extended = |start: Vec<usize>| {
                (0..values.len()).map(move |last| [&start[..], &[last]].concat())
            };
            combinations = combinations.into_iter().flat_map(extended).collect();
        }
        Ok(Self {
            varied,
            combinations,
        })
    }

    pub fn overrides(&self) -> impl Iterator<Item = Vec<Override>> {
        self.combinations.iter().map(|places| {
            let set = |(varied, value): (&Varied, &str)| Override {
                option: "--vary",
                key: varied.key.clone(),
                value: value.into(),
            };
            self.varied
                .iter()
                .zip(self.values(places))
                .map(set)
                .collect()
        })
    }

    fn values(&self, places: &[usize]) -> impl Iterator<Item = &str> {
        self.varied
            .iter()
            .zip(places)
            .map(|(varied, &at)| &*varied.values[at])
    }

    fn keys(&self) -> impl Iterator<Item = &str> {
        self.varied.iter().map(|varied| &*varied.key)
    }

    /// The values of all keys but one. A number means nothing without its key.
    fn label(&self, places: &[usize], without: Option<usize>) -> String {
        let named = self.keys().zip(self.values(places)).enumerate();
        let parts = named
            .filter(|(at, _)| Some(*at) != without)
            .map(|(_, (key, value))| {
                let is_word =
                    value.starts_with(char::is_alphabetic) && !matches!(value, "true" | "false");
                match key.rsplit('.').next().filter(|_| !is_word) {
                    Some(name) => format!("{name} {value}"),
                    None => value.into(),
                }
            });
        parts.collect::<Vec<_>>().join(", ")
    }
}

/// What is kept of one combination.
struct Trial {
    /// By [`Figure`].
    figures: Vec<Option<Estimate>>,
    headline: Vec<Figure>,
}

/// `scenarios` are those of the grid's combinations. Returns the table for the terminal.
pub fn sweep(
    grid: &Grid,
    scenarios: &[Scenario],
    warnings: &[String],
    out: &Path,
) -> Result<String, Error> {
    let spreads = Figure::all().flat_map(|figure| {
        ["", "_ci95", "_min", "_max"].map(|end| format!("{}{end}", figure.key()))
    });
    let header: Vec<_> = grid.keys().map(String::from).chain(spreads).collect();
    let mut csv = CsvDraft::create(out, "sweep.csv", header)?;

    let progress = progress_bar(
        scenarios
            .iter()
            .map(|it| it.periods() * u64::from(it.seed_count))
            .sum(),
    );
    let finished = std::sync::atomic::AtomicUsize::new(0);
    let trial = |(scenario, places): (&Scenario, &Vec<usize>)| {
        let replications = Replications::unwatched(scenario, &progress)?;
        if let Some(finding) = replications.findings() {
            progress.suspend(|| eprintln!("fabric-sim: warning: {finding}"));
        }
        let count = finished.fetch_add(1, std::sync::atomic::Ordering::Relaxed) + 1;
        let done = format!("{count} of {} done", scenarios.len());
        // With no terminal to draw the bar on, a log still shows how far the sweep has come.
        match progress.is_hidden() {
            true => eprintln!("{done}: {}", grid.label(places, None)),
            false => progress.set_message(done + " "),
        }
        Ok(Trial {
            figures: Figure::all()
                .map(|figure| replications.figure(figure))
                .collect(),
            headline: replications.headline(),
        })
    };
    let trials = scenarios
        .par_iter()
        .zip(&grid.combinations)
        .with_max_len(1)
        .map(trial);
    let trials = trials.collect::<Result<Vec<_>, Error>>()?;
    progress.finish_and_clear();

    let mut headline = Vec::new();
    for &figure in trials.iter().flat_map(|trial| &trial.headline) {
        if !headline.contains(&figure) {
            headline.push(figure);
        }
    }
    let mut table = TextTable::new(
        grid.keys()
            .chain(headline.iter().map(|figure| figure.label())),
    );
    for (places, trial) in grid.combinations.iter().zip(&trials) {
        let cells = trial.figures.iter().flat_map(|seeds| {
            let values = seeds.map(|it| [Some(it.mean), it.ci95, Some(it.min), Some(it.max)]);
            values
                .unwrap_or_default()
                .map(|value| value.map_or(String::new(), |it| rounded(it, 6).to_string()))
        });
        let cell = |value: &str| {
            if value.parse::<f64>().is_ok() {
                value.into()
            } else {
                plain_text(value).into_owned()
            }
        };
        csv.write(
            grid.values(places)
                .map(cell)
                .chain(cells)
                .collect::<Vec<_>>(),
        )?;
        let shown = headline
            .iter()
            .map(|&figure| figure.show(trial.figures[figure as usize]));
        table.row(grid.values(places).map(String::from).chain(shown));
    }
    csv.finish()?;

    let mut page = Page::new(&scenarios[0].title);
    page.paragraph(&match scenarios[0].seed_count {
        1 => "Each combination ran with one seed; --seeds gives the figures a spread.".into(),
        seeds => format!("Figures are means of {seeds} seeds ± 95% confidence. Plots span the lowest to the highest seed."),
    });
    page.warnings(warnings);
    page.table(&table);
    draw(&mut page, grid, &trials, &headline);
    page.heading("The other figures");
    let is_other = |figure: &Figure| {
        !headline.contains(figure)
            && trials
                .iter()
                .any(|it| it.figures[*figure as usize].is_some())
    };
    draw(
        &mut page,
        grid,
        &trials,
        &Figure::all().filter(is_other).collect::<Vec<_>>(),
    );
    write_file(out, "report.html", &page.finish())?;
    Ok(table.text())
}

/// Against the key with the most numbers, and a line for each combination of the others. With no
/// such key, or more lines than colours, as bars.
fn draw(page: &mut Page, grid: &Grid, trials: &[Trial], figures: &[Figure]) {
    let numeric = grid
        .varied
        .iter()
        .enumerate()
        .rev()
        .filter_map(|(at, varied)| Some((at, varied.numbers()?)));
    let across = numeric.max_by_key(|(_, numbers)| numbers.len());
    let across = across.filter(|(_, numbers)| {
        numbers.len() > 1 && trials.len() / numbers.len() <= Colour::SERIES.len()
    });
    let rows = || grid.combinations.iter().zip(trials);
    let Some((key, numbers)) = across else {
        let chart = |&figure: &Figure| {
            let bar = |(places, trial): (&Vec<usize>, &Trial)| Bar {
                label: grid.label(places, None),
                estimate: trial.figures[figure as usize],
                is_ours: false,
                limit: None,
            };
            Bars {
                title: figure.label().into(),
                figure,
                bars: rows().map(bar).collect(),
            }
        };
        return page.bars(&figures.iter().map(chart).collect::<Vec<_>>());
    };
    let plot = |&figure: &Figure| {
        let (factor, unit) = figure.scale();
        let mut plot = Plot::new(figure.label(), &grid.varied[key].key, unit);
        let firsts = grid.combinations.iter().filter(|places| places[key] == 0);
        for (label, colour) in firsts
            .map(|places| grid.label(places, Some(key)))
            .zip(Colour::SERIES)
        {
            let line = rows().filter(|(places, _)| grid.label(places, Some(key)) == label);
            let mut points: Vec<_> = line
                .filter_map(|(places, trial)| {
                    Some((
                        numbers[places[key]],
                        trial.figures[figure as usize]?.times(factor),
                    ))
                })
                .filter(|(_, seeds)| seeds.mean.is_finite())
                .collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            let means = || points.iter().map(|(x, seeds)| (*x, seeds.mean));
            plot = plot
                .band(
                    "",
                    colour,
                    points.iter().map(|(x, seeds)| (*x, seeds.min, seeds.max)),
                )
                .dots("", colour, means())
                .line(&label, colour, means());
        }
        plot
    };
    page.plots(&figures.iter().map(plot).collect::<Vec<_>>());
}
