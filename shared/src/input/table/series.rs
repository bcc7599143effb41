//! A table whose rows are times, in order, and its values by period.

use std::path::Path;

use jiff::Timestamp;

use super::cells::{MOST_FAULTS_A_COLUMN, Options, Table};
use super::times::{Axis, Times};
use super::unit::Quantity;
use crate::input::fault::{Allowed, Fault, Faults};
use crate::input::limits;

/// What a value does until the next row, where rows are further apart than periods.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Between {
    /// It holds: the row is an average over its interval.
    Hold,
    /// It moves in a straight line to the next row's. The last one holds.
    Ramp,
}

/// A table whose rows are distinct times. Its values are given oldest first.
#[derive(Clone, Debug)]
pub struct Series {
    table: Table,
    axis: Axis,
    period_s: f64,
    time_columns: Vec<usize>,
    /// The table's rows, oldest first.
    order: Vec<usize>,
    seconds: Vec<f64>,
}

impl Series {
    /// Reads a file, whose values are wanted in periods of `period_s`.
    pub fn read(path: &Path, options: &Options, period_s: u32) -> Result<Self, Faults> {
        Self::new(Table::read(path, options)?, period_s)
    }

    /// Puts a table's rows in order of time.
    pub fn new(table: Table, period_s: u32) -> Result<Self, Faults> {
        let times = table.times(period_s)?;
        table.unheaded_values(&times.columns).or(())?;
        let mut order: Vec<usize> = (0..table.row_count()).collect();
        order.sort_by(|&a, &b| times.seconds[a].total_cmp(&times.seconds[b]));
        let seconds = order.iter().map(|&row| times.seconds[row]).collect();
        let Times { axis, columns: time_columns, .. } = times;
        let series = Self { table, axis, period_s: period_s.into(), time_columns, order, seconds };
        let repeated = (1..series.order.len()).filter(|&at| series.seconds[at] == series.seconds[at - 1]);
        let repeats = repeated.map(|at| {
            let first = series.table.rows[series.order[at - 1]].line;
            series.time_fault(at, format!("repeats the time of line {first}{}", series.clock_hint()))
        });
        repeats.take(MOST_FAULTS_A_COLUMN).collect::<Faults>().or(series)
    }

    /// The table under it, to find columns and their names.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// What its times are counted from.
    pub fn axis(&self) -> Axis {
        self.axis
    }

    /// The rows' times, which need not be evenly spaced.
    pub fn seconds(&self) -> &[f64] {
        &self.seconds
    }

    /// The time of the first row, if the rows have dates.
    pub fn start(&self) -> Option<Timestamp> {
        Timestamp::from_second(self.seconds[0] as i64).ok().filter(|_| self.axis == Axis::Dated)
    }

    /// The columns of values: not those of the time, nor those of remarks, which hold words and no number.
    pub fn columns(&self) -> Vec<usize> {
        let untimed = self.table.columns().filter(|column| !self.time_columns.contains(column));
        untimed.filter(|&column| self.table.holds_values(column)).collect()
    }

    /// A column's value in each row.
    pub fn values(&self, column: usize, quantity: Quantity, allowed: Allowed) -> Result<Vec<f64>, Faults> {
        let values = self.table.numbers(column, quantity)?;
        let check = |row: usize| allowed.check(values[row]).map_err(|why| self.table.fault(row, column, why));
        self.table.each_row(check)?;
        Ok(self.order.iter().map(|&row| values[row]).collect())
    }

    /// The time from one row to the next. A gap, or an uneven step, is a fault.
    pub fn step_s(&self) -> Result<f64, Faults> {
        let mut steps: Vec<f64> = self.seconds.windows(2).map(|pair| pair[1] - pair[0]).collect();
        if steps.is_empty() {
            return Ok(self.period_s);
        }
        let middle = (steps.len() - 1) / 2;
        let usual_s = *steps.select_nth_unstable_by(middle, f64::total_cmp).1;
        let uneven = (1..self.seconds.len()).filter_map(|at| {
            let step_s = self.seconds[at] - self.seconds[at - 1];
            ((step_s - usual_s).abs() > 1e-3 * usual_s).then(|| {
                let what = if step_s > usual_s { "a gap" } else { "an uneven step" };
                let hint = if step_s == usual_s + 3600.0 { self.clock_hint() } else { "" };
                let (step, usual) = (step_s / 60.0, usual_s / 60.0);
                self.time_fault(at, format!("{what}: it comes {step} min after the row before, where the others are {usual} min apart{hint}"))
            })
        });
        uneven.take(MOST_FAULTS_A_COLUMN).collect::<Faults>().or(usual_s)
    }

    /// A column's value in each whole period from the first row's time. Rows closer together than periods
    /// are averaged. The last row lasts as long as the others.
    pub fn by_period(
        &self,
        column: usize,
        quantity: Quantity,
        allowed: Allowed,
        between: Between,
    ) -> Result<Vec<f64>, Faults> {
        let step_s = self.step_s()?;
        let values = self.values(column, quantity, allowed)?;
        let rows_a_period = self.period_s / step_s;
        let periods = (values.len() as f64 / rows_a_period + 1e-6).floor();
        let limit = limits::PERIODS.min(limits::VALUES / self.table.headings.len());
        if !(1.0..=limit as f64).contains(&periods) {
            let span = format!("spans {periods} periods of {} s", self.period_s);
            let message = format!("{span}, but must span from 1 to the limit of {limit}");
            return Err(Fault::new(message).file(&self.table.path).into());
        }
        let row = |at: usize| values[at.min(values.len() - 1)];
        let value = |period: usize| {
            let [from, to] = [period, period + 1].map(|edge| edge as f64 * self.period_s / step_s);
            let first = from as usize;
            if between == Between::Ramp && rows_a_period < 1.0 {
                return row(first) + from.fract() * (row(first + 1) - row(first));
            }
            if to <= (first + 1) as f64 {
                return row(first);
            }
            let overlap = |at: usize| to.min(at as f64 + 1.0) - from.max(at as f64);
            (first..to.ceil() as usize).map(|at| row(at) * overlap(at)).sum::<f64>() / (to - from)
        };
        Ok((0..periods as usize).map(value).collect())
    }

    fn time_fault(&self, at: usize, message: String) -> Fault {
        self.table.fault(self.order[at], self.time_columns.first().copied().unwrap_or(0), message)
    }

    fn clock_hint(&self) -> &'static str {
        let could_be_clocks = self.axis == Axis::Dated && self.table.options.time_zone.is_none();
        let hint = "; if the clocks changed then, set time_zone, or write times with their offset";
        if could_be_clocks { hint } else { "" }
    }
}
