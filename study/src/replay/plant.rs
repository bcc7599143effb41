//! The gas network as it really is, on a finer grid than the gas side's own.

use headroom_shared::exchange::time::Window;
use headroom_shared::output::exit::Failure;
use jiff::Timestamp;
use ngs_operator::case::Case;
use ngs_operator::hydraulics::{Judgement, Outlook, Resolution, Scenario, Simulator, State};
use ngs_operator::network::Leak;

pub(super) struct Plant<'a> {
    case: &'a Case,
    simulator: Simulator<'a>,
    pub state: State,
    pub leaks: Vec<Leak>,
}

impl<'a> Plant<'a> {
    pub fn new(case: &'a Case, state: State) -> Self {
        let check = case.settings.check;
        let finer = Resolution { cell_m: check.cell_m / 2.0, step_s: check.step_s / 3.0 };
        Self {
            case,
            simulator: Simulator::with_devices(&case.network, &case.devices, finer),
            state,
            leaks: Vec::new(),
        }
    }

    /// Goes through the period that starts at a moment. The tables have that one period.
    pub fn advance(
        &mut self,
        start: Timestamp,
        set_points_mpa: &[Vec<f64>],
        draw_kg_s: Vec<Vec<f64>>,
    ) -> Result<Judgement, Failure> {
        let period = Window { periods: 1, ..self.case.agreement.window(start) };
        let load_kg_s = self.case.load_kg_s(&period);
        let outlook =
            Outlook { period_s: period.period_s.into(), periods: 1, start: self.state.clone(), load_kg_s };
        let scenario = Scenario { draw_kg_s, leaks: self.leaks.clone() };
        let run = self.simulator.run(&outlook, set_points_mpa, &scenario).map_err(Failure::other)?;
        self.state = run.end;
        Ok(run.judgement)
    }
}
