//! Where leaks are tried.

use crate::hydraulics::{Mesh, Resolution};
use crate::network::{Devices, Leak, LeakSites, Network, Site};

/// The set `W` on a grid: no leak, then each listed leak or pair of them, all opening at time 0.
pub fn leak_conditions(network: &Network, resolution: Resolution) -> Vec<Vec<Leak>> {
    let mesh = Mesh::new(network, &Devices::default(), resolution.cell_m);
    conditions(network, leak_sites(network, &mesh, |_| true))
}

/// The sites on a grid, in the pipes that may leak.
pub(crate) fn leak_sites(network: &Network, mesh: &Mesh, may_leak: impl Fn(usize) -> bool) -> Vec<Site> {
    let sites = match &network.leaks.sites {
        LeakSites::Anywhere => return mesh.sites(may_leak),
        LeakSites::Midpoints => (0..network.pipes.len()).map(|pipe| Site { pipe, along: 0.5 }).collect(),
        LeakSites::Listed(sites) => sites.clone(),
    };
    sites.into_iter().filter(|site| may_leak(site.pipe)).collect()
}

pub(crate) fn conditions(network: &Network, sites: Vec<Site>) -> Vec<Vec<Leak>> {
    let leaks = &network.leaks;
    let singles: Vec<Leak> =
        sites.into_iter().map(|site| Leak { site, hole: leaks.hole, start_s: 0.0 }).collect();
    let mut conditions = vec![Vec::new()];
    conditions.extend(singles.iter().map(|&leak| vec![leak]));
    if leaks.at_once > 1 {
        // Leaks anywhere may be as close together as they like.
        let gap = usize::from(leaks.sites != LeakSites::Anywhere);
        for (index, &first) in singles.iter().enumerate() {
            conditions.extend(singles[index + gap..].iter().map(|&second| vec![first, second]));
        }
    }
    conditions
}
