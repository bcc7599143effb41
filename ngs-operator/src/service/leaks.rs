//! The leaks that the control room has reported.

use std::collections::BTreeMap;

use headroom_shared::fault::{Allowed, quoted};
use headroom_shared::service::{Alarm, Entry, lock};
use serde::{Deserialize, Serialize};
use tonic::Status;

use super::daemon::GasDaemon;
use super::{kind, proto};
use crate::network::{Hole, Leak, Network, Site};

/// The leaks that are open, by the id of the pipe, so that they outlast a change to the case.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct ReportedLeaks(BTreeMap<String, Reported>);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Reported {
    along: f64,
    diameter_m: f64,
}

impl ReportedLeaks {
    pub fn in_network(&self, network: &Network) -> Vec<Leak> {
        let leak = |(id, &Reported { along, diameter_m }): (&String, &Reported)| {
            let pipe = network.pipes.iter().position(|pipe| pipe.id == *id)?;
            Some(Leak {
                site: Site { pipe, along },
                hole: Hole { diameter_m, ..network.leaks.hole },
                start_s: 0.0,
            })
        };
        self.0.iter().filter_map(leak).collect()
    }

    pub fn describe(&self) -> Option<String> {
        let leaks = self.0.iter().map(|(id, leak)| describe(id, leak.along, leak.diameter_m));
        (!self.0.is_empty()).then(|| leaks.collect::<Vec<_>>().join("; "))
    }
}

pub(super) fn describe(pipe: &str, along: f64, diameter_m: f64) -> String {
    format!("a hole of {:.0} mm in pipe {pipe}, {:.0} % of the way along", 1e3 * diameter_m, 100.0 * along)
}

impl GasDaemon {
    /// Opens a leak, or with `None` closes it.
    pub(super) fn set_leak(
        &self,
        pipe: String,
        hole: Option<(Option<f64>, Option<f64>)>,
    ) -> Result<proto::Leaks, Status> {
        let (network, service, mut leaks) = (&self.case.network, &self.service, lock(&self.leaks));
        let missing = || Status::invalid_argument(format!("there is no pipe {}", quoted(&pipe)));
        let bore_m = network
            .pipes
            .iter()
            .find(|known| known.id == pipe)
            .map(|known| known.diameter_m)
            .ok_or_else(missing);
        let is_news = if let Some((along, diameter_m)) = hole {
            let checked = |field, allowed: Allowed, value| {
                allowed
                    .check(value)
                    .map_err(|message| Status::invalid_argument(format!("{field}: {message}")))
            };
            let (usual_m, bore_m) = (network.leaks.hole.diameter_m, bore_m?);
            let leak = Reported {
                along: checked("along", Allowed::Between(0.0, 1.0), along.unwrap_or(0.5))?,
                diameter_m: checked(
                    "diameter_m",
                    Allowed::Between(0.0, bore_m),
                    diameter_m.unwrap_or(usual_m.min(bore_m)),
                )?,
            };
            leaks.0.insert(pipe, leak) != Some(leak)
        } else {
            leaks.0.remove(&pipe).is_some() || bore_m.map(|_| false)?
        };
        if is_news {
            service.wake();
            service.set_alarm(Alarm::Leak, leaks.describe());
            let entry =
                Entry::new(kind::LEAKS, service.clock.now(), leaks.describe().unwrap_or("none".into()));
            service.write(|store| store.append(entry, &*leaks, None));
        }
        let open = leaks.0.iter().map(|(pipe, leak)| proto::Leak {
            pipe: pipe.clone(),
            along: Some(leak.along),
            diameter_m: Some(leak.diameter_m),
        });
        Ok(proto::Leaks { leaks: open.collect() })
    }
}
