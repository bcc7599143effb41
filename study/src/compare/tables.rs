//! Tables I to IV, with the paper's figures beside ours.

use super::published::{Published, Three};
use super::study::{Detail, Entry, Study};
use super::timing::{LOAD_RANGE, Spread};
use crate::methods::{Method, Status};
use crate::reporting::table::{Table, duration, grouped, percent};

/// One method on one system.
struct Line<'a> {
    study: &'a Study,
    method: Method,
    entry: &'a Entry,
    detail: &'a Detail,
    published: Option<&'static Published>,
}

impl Line<'_> {
    fn row(&self, title: &str, cells: impl IntoIterator<Item = String>) -> Vec<String> {
        [self.study.name.clone(), title.to_owned()].into_iter().chain(cells).collect()
    }

    fn published(&self, cell: impl FnOnce(&Published) -> Option<String>) -> String {
        self.published.and_then(cell).unwrap_or_default()
    }

    fn cost(&self) -> String {
        let mark = if self.detail.penalty > 0.0 { " (gave way)" } else { "" };
        self.entry.cost.map(|cost| format!("{}{mark}", grouped(cost))).unwrap_or_default()
    }
}

pub(crate) fn all(studies: &[Study]) -> Vec<Table> {
    let mut lines = Vec::new();
    for study in studies {
        let published = Published::of(&study.name);
        for (&method, entry) in &study.methods {
            let Some(detail) = &entry.detail else { continue };
            lines.push(Line { study, method, entry, detail, published });
        }
    }
    let tables =
        [results(studies, &lines), regions(&lines), dispatches(&lines), totals(&lines), verdicts(studies)];
    tables.into_iter().filter(|table| !table.rows.is_empty()).collect()
}

fn results(studies: &[Study], lines: &[Line]) -> Table {
    let mut table = Table::new(
        "Table I. Cost and safety",
        &[
            "System",
            "Method",
            "Cost, $",
            "To centralized",
            "PVR, %",
            "RSR, %",
            "Lowest MPa",
            "Paper: cost, 10⁷ $",
            "Paper: PVR",
        ],
    );
    for line in lines {
        let sets = [line.detail.sets.in_sample, line.detail.sets.recipe, line.detail.sets.held_out];
        let ratios = |ratios: [f64; 3]| ratios.map(|ratio| percent(ratio).replace(" %", "")).join(" / ");
        let cells = [
            line.cost(),
            line.study.above_centralized(line.method).unwrap_or_default(),
            ratios(sets.map(|set| set.pvr)),
            ratios(sets.map(|set| set.rsr)),
            format!("{:.3}", sets.iter().map(|set| set.lowest_mpa).fold(f64::MAX, f64::min)),
            line.published(|published| published.cost(line.method).map(|cost| format!("{cost:.2}"))),
            line.published(|published| published.pvr(line.method).map(percent)),
        ];
        table.rows.push(line.row(line.method.title(), cells));
    }
    let note = "PVR is the pressure violation ratio and RSR the reserve shortage ratio: in sample / by the paper's recipe / on held-out wind.";
    table.notes.push(note.to_owned());
    for study in studies {
        let Some(detail) = study.methods.values().find_map(|entry| entry.detail.as_ref()) else { continue };
        let (Study { name, leak_conditions, wind, .. }, sets) = (study, &detail.sets);
        let paths = [sets.in_sample, sets.recipe, sets.held_out].map(|set| set.paths.to_string()).join(" / ");
        let coverage = percent(study.coverage);
        table.notes.push(format!(
            "{name}: {paths} paths, each under {leak_conditions} leak conditions; {coverage} coverage was asked for. {wind}"
        ));
    }
    if lines.iter().any(|line| line.published.is_some()) {
        table.notes.push("The paper's RSR is 0 throughout. It publishes only part of its systems' data, so its costs and ratios are not ours.".to_owned());
    }
    table
}

fn times(spread: Spread) -> [String; 3] {
    [spread.mean, spread.min, spread.max].map(duration)
}

fn with_range([mean, min, max]: Three, unit: &str) -> String {
    format!("{mean}{unit} ({min} to {max})")
}

fn regions(lines: &[Line]) -> Table {
    let headings =
        &["System", "Method", "Runs", "Mean", "Least", "Greatest", "Rounds", "Paper: time", "Paper: rounds"];
    let mut table = Table::new("Table II. Time to find the region", headings);
    let finds_region =
        |line: &&Line| matches!(line.method, Method::Lrted | Method::Paper | Method::PaperPlain);
    for line in lines.iter().filter(finds_region) {
        let Some(timing) = &line.detail.timing else { continue };
        let late = if timing.out_of_time > 0 { ", the last out of time" } else { "" };
        let runs = format!("{}{late}", timing.load_conditions);
        let rest = [
            with_range([timing.rounds.mean.round(), timing.rounds.min, timing.rounds.max], ""),
            line.published(|paper| paper.cost(line.method).map(|_| with_range(paper.region_s, " s"))),
            line.published(|paper| paper.cost(line.method).map(|_| with_range(paper.rounds, ""))),
        ];
        let cells = [runs].into_iter().chain(times(timing.region_seconds)).chain(rest);
        table.rows.push(line.row(line.method.title(), cells));
    }
    table.notes.push(format!(
        "Each run has other gas and power loads, within {:.0} % of the case's own, and includes the last check. The paper's method is \
         timed until it finds no more bad vertices, without its proof.",
        100.0 * LOAD_RANGE
    ));
    table
}

fn dispatches(lines: &[Line]) -> Table {
    let headings = &["System", "Form", "Mean", "Least", "Greatest", "Paper: time"];
    let mut table = Table::new("Table III. Time to dispatch", headings);
    for line in lines.iter().filter(|line| line.method == Method::Lrted) {
        let Some(timing) = &line.detail.timing else { continue };
        let published = line.published(|published| Some(with_range(published.dispatch_s, " s")));
        let row = |form, spread| line.row(form, times(spread).into_iter().chain([published.clone()]));
        table.rows.push(row("Compact", timing.dispatch_seconds));
        table.rows.extend(timing.dual_form_seconds.map(|spread| row("Dual, (24)-(25)", spread)));
    }
    table
}

fn totals(lines: &[Line]) -> Table {
    let mut table = Table::new(
        "Table IV. Both sides together",
        &[
            "System",
            "Method",
            "Cost, $",
            "Time",
            "Mean over loads",
            "Iterations",
            "Messages",
            "Bytes",
            "Paper: time",
        ],
    );
    for line in lines.iter().filter(|line| line.method != Method::Traditional) {
        let (detail, seconds) = (line.detail, duration(line.entry.seconds.unwrap_or_default()));
        let mean = detail.timing.as_ref().map(|timing| match timing.out_of_time {
            0 => format!("{} over {}", duration(timing.seconds.mean), timing.load_conditions),
            _ => format!("out of time in run {}", timing.load_conditions),
        });
        let exchange = match line.method {
            Method::Centralized => ["", "all data", ""].map(str::to_owned),
            Method::Admm => [detail.iterations, detail.messages, detail.bytes].map(|count| count.to_string()),
            _ => [1, detail.messages, detail.bytes].map(|count| count.to_string()),
        };
        let is_late = line.entry.status == Status::OutOfTime;
        let time = if is_late { format!("out of time at {seconds}") } else { seconds };
        let published = line.published(|published| published.total(line.method).map(str::to_owned));
        let cells =
            [line.cost(), time, mean.unwrap_or_default()].into_iter().chain(exchange).chain([published]);
        table.rows.push(line.row(line.method.title(), cells));
    }
    table.notes.push("Iterations are between the two sides. ADMM's messages and bytes are worked out from them: a request and an offer in each, both the size of a region. The paper's method's mean leaves out its proof. A method that ran out of time is shown with the last result that it had.".to_owned());
    table
}

fn verdicts(studies: &[Study]) -> Table {
    let mut table = Table::new("What the last check says of each region", &["System", "Method", "Verdict"]);
    for study in studies {
        let noted = study.methods.iter().filter(|(_, entry)| !entry.note.is_empty());
        for (method, entry) in noted {
            table.rows.push(vec![study.name.clone(), method.title().to_owned(), entry.note.clone()]);
        }
    }
    table
}
