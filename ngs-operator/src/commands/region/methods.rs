//! Each way to a region, with what it has to say of it.

use headroom_shared::input::fault::Fault;
use headroom_shared::output::exit::Failure;

use crate::case::Case;
use crate::contingency::Contingency;
use crate::hydraulics::Outlook;
use crate::paper::{self, Refusal, Variant};
use crate::region::{self, Finding, Margin, Plan, Request, Shedding, Verdict};

/// What either method found.
pub(in crate::commands) struct Answer {
    pub plan: Plan,
    pub is_safe: bool,
    /// The limit that comes off worst, if the default method finds no safe region.
    pub cause: Option<String>,
    /// By unit; empty if the method does not say.
    pub limited_by: Vec<Option<Finding>>,
    /// What the nearest limits need for the declared errors; empty if the method keeps no margins.
    pub margins: Vec<Margin>,
    /// What the operator should know beside the bounds, in sentences.
    pub findings: Vec<String>,
    /// The contingencies that it leaves uncovered: as the case allows, and otherwise.
    pub accepted: Vec<Contingency>,
    pub unsurvivable: Vec<Contingency>,
}

/// The answer when there is no steady flow to start from.
pub(super) fn all_units_off(case: &Case, cause: &Failure) -> Answer {
    let (network, periods) = (&case.network, case.agreement.periods);
    let none = vec![vec![0.0; periods]; network.units.len()];
    let set_points_mpa = network.stations.iter().map(|station| vec![station.start_mpa; periods]).collect();
    let plan = Plan { min_kg_s: none.clone(), max_kg_s: none, set_points_mpa };
    let findings = format!("NO SAFE REGION: every unit is bounded at 0 MW. Cause: {cause}");
    Answer {
        plan,
        is_safe: false,
        cause: None,
        limited_by: Vec::new(),
        margins: Vec::new(),
        findings: findings.lines().map(str::to_owned).collect(),
        accepted: case.contingencies.accepted.clone(),
        unsurvivable: Vec::new(),
    }
}

pub(super) fn by_paper(
    time_limit_s: Option<u32>,
    case: &Case,
    outlook: &Outlook,
    variant: Variant,
) -> Result<Answer, Failure> {
    let usual = paper::Settings::default();
    let time_limit_s = time_limit_s.map_or(usual.time_limit_s, f64::from);
    let settings = paper::Settings { variant, time_limit_s, ..usual };
    let failure = |refusal| match refusal {
        Refusal::Solver(_) | Refusal::Check(_) => Failure::other(refusal),
        _ => Fault::new(refusal.to_string()).file(&case.path).into(),
    };
    let outcome = paper::search(&case.network, outlook, &case.request(), &settings).map_err(failure)?;
    let mut findings: Vec<String> =
        outcome.describe_in(&case.network, &case.display).lines().map(str::to_owned).collect();
    let accepted = outcome.check.accepted.clone();
    findings.push(case.contingencies.describe(&case.network, &accepted, &[]));
    if case.uncertainty.is_some() {
        findings.push(
            "The paper's method keeps no margin for the model's errors, but the last check asks for one."
                .into(),
        );
    }
    Ok(Answer {
        is_safe: outcome.is_safe(),
        cause: None,
        plan: outcome.assessment.plan,
        limited_by: Vec::new(),
        margins: Vec::new(),
        findings,
        accepted,
        unsurvivable: Vec::new(),
    })
}

pub(in crate::commands) fn by_default(
    case: &Case,
    outlook: &Outlook,
    request: &Request<'_>,
) -> Result<Answer, Failure> {
    let (network, display) = (&case.network, &case.display);
    let outcome = region::search(network, outlook, request).map_err(Failure::other)?;
    let mut findings = Vec::new();
    match &outcome.verdict {
        Verdict::Safe { tightest } => findings
            .push(format!("The last check passed. Closest: {}.", tightest.describe_in(network, display))),
        Verdict::NoSafeRegion { cause, shedding } => {
            let cause = cause.describe_in(network, display);
            findings.push(format!("NO SAFE REGION: these are the least harmful bounds. Cause: {cause}."));
            let cut = |cut: &Shedding| {
                format!("{} of load {}", display.flow.text(cut.kg_s), network.loads[cut.load].id)
            };
            let cuts = shedding.iter().flatten().map(cut).collect::<Vec<_>>().join(", ");
            findings.extend((!cuts.is_empty()).then(|| format!("Shedding {cuts} would make a region safe.")));
        }
    }
    findings.push(outcome.describe_contingencies(network, &case.contingencies));
    let is_fed = network.fed_nodes();
    let cut_off = network.units.iter().filter(|unit| !is_fed[unit.node]);
    findings.extend(
        cut_off.map(|unit| format!("Unit {} gets nothing: no supply can reach it in this line-up.", unit.id)),
    );
    let others = [
        (!outcome.unsurvivable.is_empty(), "To accept those, run `ngs-operator prepare` on the case."),
        (!outcome.keeps_firm, "The agreement's firm bounds do not fit inside this region."),
        (outcome.cut_short, "The search was cut short, so a wider region may exist."),
    ];
    findings.extend(others.into_iter().filter(|other| other.0).map(|other| other.1.to_owned()));
    Ok(Answer {
        is_safe: outcome.verdict.is_safe(),
        cause: (!outcome.verdict.is_safe()).then(|| outcome.verdict.finding().describe_in(network, display)),
        plan: outcome.plan,
        limited_by: outcome.limited_by,
        margins: outcome.margins,
        accepted: outcome.accepted,
        unsurvivable: outcome.unsurvivable,
        findings,
    })
}
