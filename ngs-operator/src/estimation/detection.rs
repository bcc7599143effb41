//! Tests the filter's misses against every fault and every time at which it may have begun.
//!
//! A fault is a step in one parameter. Its *signature* is the error that such a step would have left in the filter by
//! now, which is known in advance. The misses are fitted to each signature, which gives the step's size and its odds:
//! the generalised likelihood ratio of Willsky and Jones.

use super::columns::Columns;
use super::errors::Parameter;
use super::meters::Meter;
use crate::tuning::estimation::*;

/// Every fault, begun at one time.
#[derive(Clone)]
pub(crate) struct Onset {
    number: u64,
    start_s: i64,
    pub faults: Vec<Parameter>,
    pub signatures: Columns,
    /// For each fault: the sum of its expected misses times the real ones, and that of their squares.
    pub fits: Vec<(f64, f64)>,
}

#[derive(Clone, Default)]
pub(crate) struct Detector {
    pub onsets: Vec<Onset>,
    scans: u64,
}

/// A step in a parameter that would explain the misses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clue {
    pub step_in: Parameter,
    pub start_s: i64,
    pub size: f64,
    pub log_odds: f64,
}

/// The size that is expected of a step in a parameter.
pub(super) fn usual_step(parameter: Parameter) -> f64 {
    match parameter {
        Parameter::Leak(_) => LEAK_SIZE,
        Parameter::Bias(Meter::Pressure(_)) | Parameter::SetPoint(_) => PRESSURE_STEP_MPA,
        _ => FLOW_STEP,
    }
}

impl Detector {
    /// Begins a scan. An onset is kept for twice the greatest power of two in its number, so that a few of them span
    /// hours and the newest are a scan apart.
    pub fn begin(&mut self, start_s: i64, faults: Vec<Parameter>, rows: usize) {
        let life = |number: u64| 2 << (number | OLDEST_ONSET).trailing_zeros();
        self.onsets.retain(|onset| self.scans - onset.number <= life(onset.number));
        self.onsets.iter_mut().for_each(|onset| onset.signatures.grow(rows));
        let (signatures, fits) = (Columns::zeros(rows, faults.len()), vec![(0.0, 0.0); faults.len()]);
        self.onsets.push(Onset { number: self.scans, start_s, faults, signatures, fits });
        self.scans += 1;
    }

    /// Each fault at each onset, the likeliest first.
    pub fn clues(&self) -> Vec<Clue> {
        let of_onset = |onset: &Onset| {
            let clue = |(&step_in, &(fit, information)): (&Parameter, &(f64, f64))| {
                let variance = usual_step(step_in).powi(2);
                let size = fit / (information + 1.0 / variance);
                let log_odds = (fit * size - (information * variance).ln_1p()) / 2.0;
                Clue { step_in, start_s: onset.start_s, size, log_odds }
            };
            onset.faults.iter().zip(&onset.fits).map(clue).collect::<Vec<_>>()
        };
        let mut clues: Vec<Clue> =
            self.onsets.iter().flat_map(of_onset).filter(|clue| clue.log_odds > 0.0).collect();
        clues.sort_by(|a, b| b.log_odds.total_cmp(&a.log_odds));
        clues
    }
}
