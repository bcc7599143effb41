//! The steady flow as a mixed-integer program in pressures, flows and modes, linearised about a guess.
//!
//! Pressures and flows are the unknowns here, not set-points, so no station is ever idle or saturated, and a limit
//! that is broken always shows the way. Every limit may give way, at a price.
//!
//! It is a [`Model`], since it takes the best point at the limit on branching, which `solve_once` does not give.

use headroom_shared::lp::{Col, Model, Solution, Unsolved};

use super::linearisation::{self, ElementState, Inequality, Mode, Setting};
use super::specification::Specification;
use crate::network::{Network, StationKind, StationMode};
use crate::tuning::operating_point::*;

/// Pressures, flows and modes. Elements are the pipes, then the links, then the stations.
#[derive(Clone)]
pub(super) struct Guess {
    pub mpa: Vec<f64>,
    pub kg_s: Vec<f64>,
    /// Empty at first, when any mode is as good as another.
    pub settings: Vec<Setting>,
    pub shed_kg_s: Vec<f64>,
}

/// What a point is chosen for, beyond room from every limit.
#[derive(Clone, Default)]
pub(super) struct Preferences {
    /// The price of a compressor that raises its squared pressure by its ceiling's.
    pub boost_price: f64,
    /// `(node, MPa, price of each MPa short of that)`.
    pub least_mpa: Vec<(usize, f64, f64)>,
    /// Whether loads give way before limits do.
    pub may_shed: bool,
}

pub(super) struct Milp<'a> {
    network: &'a Network,
    pub spec: &'a Specification<'a>,
    /// Each element's tail, which a well lacks, and head.
    ends: Vec<(Option<usize>, usize)>,
    ranges_mpa: Vec<(f64, f64)>,
    /// The unit of every flow in the program.
    pub throughput_kg_s: f64,
}

impl<'a> Milp<'a> {
    pub fn new(network: &'a Network, spec: &'a Specification) -> Self {
        let pipes = network.pipes.iter().map(|pipe| (Some(pipe.from), pipe.to));
        let links = network.links.iter().map(|link| (Some(link.from), link.to));
        let stations = network.stations.iter().map(|station| (station.inlet(), station.outlet));
        let mut ranges_mpa: Vec<_> = network.nodes.iter().map(|node| (node.min_mpa, node.max_mpa)).collect();
        for (pipe, node) in network.pipes.iter().flat_map(|pipe| [(pipe, pipe.from), (pipe, pipe.to)]) {
            ranges_mpa[node] = (ranges_mpa[node].0.max(pipe.min_mpa), ranges_mpa[node].1.min(pipe.max_mpa));
        }
        let flows = withdrawals(network).map(|(_, kg_s)| kg_s.abs());
        let throughput_kg_s = Some(flows.sum()).filter(|&kg_s| kg_s > 0.0).unwrap_or(1.0);
        let ends = pipes.chain(links).chain(stations).collect();
        Self { network, spec, ends, ranges_mpa, throughput_kg_s }
    }

    /// Still gas, near each node's ceiling.
    pub fn first_guess(&self) -> Guess {
        let ceilings_mpa =
            self.network.least_in_zone(self.ranges_mpa.iter().map(|range| range.1).enumerate());
        let mpa =
            ceilings_mpa.iter().zip(&self.ranges_mpa).map(|(ceiling, range)| (0.9 * ceiling).max(range.0));
        let kg_s = vec![0.0; self.ends.len()];
        Guess { mpa: mpa.collect(), kg_s, settings: Vec::new(), shed_kg_s: Vec::new() }
    }

    /// The best guess whose pipes' flows are within `radius` of this one's, as a share of their own and their usual.
    pub fn step(
        &self,
        from: &Guess,
        radius: f64,
        may_switch: bool,
        prefer: &Preferences,
    ) -> Result<Guess, Unsolved> {
        let mut model = Model::new();
        let squares: Vec<Col> =
            (0..from.mpa.len()).map(|node| self.add_pressure(&mut model, node, prefer)).collect();
        let mut gains: Vec<Vec<(Col, f64)>> = vec![Vec::new(); squares.len()];
        let (mut flows, mut choices) = (Vec::new(), Vec::new());
        for (element, &(tail, head)) in self.ends.iter().enumerate() {
            let (mut modes, range_kg_s) = self.modes(element, from, radius);
            let setting = from.settings.get(element);
            if !may_switch {
                let kept = modes.iter().position(|mode| Some(&mode.setting) == setting).unwrap_or(0);
                modes = vec![modes.swap_remove(kept)];
            }
            let (flow, chosen) =
                self.add_element(&mut model, element, &squares, (&modes, range_kg_s), setting, prefer);
            gains[head].push((flow, 1.0));
            tail.into_iter().for_each(|tail| gains[tail].push((flow, -1.0)));
            flows.push(flow);
            choices.push(chosen);
        }
        self.add_supplies(&mut model, &flows[flows.len() - self.network.stations.len()..]);
        let sheddings = self.add_balances(&mut model, gains, prefer);

        model.set_option("mip_max_nodes", MOST_BRANCHES);
        model.set_option("mip_rel_gap", 0.02);
        model.set_option("mip_allow_restart", false);
        let solution = match model.solve() {
            Err(Unsolved::OutOfTime(Some(best))) => *best,
            solved => solved?,
        };
        let pressure = |(node, &col): (usize, &Col)| solution[col].max(0.0).sqrt() * self.ranges_mpa[node].1;
        let in_kg_s = |cols: &[Col]| cols.iter().map(|&col| solution[col] * self.throughput_kg_s).collect();
        Ok(Guess {
            mpa: squares.iter().enumerate().map(pressure).collect(),
            kg_s: in_kg_s(&flows),
            settings: choices.iter().map(|choices| chosen(choices, &solution)).collect(),
            shed_kg_s: in_kg_s(&sheddings),
        })
    }

    /// A node's squared pressure, as a share of its ceiling's.
    fn add_pressure(&self, model: &mut Model, node: usize, prefer: &Preferences) -> Col {
        let (least_mpa, greatest_mpa) = self.ranges_mpa[node];
        let (col, scale) = (model.col(0.0, 0.0..=MOST_SQUARED_PRESSURE), (greatest_mpa / USUAL_MPA).min(1.0));
        let own =
            prefer.least_mpa.iter().filter(|wanted| wanted.0 == node).map(|wanted| (wanted.1, wanted.2, 1.0));
        let room_mpa = |mpa: f64| {
            (mpa * scale).min(if mpa > 0.1 { f64::INFINITY } else { (greatest_mpa - least_mpa) / 2.0 })
        };
        let above = ABOVE_LEAST.map(|(mpa, price)| (least_mpa + room_mpa(mpa), price / scale, 1.0));
        let below = BELOW_GREATEST.map(|(mpa, price)| (greatest_mpa - room_mpa(mpa), price / scale, -1.0));
        for (mpa, price, side) in own.chain(above).chain(below).filter(|wanted| wanted.0 > 0.0) {
            let mpa_per_share = greatest_mpa.powi(2) / (2.0 * mpa.max(greatest_mpa / 4.0));
            let short = model.col(price * mpa_per_share, 0.0..);
            model.row(side * (mpa / greatest_mpa).powi(2).., [(col, side), (short, 1.0)]);
        }
        col
    }

    /// An element's modes, and the flows for which they are believed.
    fn modes(&self, element: usize, from: &Guess, radius: f64) -> (Vec<Mode>, (f64, f64)) {
        let (network, (tail, head), kg_s) = (self.network, self.ends[element], from.kg_s[element]);
        let at = ElementState { tail_mpa: from.mpa[tail.unwrap_or(head)], head_mpa: from.mpa[head], kg_s };
        let most_kg_s = MOST_FLOW * self.throughput_kg_s;
        if let Some(pipe) = network.pipes.get(element) {
            let friction = linearisation::pipe_friction(network, pipe);
            let usual_kg_s =
                linearisation::usual_kg_s(friction, self.ranges_mpa[head].1).min(self.throughput_kg_s / 2.0);
            let radius_kg_s =
                if from.settings.is_empty() { most_kg_s } else { radius * (kg_s.abs() + usual_kg_s) };
            let modes = linearisation::of_pipe(network, pipe, at, radius * usual_kg_s / 2.0);
            return (modes, (kg_s - radius_kg_s, kg_s + radius_kg_s));
        }
        let (link, range_kg_s) = (element - network.pipes.len(), (-most_kg_s, most_kg_s));
        if let Some(link) = network.links.get(link) {
            let least_kg_s = radius * self.throughput_kg_s / 50.0;
            return (linearisation::of_link(network, link, at, least_kg_s), range_kg_s);
        }
        let station = link - network.links.len();
        let is_free = !self.spec.given_modes.contains(&station);
        (linearisation::of_station(network, &network.stations[station], at, is_free), range_kg_s)
    }

    /// Gives its flow, and its settings with the variables that choose them, of which a lone one needs none.
    fn add_element(
        &self,
        model: &mut Model,
        element: usize,
        squares: &[Col],
        (modes, range_kg_s): (&[Mode], (f64, f64)),
        before: Option<&Setting>,
        prefer: &Preferences,
    ) -> (Col, Vec<(Setting, Option<Col>)>) {
        let share = |kg_s: f64| kg_s.clamp(range_kg_s.0, range_kg_s.1) / self.throughput_kg_s;
        let least = modes.iter().map(|mode| share(mode.flow_kg_s.0)).fold(f64::INFINITY, f64::min);
        let most = modes.iter().map(|mode| share(mode.flow_kg_s.1)).fold(f64::NEG_INFINITY, f64::max);
        let (flow, broken) = (model.col(0.0, least..=most), model.col(VIOLATION_PRICE, 0.0..));
        let price = |mode: &Mode| {
            let is_shut = matches!(mode.setting, Setting::Shut | Setting::Station(StationMode::Shut));
            SHUT_PRICE * f64::from(is_shut)
                + SWITCH_PRICE * f64::from(before.unwrap_or(&modes[0].setting) != &mode.setting)
        };
        let switches: Vec<Option<Col>> = modes
            .iter()
            .map(|mode| (modes.len() > 1).then(|| model.integer_col(price(mode), 0.0..=1.0)))
            .collect();
        if modes.len() > 1 {
            let each = |factor: &dyn Fn(&Mode) -> f64| -> Vec<(Col, f64)> {
                modes.iter().zip(switches.iter().flatten()).map(|(mode, &on)| (on, factor(mode))).collect()
            };
            model.row(1.0..=1.0, each(&|_| 1.0));
            model.row(0.0.., each(&|mode| -share(mode.flow_kg_s.0)).into_iter().chain([(flow, 1.0)]));
            model.row(..=0.0, each(&|mode| -share(mode.flow_kg_s.1)).into_iter().chain([(flow, 1.0)]));
        }

        let (tail, head) = (self.ends[element].0.unwrap_or(self.ends[element].1), self.ends[element].1);
        let [tail_unit, head_unit] = [tail, head].map(|node| self.ranges_mpa[node].1.powi(2));
        for (mode, switch) in modes.iter().zip(&switches) {
            for &Inequality { tail: per_tail, head: per_head, flow: per_flow, most: bound } in &mode.rows {
                let is_of_flow = per_tail == 0.0 && per_head == 0.0;
                let unit = if is_of_flow { self.throughput_kg_s } else { tail_unit.min(head_unit) };
                let terms = [
                    (squares[tail], per_tail * tail_unit / unit, (0.0, MOST_SQUARED_PRESSURE)),
                    (squares[head], per_head * head_unit / unit, (0.0, MOST_SQUARED_PRESSURE)),
                    (flow, per_flow * self.throughput_kg_s / unit, (least, most)),
                ];
                let greatest: f64 =
                    terms.iter().map(|&(_, factor, range)| (factor * range.0).max(factor * range.1)).sum();
                let excess = greatest - bound / unit;
                if excess > 0.0 {
                    let terms = terms.into_iter().filter(|term| term.1 != 0.0).map(|term| (term.0, term.1));
                    let terms = terms.chain([(broken, -1.0)]).chain(switch.map(|on| (on, excess)));
                    model.row(..=bound / unit + switch.map_or(0.0, |_| excess), terms);
                }
            }
        }
        let station = (element + self.network.stations.len()).checked_sub(self.ends.len());
        if station.is_some_and(|at| matches!(self.network.stations[at].kind, StationKind::Compressor { .. }))
            && modes.iter().any(|mode| mode.flow_kg_s != (0.0, 0.0))
        {
            let (boost, unit) = (model.col(prefer.boost_price, 0.0..), tail_unit.min(head_unit));
            for side in [1.0, -1.0] {
                let rise =
                    [(squares[head], side * head_unit / unit), (squares[tail], -side * tail_unit / unit)];
                model.row(..=0.0, rise.into_iter().chain([(boost, -1.0)]));
            }
        }
        (flow, modes.iter().map(|mode| mode.setting).zip(switches).collect())
    }

    /// Supplies keep near their nominations, and keep some capacity for a contingency. A storage is used last.
    fn add_supplies(&self, model: &mut Model, flows: &[Col]) {
        let (nodes, unit) = (self.ranges_mpa.len() as f64, self.throughput_kg_s);
        let stations = self.network.stations.iter().zip(flows).enumerate();
        for (index, (well, &flow)) in stations.filter(|(_, (station, _))| station.kind == StationKind::Well) {
            let is_storage = self.spec.request.devices.is_storage(index);
            let nominated_kg_s = self.spec.nominated_kg_s.get(&index).copied();
            if let Some(kg_s) = nominated_kg_s.or(is_storage.then_some(0.0)) {
                let price = nodes * if is_storage { 100.0 * STRAYING_PRICE } else { STRAYING_PRICE };
                let [above, below] = [(); 2].map(|()| model.col(price, 0.0..));
                model.row(kg_s / unit..=kg_s / unit, [(flow, 1.0), (above, -1.0), (below, 1.0)]);
            }
            if let Some(most_kg_s) = well.flow_kg_s.max {
                let used = model.col(nodes * LAST_CAPACITY.1, 0.0..);
                model.row(..=(1.0 - LAST_CAPACITY.0) * most_kg_s / unit, [(flow, 1.0), (used, -1.0)]);
            }
        }
    }

    /// Gives what is shed of each load. That of a fixed supply is negative.
    fn add_balances(
        &self,
        model: &mut Model,
        mut gains: Vec<Vec<(Col, f64)>>,
        prefer: &Preferences,
    ) -> Vec<Col> {
        let price = if prefer.may_shed { SHEDDING_PRICES.1 } else { SHEDDING_PRICES.0 };
        let mut taken = vec![0.0; gains.len()];
        let mut sheddings = Vec::new();
        for (node, kg_s) in withdrawals(self.network) {
            let share = kg_s / self.throughput_kg_s;
            let shed = model.col(price * share.signum(), share.min(0.0)..=share.max(0.0));
            taken[node] += share;
            gains[node].push((shed, 1.0));
            sheddings.push(shed);
        }
        for (mut gains, taken) in gains.into_iter().zip(taken) {
            // A well's least flow may have nowhere to go.
            gains.push((model.col(10.0 * SHEDDING_PRICES.0, 0.0..), -1.0));
            model.row(taken..=taken, gains);
        }
        sheddings
    }
}

/// The node and the flow of each load, and then of each unit.
pub(super) fn withdrawals(network: &Network) -> impl Iterator<Item = (usize, f64)> {
    let loads = network.loads.iter().map(|load| (load.node, load.kg_s));
    loads.chain(network.units.iter().map(|unit| (unit.node, unit.start_kg_s)))
}

fn chosen(choices: &[(Setting, Option<Col>)], solution: &Solution) -> Setting {
    let is_on = |choice: &&(Setting, Option<Col>)| choice.1.is_none_or(|on| solution[on] > 0.5);
    choices.iter().find(is_on).unwrap_or(&choices[0]).0
}
