//! What may go wrong in a network, and for how long a region must survive it.

use crate::display::first_few;
use crate::network::{Equipment, LeakSites, Network};

/// One thing that may go wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Contingency {
    /// A leak at any of this pipe's sites.
    Leak(usize),
    /// A trip, or the loss of a supply.
    Outage(Equipment),
}

/// What a region must survive beside the network's leaks, and for how long. The default is those leaks alone,
/// for ever.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Contingencies {
    /// How long each must be survived, from whenever it starts. `None` is for ever.
    pub ride_through_s: Option<f64>,
    /// The equipment that may fail.
    pub outages: Vec<Equipment>,
    /// Those that a safe region may leave uncovered, where no bound helps.
    pub accepted: Vec<Contingency>,
}

impl Contingency {
    /// Such as "a leak in pipe 6" or "a trip of compressor K1".
    pub fn describe(self, network: &Network) -> String {
        match self {
            Self::Leak(pipe) => format!("a leak in pipe {}", network.pipes[pipe].id),
            Self::Outage(tripped @ Equipment::Compressor(_)) => {
                format!("a trip of compressor {}", tripped.id(network))
            }
            Self::Outage(lost) => format!("the loss of supply {}", lost.id(network)),
        }
    }

    /// The first few of a list, in words.
    pub(crate) fn list(all: &[Self], network: &Network) -> String {
        first_few(all.iter().map(|contingency| contingency.describe(network)), 12, ", and")
    }
}

impl Contingencies {
    /// The longest ride-through time short of for ever.
    pub(crate) const LONGEST_S: f64 = 21_600.0;

    /// What a result covers and what it does not, in sentences.
    pub(crate) fn describe(
        &self,
        network: &Network,
        accepted: &[Contingency],
        unsurvivable: &[Contingency],
    ) -> String {
        let time = self
            .ride_through_s
            .map_or("for ever".into(), |ride_s| format!("for {} min", (ride_s / 6.0).floor() / 10.0));
        let named = |some: &[Contingency]| match some {
            [] => "0".to_owned(),
            _ => format!("{} ({})", some.len(), Contingency::list(some, network)),
        };
        let mut text = format!(
            "Contingencies, to be ridden through {time}: {}. Accepted, and not covered: {}.",
            self.all(network).len(),
            named(accepted)
        );
        if !unsurvivable.is_empty() {
            text += &format!(" Not accepted, and no bound helps: {}.", named(unsurvivable));
        }
        text
    }

    /// Each pipe that may leak, and then each outage.
    pub fn all(&self, network: &Network) -> Vec<Contingency> {
        let may_leak = |pipe: &usize| match &network.leaks.sites {
            LeakSites::Anywhere | LeakSites::Midpoints => true,
            LeakSites::Listed(sites) => sites.iter().any(|site| site.pipe == *pipe),
        };
        let leaks = (0..network.pipes.len()).filter(may_leak).map(Contingency::Leak);
        leaks.chain(self.outages.iter().copied().map(Contingency::Outage)).collect()
    }
}
