//! A cycle's search: from its inputs to the state at the window's start, and on to a region.

use super::estimate::Failures;
use super::high_line_pack::worst_breach;
use super::{Estimate, Inputs, Interval};
use crate::hydraulics::{LimitStatus, Simulator, State, steady_start_with};
use crate::network::{Equipment, Leak, Network};
use crate::region::{Error, Outcome, Request, search};
use crate::tuning::cycle::{MOST_MARGIN_MPA, MOST_UNSEEN_S, MOST_WIDENINGS, SAG_S, SUSPECT_MPA};

/// The result of a search.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SearchResult {
    /// The state when the cycle ran, corrected by the measurements.
    pub estimate: Estimate,
    /// The emptiest state at the start of the window.
    pub start: State,
    /// How long a leak was taken to have been open without showing in that state.
    pub unreported_s: f64,
    /// The search's own account.
    pub outcome: Outcome,
    /// A limit that the lower corner breaks from the fullest state.
    pub overfull: Option<LimitStatus>,
    /// The trip under which it does, if it takes one.
    pub(crate) overfull_trip: Option<Equipment>,
}

pub(super) fn search_window(
    network: &Network,
    inputs: &Inputs,
    stop: &(dyn Fn() -> bool + Sync),
) -> Result<SearchResult, Error> {
    let simulator = Simulator::with_devices(network, &inputs.devices, inputs.settings.check);
    let last_estimate = match &inputs.last_estimate {
        Some((_, estimate)) => estimate.clone(),
        None => {
            let loads: Vec<f64> = inputs.load_kg_s.iter().map(|kg_s| kg_s[0]).collect();
            let state = steady_start_with(network, &inputs.devices, &loads)?;
            inputs.stocks.put_into(Estimate { emptiest: state.clone(), fullest: state }, &inputs.devices)
        }
    };
    let ahead = Failures { leaks: &inputs.leaks, outages: &inputs.outages, unsure_outages: &[] };
    let past = Failures { leaks: &inputs.past_leaks, unsure_outages: &inputs.unsure_outages, ..ahead };
    let estimate =
        inputs.stocks.correct(last_estimate.advanced(&simulator, &inputs.past, past)?, &inputs.devices);
    let Estimate { mut emptiest, fullest } = estimate.advanced(&simulator, &inputs.ahead, ahead)?;
    emptiest.draw_kg_s.clone_from(&inputs.draw_kg_s);
    let outlook = inputs.outlook(emptiest);

    let mut request = Request {
        firm_kg_s: inputs.firm_kg_s.clone(),
        previous: inputs.previous.clone(),
        known_leaks: inputs.leaks.iter().map(|&leak| Leak { start_s: -outlook.period_s, ..leak }).collect(),
        known_outages: inputs.outages.clone(),
        devices: inputs.devices.clone(),
        contingencies: inputs.contingencies.clone(),
        weights: inputs.weights.clone(),
        unreported_s: unseen_s(inputs),
        stop: Some(stop),
        ..Request::new(inputs.settings.clone())
    };
    let is_losing_gas = || {
        let unmeasured =
            inputs.past.iter().map(|interval| Interval { pressures_mpa: Vec::new(), ..interval.clone() });
        let expected = last_estimate.advanced(&simulator, &unmeasured.collect::<Vec<_>>(), past)?;
        let mut pressures = expected.emptiest.pressure_mpa.iter().zip(&estimate.emptiest.pressure_mpa);
        Ok::<_, Error>(pressures.any(|(expected, measured)| expected - measured > SUSPECT_MPA))
    };
    let mut widenings = 0;
    loop {
        let outcome = search(network, &outlook, &request)?;
        // The promise was checked with leaks that open earlier still, so only a sign of one may break it.
        if (outcome.tightened || !outcome.verdict.is_safe())
            && request.unreported_s > 0.0
            && !is_losing_gas()?
        {
            request.unreported_s = 0.0;
            continue;
        }
        let is_safe = outcome.verdict.is_safe();
        let breach = if is_safe { worst_breach(&simulator, inputs, &fullest, &outcome)? } else { None };
        let Some((tightest, _)) = breach.filter(|_| widenings < MOST_WIDENINGS && !stop()) else {
            let (overfull, overfull_trip) = breach.map_or((None, None), |(limit, trip)| (Some(limit), trip));
            let (start, unreported_s) = (outlook.start, request.unreported_s);
            return Ok(SearchResult { estimate, start, unreported_s, outcome, overfull, overfull_trip });
        };
        widenings += 1;
        let margin_mpa = &mut request.settings.margin_mpa;
        *margin_mpa = (*margin_mpa + inputs.settings.clearance_mpa - tightest.slack).min(MOST_MARGIN_MPA);
    }
}

/// The state is carried to the window's start as if no unreported leak were open, so the search must make up
/// for the gas that one may have lost since pressures were last measured.
fn unseen_s(inputs: &Inputs) -> f64 {
    let intervals = inputs.past.iter().chain(&inputs.ahead).rev();
    let unmeasured_s: f64 = intervals
        .take_while(|interval| interval.pressures_mpa.is_empty())
        .map(|interval| interval.length_s)
        .sum();
    if inputs.last_estimate.is_some() { (unmeasured_s + SAG_S).min(MOST_UNSEEN_S) } else { 0.0 }
}
