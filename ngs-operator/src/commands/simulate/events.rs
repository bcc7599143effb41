//! What goes wrong in the run: a leak, trips and lost supplies.

use headroom_shared::input::fault::{Allowed, Fault, quoted};

use crate::commands::common::flag;
use crate::contingency::Contingency;
use crate::formats::no_such;
use crate::network::{Equipment, Leak, Network, Outage, Site};

#[derive(Debug, clap::Args)]
pub(super) struct Events {
    /// Open the case's hole in this pipe
    #[arg(long, value_name = "PIPE")]
    leak: Option<String>,
    /// How far from the pipe's `from` node the leak is [default: halfway]
    #[arg(long, value_name = "METRES", requires = "leak")]
    leak_at_m: Option<f64>,
    /// When the leak opens [default: 0]
    #[arg(long, value_name = "SECONDS", requires = "leak")]
    leak_start_s: Option<f64>,
    /// Trip this compressor, so that gas passes by its bypass; may be repeated
    #[arg(long, value_name = "COMPRESSOR")]
    trip: Vec<String>,
    /// When it trips [default: 0]
    #[arg(long, value_name = "SECONDS", requires = "trip")]
    trip_start_s: Option<f64>,
    /// Lose this well, storage or fixed supply; may be repeated
    #[arg(long, value_name = "SUPPLY")]
    lose: Vec<String>,
    /// When it is lost [default: 0]
    #[arg(long, value_name = "SECONDS", requires = "lose")]
    lose_start_s: Option<f64>,
}

impl Events {
    pub fn leak(&self, network: &Network) -> Result<Option<Leak>, Fault> {
        let Some(id) = &self.leak else { return Ok(None) };
        let pipe = network.pipes.iter().position(|pipe| pipe.id == *id);
        let pipe =
            pipe.ok_or_else(|| Fault::new(format!("there is no pipe {}", quoted(id))).field("--leak"))?;
        let length_m = network.pipes[pipe].length_m;
        let along = flag("--leak-at-m", self.leak_at_m, Allowed::Between(0.0, length_m))?
            .map_or(0.5, |at_m| at_m / length_m);
        let start_s = flag("--leak-start-s", self.leak_start_s, Allowed::NotNegative)?.unwrap_or(0.0);
        Ok(Some(Leak { site: Site { pipe, along }, hole: network.leaks.hole, start_s }))
    }

    pub fn outages(&self, network: &Network) -> Result<Vec<Outage>, Fault> {
        let mut outages = Vec::new();
        for (name, noun, ids, start_s, known) in [
            ("--trip", "compressor", &self.trip, self.trip_start_s, Equipment::compressors(network)),
            ("--lose", "supply", &self.lose, self.lose_start_s, Equipment::supplies(network)),
        ] {
            let start_s = flag(&format!("{name}-start-s"), start_s, Allowed::NotNegative)?.unwrap_or(0.0);
            let known_ids = known.iter().map(|equipment| equipment.id(network));
            if let Some(id) = ids.iter().find(|&id| known_ids.clone().all(|known| known != id)) {
                return Err(Fault::new(no_such(noun, id, known_ids)).field(name));
            }
            let named = known.iter().filter(|equipment| ids.iter().any(|id| id == equipment.id(network)));
            outages.extend(named.map(|&equipment| Outage::new(equipment, start_s)));
        }
        Ok(outages)
    }
}

/// A warning for each event that a run of this length does not reach, since the run would pass for a test of it.
pub(super) fn missed(network: &Network, leaks: &[Leak], outages: &[Outage], end_s: f64) -> Vec<String> {
    let leaks = leaks.iter().map(|leak| (Contingency::Leak(leak.site.pipe), leak.start_s));
    let outages = outages.iter().map(|outage| (Contingency::Outage(outage.equipment), outage.start_s));
    let late = leaks.chain(outages).filter(|&(_, start_s)| start_s >= end_s);
    late.map(|(event, start_s)| {
        format!("the run ends after {end_s:.0} s, before {} starts at {start_s} s", event.describe(network))
    })
    .collect()
}
