//! Takes the estimator through a recording, batch by batch, and keeps what it finds on the way.

use std::time::{Duration, Instant};

use headroom_shared::exchange::time::shifted;
use headroom_shared::output::exit::Failure;
use headroom_shared::runtime::FeedReadings;
use jiff::Timestamp;

use super::recording::Recording;
use crate::case::Case;
use crate::cycle::{Monitor, OperatingData};
use crate::estimation::{Anomaly, Fault, Knowledge, Meter, MeterFault};
use crate::formats::some_of;
use crate::network::Network;
use crate::tuning::calibration::BATCH_S;

/// How often a long run says how far it has come.
const HEARTBEAT: Duration = Duration::from_secs(10);

pub(super) struct Learned {
    pub knowledge: Knowledge,
    pub episodes: Vec<Episode>,
    /// When the flow could not be solved, so that the estimator started afresh.
    restarts: Vec<Timestamp>,
}

/// An anomaly as it was last seen, with the ends of the batches that first showed it and first did not.
pub(super) struct Episode {
    pub anomaly: Anomaly,
    pub found: Timestamp,
    pub gone: Option<Timestamp>,
}

pub(super) fn replay(case: &Case, recording: &Recording) -> Result<Learned, Failure> {
    let (mut monitor, mut data) = (Monitor::default(), OperatingData::default());
    for (time, mpa) in recording.set_points_mpa(&case.network) {
        monitor.follow_set_points(case, time, mpa).map_err(Failure::other)?;
    }
    data.load_forecast = recording.loads.clone();
    let (mut episodes, mut restarts, mut told) = (Vec::new(), Vec::new(), Instant::now());
    let (mut after, mut cause) = (shifted(recording.first, -1), None);
    // A draw from before the first pressure says where the unit stood then.
    copy(&recording.draws, &mut data.draws, Timestamp::MIN, after);
    while after < recording.last {
        let until = shifted(after.max(recording.first), BATCH_S).min(recording.last);
        copy(&recording.pressures, &mut data.pressures, after, until);
        copy(&recording.flows, &mut data.flows, after, until);
        copy(&recording.draws, &mut data.draws, after, until);
        if let Err(error) = monitor.advance(case, &data) {
            restarts.push(until);
            cause = Some(error);
            // Else it would start again from the first reading, and fail in the same place.
            [&mut data.pressures, &mut data.flows].into_iter().for_each(|feed| feed.drop_before(until));
        }
        follow(&mut episodes, monitor.anomalies(case), until);
        if told.elapsed() > HEARTBEAT {
            eprintln!("at {until}, of readings up to {}", recording.last);
            told = Instant::now();
        }
        after = until;
    }
    let Some((_, knowledge)) = monitor.knowledge(case) else {
        let cause = cause.map(|error| format!(": {error}")).unwrap_or_default();
        return Err(Failure::other(format!("the case cannot follow these readings{cause}")));
    };
    Ok(Learned { knowledge, episodes, restarts })
}

fn copy(from: &FeedReadings, to: &mut FeedReadings, after: Timestamp, until: Timestamp) {
    for id in from.ids() {
        from.between(id, after, until).for_each(|(time, value)| to.insert(id, time, value));
    }
}

/// Goes on with the episodes that still show, ends the others, and starts one for each new anomaly.
fn follow(episodes: &mut Vec<Episode>, mut anomalies: Vec<Anomaly>, now: Timestamp) {
    // A leak's size and a station's distance from its set-point change from batch to batch.
    let is_same =
        |a: Anomaly, b: Anomaly| a == b || Fault::behind(a).is_some_and(|a| Fault::behind(b) == Some(a));
    for episode in episodes.iter_mut().filter(|episode| episode.gone.is_none()) {
        match anomalies.iter().position(|&anomaly| is_same(anomaly, episode.anomaly)) {
            Some(index) => episode.anomaly = anomalies.remove(index),
            None => episode.gone = Some(now),
        }
    }
    episodes.extend(anomalies.into_iter().map(|anomaly| Episode { anomaly, found: now, gone: None }));
}

impl Learned {
    /// Whether the friction may have been bent to fit something else.
    pub fn is_doubtful(&self) -> bool {
        !self.restarts.is_empty() || self.lasting().next().is_some()
    }

    pub fn warnings(&self, network: &Network) -> Vec<String> {
        let restarts = some_of(&self.restarts).map(|times| {
            format!(
                "the flow could not be solved by {times}; the proposal rests only on the readings after that"
            )
        });
        let lasting = self.lasting().map(|anomaly| {
            format!(
                "the proposal is in doubt, since this still stands at the end: {}",
                anomaly.describe(network)
            )
        });
        restarts.into_iter().chain(lasting).collect()
    }

    /// How a meter had failed by the end, if it had.
    pub fn fault_of(&self, meter: Meter) -> Option<MeterFault> {
        self.standing().find_map(|anomaly| match anomaly {
            Anomaly::Meter(bad, fault) if bad == meter => Some(fault),
            _ => None,
        })
    }

    fn standing(&self) -> impl Iterator<Item = Anomaly> {
        self.episodes.iter().filter(|episode| episode.gone.is_none()).map(|episode| episode.anomaly)
    }

    /// A bad meter is left out, and so does no harm.
    fn lasting(&self) -> impl Iterator<Item = Anomaly> {
        self.standing().filter(|anomaly| !matches!(anomaly, Anomaly::Meter(..)))
    }
}
