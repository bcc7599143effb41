//! What is still unknown at the start of a window, and how far it can move a limit's slack.
//!
//! Every error in a window is a sum of independent parts: the columns of the covariance's root, and then the news
//! in each load in each period. A *direction* gives a size to each part.

use faer::Mat;

use super::errors::{self, Effect, Errors, Parameter};
use super::uncertainty::Uncertainty;
use crate::hydraulics::{Error, Gradient, Outlook, Simulation, Simulator, State, TimedScenario};
use crate::network::Network;
use crate::tuning::estimation::{LOAD_MEMORY_S, LOAD_SHARES};
use crate::tuning::margins::DEVIATIONS;

/// What does most to make a margin needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The friction of this pipe.
    Friction(usize),
    /// The forecast of this load.
    Load(usize),
    /// The real set-point of this station.
    SetPoint(usize),
    /// The gas in the pipes at the start.
    LinePack,
}

impl Cause {
    /// Such as "the friction of pipe 6".
    pub fn describe(self, network: &Network) -> String {
        match self {
            Self::Friction(pipe) => format!("the friction of pipe {}", network.pipes[pipe].id),
            Self::Load(load) => format!("the forecast of load {}", network.loads[load].id),
            Self::SetPoint(station) => format!("the set-point of station {}", network.stations[station].id),
            Self::LinePack => "the line pack at the start".into(),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Spread {
    errors: Errors,
    /// Whether each part is anywhere from -1 to 1. Otherwise each is normal, and they are not all large at once.
    pub is_declared: bool,
    /// The share of a load's error that is left a period later, and the size of the news that it shares with the
    /// others and of its own.
    load_fading: f64,
    load_news: (f64, f64),
}

/// A plant that the errors allow.
pub(crate) struct Variant {
    /// On the friction that was assumed.
    pub friction_factors: Vec<f64>,
    pub outlook: Outlook,
    pub set_points_above_mpa: Vec<f64>,
}

impl Spread {
    /// With no measurement: any friction and any loads within their declared ranges, which have always been so.
    pub fn declared(simulation: Simulation, scenario: TimedScenario, uncertainty: &Uncertainty) -> Self {
        let (Simulator { network, mesh, .. }, outlook) = (simulation.simulator, simulation.outlook);
        let mut errors = Errors::none(mesh);
        errors.add((0..network.pipes.len()).map(Parameter::Friction));
        errors.add((0..network.loads.len()).map(Parameter::Load));
        errors.widen(
            |one| if matches!(one, Parameter::Load(_)) { uncertainty.load } else { uncertainty.friction },
        );
        let loads = network.loads.iter().zip(&outlook.load_kg_s);
        let loads = loads.map(|(load, kg_s)| Effect::at_node(load.node, kg_s[0]));
        let effects: Vec<Effect> = (0..network.pipes.len()).map(Effect::Friction).chain(loads).collect();
        errors::advance(&mut errors.root, &simulation.steady_tangent(scenario), mesh, &effects, &[]);
        // Within the window each load may be anywhere in its range in each period, whatever it was before.
        Self { errors, is_declared: true, load_fading: 0.0, load_news: (0.0, uncertainty.load) }
    }

    /// What a filter has left unknown.
    pub fn measured(errors: Errors, uncertainty: &Uncertainty, period_s: f64) -> Self {
        let load_fading = (-period_s / LOAD_MEMORY_S).exp();
        let news = uncertainty.load * (1.0 - load_fading * load_fading).sqrt();
        Self {
            errors,
            is_declared: false,
            load_fading,
            load_news: (LOAD_SHARES.0 * news, LOAD_SHARES.1 * news),
        }
    }

    /// Whether it is of this grid.
    pub fn fits(&self, simulator: &Simulator) -> Result<(), Error> {
        let fits = self.errors.state_rows() == simulator.mesh.points() + simulator.mesh.edges();
        if fits { Ok(()) } else { Err(Error::Mismatch("the estimate's errors")) }
    }

    /// For each gradient, the slack's slope in each part.
    pub fn slopes(&self, outlook: &Outlook, gradients: &[Gradient]) -> Vec<Vec<f64>> {
        let (periods, state_rows) = (outlook.periods, self.errors.state_rows());
        let mut by_row = Mat::zeros(self.errors.root.rows, gradients.len());
        let mut news = Vec::new();
        for (column, gradient) in gradients.iter().enumerate() {
            // The slope in an error that comes in a period, and fades from there.
            let mut lasting = gradient.per_load_and_period.clone();
            for (slopes, kg_s) in lasting.chunks_mut(periods).zip(&outlook.load_kg_s) {
                let mut later = 0.0;
                for (slope, kg_s) in slopes.iter_mut().zip(kg_s).rev() {
                    later = *slope * kg_s + self.load_fading * later;
                    *slope = later;
                }
            }
            let of_parameter = |parameter: &Parameter| match *parameter {
                Parameter::Friction(pipe) => gradient.per_friction[pipe],
                Parameter::Load(load) => self.load_fading * lasting[load * periods],
                Parameter::SetPoint(station) => {
                    gradient.per_set_point[station * periods..][..periods].iter().sum()
                }
                _ => 0.0,
            };
            let slopes = gradient.per_start[..state_rows]
                .iter()
                .copied()
                .chain(self.errors.parameters.iter().map(of_parameter));
            slopes.enumerate().for_each(|(row, slope)| by_row[(row, column)] = slope);
            let common = (0..periods)
                .map(|period| self.load_news.0 * lasting.iter().skip(period).step_by(periods).sum::<f64>());
            news.push(lasting.iter().map(|slope| slope * self.load_news.1).chain(common).collect::<Vec<_>>());
        }
        let by_column = self.errors.root.matrix().transpose() * &by_row;
        news.into_iter()
            .enumerate()
            .map(|(at, news)| by_column.col(at).iter().copied().chain(news).collect())
            .collect()
    }

    /// The most by which the errors can lower something that has these slopes.
    pub fn reach(&self, slopes: &[f64]) -> f64 {
        if self.is_declared {
            slopes.iter().map(|slope| slope.abs()).sum()
        } else {
            DEVIATIONS * slopes.iter().map(|slope| slope * slope).sum::<f64>().sqrt()
        }
    }

    /// The direction in which they do so.
    pub fn worst_direction(&self, slopes: &[f64]) -> Vec<f64> {
        let scale = DEVIATIONS * DEVIATIONS / self.reach(slopes).max(f64::MIN_POSITIVE.sqrt());
        let size =
            |&slope: &f64| if self.is_declared && slope != 0.0 { -slope.signum() } else { -slope * scale };
        slopes.iter().map(size).collect()
    }

    /// The plant that lies in a direction.
    pub fn variant(&self, simulator: &Simulator, outlook: &Outlook, direction: &[f64]) -> Variant {
        let Simulator { network, mesh, .. } = simulator;
        let (mut change, periods) = (vec![0.0; self.errors.root.rows], outlook.periods);
        for (column, size) in self.errors.root.iter().zip(direction) {
            change.iter_mut().zip(column).for_each(|(change, value)| *change += size * value);
        }
        let of =
            |parameter| self.errors.index(parameter).map_or(0.0, |at| change[self.errors.state_rows() + at]);
        let (own, common) = direction[self.errors.root.count()..].split_at(network.loads.len() * periods);
        let mut load_kg_s = outlook.load_kg_s.clone();
        for (load, kg_s) in load_kg_s.iter_mut().enumerate() {
            let mut error = of(Parameter::Load(load));
            for (period, kg_s) in kg_s.iter_mut().enumerate() {
                error = self.load_fading * error
                    + self.load_news.0 * common[period]
                    + self.load_news.1 * own[load * periods + period];
                *kg_s *= 1.0 + error;
            }
        }
        let mut start = outlook.start.snapshot(mesh);
        start
            .squared
            .iter_mut()
            .chain(&mut start.flow)
            .zip(&change)
            .for_each(|(value, change)| *value += change);
        let State { set_points_mpa, draw_kg_s, .. } = outlook.start.clone();
        let start = State::of_snapshot(network, mesh, &start, set_points_mpa, draw_kg_s);
        Variant {
            friction_factors: (0..network.pipes.len())
                .map(|pipe| 1.0 + of(Parameter::Friction(pipe)))
                .collect(),
            outlook: Outlook { start, load_kg_s, ..*outlook },
            set_points_above_mpa: (0..network.stations.len()).map(|at| of(Parameter::SetPoint(at))).collect(),
        }
    }

    /// The most by which any pipe's friction may be off, as a share.
    pub fn friction_reach(&self) -> f64 {
        let rows = (self.errors.state_rows()..).zip(&self.errors.parameters);
        let pipes = rows.filter(|one| matches!(one.1, Parameter::Friction(_)));
        let reach =
            |row: usize| self.reach(&self.errors.root.iter().map(|column| column[row]).collect::<Vec<_>>());
        pipes.map(|(row, _)| reach(row)).fold(0.0, f64::max)
    }

    /// By load: its share of the most by which all of them together may be off in the last period.
    pub fn load_reach_kg_s(&self, outlook: &Outlook) -> Vec<f64> {
        let (periods, last) = (outlook.periods, outlook.periods - 1);
        let mut gradient = Gradient {
            per_start: vec![0.0; self.errors.state_rows()],
            per_friction: vec![0.0; self.errors.parameters.len()],
            per_set_point: vec![0.0; outlook.start.set_points_mpa.len() * periods],
            per_load_and_period: vec![0.0; outlook.load_kg_s.len() * periods],
            ..Gradient::default()
        };
        gradient.per_load_and_period.iter_mut().skip(last).step_by(periods).for_each(|slope| *slope = 1.0);
        let reach_kg_s = self.reach(&self.slopes(outlook, &[gradient])[0]);
        let sizes = outlook.load_kg_s.iter().map(|kg_s| kg_s[last].abs());
        let total_kg_s = sizes.clone().sum::<f64>().max(f64::MIN_POSITIVE);
        sizes.map(|kg_s| reach_kg_s * kg_s / total_kg_s).collect()
    }

    /// For each list of slopes, what explains the greatest share of its variance. The line pack can only where
    /// the limit `is_early` in the window.
    pub fn main_causes(&self, outlook: &Outlook, all_slopes: &[(&[f64], bool)]) -> Vec<Cause> {
        let (root, periods) = (&self.errors.root, outlook.periods);
        let rows = root.matrix().subrows(self.errors.state_rows(), self.errors.parameters.len());
        let covariances =
            rows * Mat::from_fn(root.count(), all_slopes.len(), |part, at| all_slopes[at].0[part]);
        let variances: Vec<f64> =
            rows.row_iter().map(|row| row.squared_norm_l2().max(f64::MIN_POSITIVE)).collect();
        let squares = |slopes: &[f64]| slopes.iter().map(|slope| slope * slope).sum::<f64>();
        let main_cause = |(at, &(slopes, is_early)): (usize, &(&[f64], bool))| {
            let (start, news) = slopes.split_at(root.count());
            let explained = self.errors.parameters.iter().enumerate().filter_map(|(row, parameter)| {
                let by_start = covariances[(row, at)].powi(2) / variances[row];
                match *parameter {
                    Parameter::Friction(pipe) => Some((Cause::Friction(pipe), by_start)),
                    Parameter::Load(load) => {
                        Some((Cause::Load(load), by_start + squares(&news[load * periods..][..periods])))
                    }
                    Parameter::SetPoint(station) => Some((Cause::SetPoint(station), by_start)),
                    _ => None,
                }
            });
            let explained: Vec<(Cause, f64)> = explained.collect();
            let rest =
                f64::from(is_early) * (squares(start) - explained.iter().map(|one| one.1).sum::<f64>());
            explained
                .into_iter()
                .fold((Cause::LinePack, rest), |most, next| if next.1 > most.1 { next } else { most })
                .0
        };
        all_slopes.iter().enumerate().map(main_cause).collect()
    }
}
