//! A second simulator, which shares no code or scheme with the product: explicit leapfrog in pressure and flow,
//! in SI units, with no numerical damping. It takes level pipes, and a gas of constant compressibility.

mod devices;
mod grid;
mod limits;

pub use limits::Margins;

use ngs_operator::hydraulics::{Outlook, Scenario};
use ngs_operator::network::{Devices, Equipment, Leak, Network, Outage};

use devices::{Device, Orders};
use grid::Grid;
use limits::Limits;

const LONGEST_STEP_S: f64 = 1.25;
/// The equations lose their meaning near a vacuum, so a run ends here, with its limits long broken.
const COLLAPSED_PA: f64 = 2e5;

/// A network under one schedule of set-points.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub network: &'a Network,
    pub devices: &'a Devices,
    pub outlook: &'a Outlook,
    pub set_points_mpa: &'a [Vec<f64>],
}

/// A run in progress. After the outlook's end, its last period is held.
#[derive(Clone)]
pub struct Plant<'a> {
    setting: Setting<'a>,
    draw_kg_s: &'a [Vec<f64>],
    pub leaks: Vec<Leak>,
    pub outages: Vec<Outage>,
    /// Of each storage.
    pub stock_kg: Vec<f64>,
    grid: Grid,
    devices: Vec<Device<'a>>,
    limits: Limits,
    steps_a_period: usize,
    step: usize,
}

/// The gas in a network at one moment.
pub struct Contents {
    grid: Grid,
    device_kg_s: Vec<f64>,
    stock_kg: Vec<f64>,
}

impl<'a> Plant<'a> {
    pub fn new(setting: Setting<'a>, scenario: &'a Scenario) -> Self {
        let Setting { network, devices, outlook, .. } = setting;
        let grid = Grid::new(network, &outlook.start);
        let step_s = LONGEST_STEP_S.min(grid.shortest_cell_m() / network.gas.sound_speed_m_s / 2.0);
        Self {
            setting,
            draw_kg_s: &scenario.draw_kg_s,
            leaks: scenario.leaks.clone(),
            outages: Vec::new(),
            stock_kg: devices.storages.iter().map(|storage| storage.stock_kg).collect(),
            devices: Device::all(network, devices),
            limits: Limits::new(network, &grid),
            steps_a_period: (outlook.period_s / step_s).ceil() as usize,
            step: 0,
            grid,
        }
    }

    pub fn contents(&self) -> Contents {
        let device_kg_s = self.devices.iter().map(|device| device.kg_s).collect();
        Contents { grid: self.grid.clone(), device_kg_s, stock_kg: self.stock_kg.clone() }
    }

    /// Starts from what another run of the same network left.
    pub fn holding(mut self, contents: &Contents) -> Self {
        self.devices.iter_mut().zip(&contents.device_kg_s).for_each(|(device, &kg_s)| device.kg_s = kg_s);
        Self { grid: contents.grid.clone(), stock_kg: contents.stock_kg.clone(), ..self }
    }

    pub fn station_kg_s(&self, station: usize) -> f64 {
        self.devices.iter().filter(|device| device.station == Some(station)).map(|device| device.kg_s).sum()
    }

    pub fn run_until(&mut self, end_s: f64) -> &mut Self {
        let step_s = self.setting.outlook.period_s / self.steps_a_period as f64;
        while (self.step as f64 + 0.5) * step_s < end_s && self.grid.pa.iter().all(|&pa| pa > COLLAPSED_PA) {
            self.advance(step_s);
        }
        assert!(self.grid.pa.iter().all(|pa| pa.is_finite()), "the second simulator broke down");
        self
    }

    pub fn pressure_mpa(&self, node: usize) -> f64 {
        self.grid.pa[node] / 1e6
    }

    /// The closest approaches to its limits so far.
    pub fn margins(&self) -> Margins {
        self.limits.margins
    }

    fn advance(&mut self, step_s: f64) {
        let Setting { network, devices, outlook, set_points_mpa } = self.setting;
        let time_s = self.step as f64 * step_s;
        let period = (self.step / self.steps_a_period).min(outlook.periods - 1);
        self.step += 1;
        let ramp = (self.step as f64 / self.steps_a_period as f64 - period as f64).min(1.0);
        let is_out =
            |equipment| self.outages.iter().any(|out| out.equipment == equipment && out.start_s <= time_s);

        self.grid.move_gas_along_pipes(step_s);
        for (index, (load, kg_s)) in network.loads.iter().zip(&outlook.load_kg_s).enumerate() {
            let kg_s =
                if is_out(Equipment::FixedSupply(index)) { kg_s[period].max(0.0) } else { kg_s[period] };
            self.grid.add(load.node, -kg_s * step_s);
        }
        for (unit, kg_s) in network.units.iter().zip(self.draw_kg_s) {
            self.grid.add(unit.node, -kg_s[period] * step_s);
        }
        for leak in self.leaks.iter().filter(|leak| leak.start_s <= time_s) {
            let (c, k) = (network.gas.sound_speed_m_s, network.gas.heat_capacity_ratio);
            let choking = (k * (2.0 / (k + 1.0)).powf((k + 1.0) / (k - 1.0))).sqrt();
            let hole_m2 = leak.hole.discharge * std::f64::consts::PI * leak.hole.diameter_m.powi(2) / 4.0;
            for (point, share) in self.grid.around(leak.site) {
                self.grid.add(point, -share * hole_m2 * self.grid.pa[point] * choking / c * step_s);
            }
        }

        for device in &mut self.devices {
            let Some(station) = device.station else { continue };
            let schedule = &set_points_mpa[station];
            let before =
                if period == 0 { outlook.start.set_points_mpa[station] } else { schedule[period - 1] };
            let storage =
                devices.storages.iter().zip(&self.stock_kg).find(|(storage, _)| storage.station == station);
            device.orders = Orders {
                set_point_pa: 1e6 * (before + (schedule[period] - before) * ramp),
                is_out: is_out(Equipment::Compressor(station)) || is_out(Equipment::Well(station)),
                stock_allows_kg_s: storage
                    .map(|(storage, kg)| ((kg - storage.capacity_kg) / step_s, kg / step_s)),
            };
        }
        devices::pass_gas(&mut self.devices, &mut self.grid, step_s);
        for (storage, kg) in devices.storages.iter().zip(&mut self.stock_kg) {
            let wells = self.devices.iter().filter(|device| device.station == Some(storage.station));
            *kg -= step_s * wells.map(|well| well.kg_s).sum::<f64>();
        }
        self.limits.watch(network, &self.grid, &self.devices, time_s + step_s);
    }
}
