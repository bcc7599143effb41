//! The data of Figures 5 and 6: draws and pressures with and without the bounds.

use eps_operator::renewables::ErrorPath;
use headroom_shared::output::exit::Failure;
use ngs_operator::hydraulics::{Place, Scenario};
use ngs_operator::network::Leak;
use serde::Serialize;

use super::evaluation::{Evaluator, Operation};
use crate::methods::GasResult;

/// The nodes that come nearest to their limit without the bounds, or go furthest below it.
const NODES_SHOWN: usize = 4;

/// One wind path of the test set, under the leak that is worst for the traditional dispatch.
#[derive(Serialize)]
pub(crate) struct Figures {
    pub leak: String,
    pub period_s: f64,
    pub units: Vec<UnitDraws>,
    pub time_s: Vec<f64>,
    pub nodes: Vec<NodePressures>,
    #[serde(skip)]
    pub leaks: Vec<Leak>,
}

#[derive(Serialize)]
pub(crate) struct UnitDraws {
    pub id: String,
    pub min_kg_s: Vec<f64>,
    pub max_kg_s: Vec<f64>,
    pub lrted_kg_s: Vec<f64>,
    pub traditional_kg_s: Vec<f64>,
}

#[derive(Serialize)]
pub(crate) struct NodePressures {
    pub id: String,
    pub min_mpa: f64,
    pub lrted_mpa: Vec<f64>,
    pub traditional_mpa: Vec<f64>,
}

impl Figures {
    pub(super) fn new(
        evaluator: &Evaluator,
        region: &GasResult,
        [with_bounds, without]: [Operation; 2],
        path: &ErrorPath,
    ) -> Result<Self, Failure> {
        let network = evaluator.situation.system.network();
        let (bounded, _) = evaluator.draws_kg_s(with_bounds.solved, path)?;
        let (free, _) = evaluator.draws_kg_s(without.solved, path)?;
        let leaks = evaluator.worst_leaks(without, &free)?;
        let (simulator, outlook) = (&evaluator.leak_check.simulator, &evaluator.situation.outlook);
        let run = |operation: Operation, draws: &[Vec<f64>]| {
            let scenario = Scenario { draw_kg_s: draws.to_vec(), leaks: leaks.clone() };
            simulator.run(outlook, operation.set_points_mpa, &scenario).map_err(Failure::other)
        };
        let (bounded_run, free_run) = (run(with_bounds, &bounded)?, run(without, &free)?);

        let units = network.units.iter().enumerate().map(|(index, unit)| UnitDraws {
            id: unit.id.clone(),
            min_kg_s: region.plan.min_kg_s[index].clone(),
            max_kg_s: region.plan.max_kg_s[index].clone(),
            lrted_kg_s: bounded[index].clone(),
            traditional_kg_s: free[index].clone(),
        });
        let mut nodes = Vec::new();
        let pressures = bounded_run.pressure_mpa.into_iter().zip(free_run.pressure_mpa);
        for (node, (lrted_mpa, traditional_mpa)) in network.nodes.iter().zip(pressures) {
            let shown =
                NodePressures { id: node.id.clone(), min_mpa: node.min_mpa, lrted_mpa, traditional_mpa };
            nodes.extend((!node.internal).then_some(shown));
        }
        let least = |mpa: &[f64]| mpa.iter().copied().fold(f64::MAX, f64::min);
        let margin_mpa = |node: &NodePressures| least(&node.traditional_mpa) - node.min_mpa;
        nodes.sort_by(|a, b| margin_mpa(a).total_cmp(&margin_mpa(b)));
        nodes.truncate(NODES_SHOWN);

        let place = |leak: &Leak| format!("a leak in {}", Place::Pipe(leak.site).describe(network));
        let places: Vec<String> = leaks.iter().map(place).collect();
        let leak = if places.is_empty() { "no leak".to_owned() } else { places.join(" and ") };
        let period_s = evaluator.situation.outlook.period_s;
        Ok(Self { leak, period_s, units: units.collect(), time_s: free_run.time_s, nodes, leaks })
    }
}
