//! The waves of a trip, a lost supply or a sudden change of draw.
//!
//! Such a flow stops at once, and in a short pipe its wave rings too fast for the last check's steps, which damp it
//! away. So the outages and swinging draws that come near a pressure limit are run again, on a much finer grid.
//! So is whatever comes near the greatest flow of a pipe, which a wave carries past its settled value.

use crate::contingency::{ContingencySet, DrawPath, Event, WhatIf};
use crate::hydraulics::{self, Approach, Limit, Place, Quantity, Resolution};
use crate::region::outcome::Finding;
use crate::region::plan::Plan;
use crate::region::problem::Problem;
use crate::region::screening::{Room, Screen};
use crate::tuning::check::{MOST_SWINGS, RINGING_S, SURGE_FINER, SURGE_MPA, UNDAMPED};

/// A what-if whose wave comes too near a limit.
pub(crate) struct Surge {
    pub what_if: WhatIf,
    pub finding: Finding,
    pub spare_mpa: f64,
}

/// A bound of 0 only gives a pipe its direction, and an idle pipe is always on it.
fn is_capacity(limit: &Limit) -> bool {
    matches!((limit.quantity, limit.place), (Quantity::Flow, Place::Pipe(_))) && limit.bound != 0.0
}

/// An outage under steady draws sends one wave, from its start.
fn is_one_wave(what_if: &WhatIf) -> bool {
    matches!(what_if.event, Event::Outage(_)) && !matches!(what_if.path, DrawPath::Mixed(_))
}

/// The finer grid. For its pressures, a case with neither outages nor a ride-through time relies on its units ramping.
pub(crate) fn surge_screen<'a>(problem: Problem<'a>, guarded: &'a ContingencySet) -> Option<Screen<'a>> {
    let check = problem.request.settings.check;
    let grid = Resolution { cell_m: check.cell_m / SURGE_FINER.0, step_s: check.step_s / SURGE_FINER.1 };
    let mut bounds = problem.network.pipes.iter().flat_map(|pipe| [pipe.flow_kg_s.min, pipe.flow_kg_s.max]);
    let has_capacities = bounds.any(|bound| bound.is_some_and(|kg_s| kg_s != 0.0));
    (guarded.have_many_starts() || has_capacities)
        .then(|| Screen::new(problem, guarded, grid, Room::Clearance))
}

/// Those that fail, worst first, of what-ifs that have come so near on the last check's grid.
pub(crate) fn failing_surges<'a>(
    coarse: &Screen,
    screen: &Screen,
    plan: &Plan,
    judged: impl Iterator<Item = (&'a WhatIf, &'a [Approach; 3])>,
) -> Result<Vec<Surge>, hydraulics::Error> {
    let (judged, has_width) = (judged.collect::<Vec<_>>(), plan.min_kg_s != plan.max_kg_s);
    // Which start has the largest wave does not show on the coarser grid, so all are run.
    let is_near = |(what_if, approaches): &(&WhatIf, &[Approach; 3])| {
        let spare = approaches[0].spare.min(approaches[1].spare);
        is_one_wave(what_if) && (0.0..SURGE_MPA).contains(&spare)
    };
    let mut chosen: Vec<_> = judged.iter().copied().filter(is_near).collect();
    let sides = if screen.guarded.have_many_starts() { 2 } else { 0 };
    for side in 0..sides {
        let is_swing =
            |what_if: &WhatIf| what_if.event == Event::None && matches!(what_if.path, DrawPath::Mixed(_));
        let mut swings: Vec<_> =
            judged.iter().copied().filter(|entry| has_width && is_swing(entry.0)).collect();
        swings
            .retain(|entry| entry.1[side].spare < SURGE_MPA && chosen.iter().all(|known| known.0 != entry.0));
        swings.sort_by(|a, b| a.1[side].spare.total_cmp(&b.1[side].spare));
        chosen.extend(swings.into_iter().take(MOST_SWINGS));
    }
    let at_capacity = |approach: &Approach| {
        approach.spare < SURGE_MPA && is_capacity(&coarse.simulator.limits.all[approach.limit])
    };
    let mut full: Vec<_> = judged.iter().copied().filter(|entry| at_capacity(&entry.1[2])).collect();
    full.retain(|entry| chosen.iter().all(|known| known.0 != entry.0));
    full.sort_by(|a, b| a.1[2].spare.total_cmp(&b.1[2].spare));
    chosen.extend(full.into_iter().take(2 * MOST_SWINGS));
    if chosen.is_empty() {
        return Ok(Vec::new());
    }
    chosen.sort_by_key(|entry| entry.0.beginning());
    let window_s = screen.problem.outlook.length_s();
    let shortened = |what_if: &WhatIf| {
        let from_s = what_if.starts_s.0;
        let until_s = RINGING_S + if is_one_wave(what_if) { from_s } else { window_s };
        WhatIf { watched_s: (from_s, until_s.min(what_if.watched_s.1)), ..what_if.clone() }
    };
    let what_ifs: Vec<WhatIf> = chosen.iter().map(|entry| shortened(entry.0)).collect();

    let is_late = what_ifs.iter().any(|what_if| what_if.watched_s.0 > 0.0);
    let run = if is_late { screen.run(plan)?.sharing_lead_ins() } else { screen.run(plan)? };
    let mut surges = Vec::new();
    for ((what_if, coarse), fine) in chosen.into_iter().zip(run.sweep(&what_ifs)?) {
        let counts = |kind: usize, fine: &Approach| {
            kind < sides || (fine.spare < SURGE_MPA && is_capacity(&screen.simulator.limits.all[fine.limit]))
        };
        for (_, (coarse, fine)) in
            coarse.iter().zip(fine).enumerate().filter(|(kind, both)| counts(*kind, &both.1))
        {
            let spare = fine.spare - (UNDAMPED - 1.0) * (coarse.spare.min(SURGE_MPA) - fine.spare).max(0.0);
            if spare < 0.0 {
                let finding = run.finding(what_if, Approach { spare, ..fine });
                surges.push(Surge { what_if: what_if.clone(), finding, spare_mpa: spare });
            }
        }
    }
    surges.sort_by(|a, b| a.spare_mpa.total_cmp(&b.spare_mpa));
    Ok(surges)
}
