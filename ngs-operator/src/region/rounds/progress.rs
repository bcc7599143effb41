//! Judges the progress of one run of rounds: when to look for worse leaks, when to cool, and when to stop.

use crate::tuning::search::{CLOSING, COOLING_ROUND, GAINING, ROUGHLY_MPA, SCREENING_GAP};

pub(crate) struct Progress {
    /// The change in cost below which it has settled, before allowing for penalties.
    settled_within: f64,
    round: usize,
    /// The round from which the wait for cooling counts.
    heated_round: usize,
    pub cost: f64,
    change: f64,
    /// Whether the last master broke a limit or missed a wanted bound.
    penalised: bool,
    /// The round of the last screening, and whether it brought new what-ifs.
    screening: Option<(usize, bool)>,
}

impl Progress {
    pub fn new(settled_within: f64) -> Self {
        let (cost, change) = (f64::INFINITY, f64::INFINITY);
        Self { settled_within, round: 0, heated_round: 0, cost, change, penalised: false, screening: None }
    }

    pub fn note_round(&mut self, cost: f64, penalised: bool) {
        (self.change, self.cost, self.penalised) = (cost - self.cost, cost, penalised);
        self.round += 1;
    }

    pub fn note_screening(&mut self, brought_news: bool) {
        self.screening = Some((self.round, brought_news));
    }

    /// Once the run is under way, new what-ifs can change the problem so much that cooling must wait again.
    /// Says whether they have.
    pub fn reheat(&mut self, cut_error_mpa: f64) -> bool {
        let is_upset = self.screening == Some((self.round, true))
            && cut_error_mpa > ROUGHLY_MPA
            && self.round > COOLING_ROUND / 2;
        if is_upset {
            self.heated_round = self.round;
        }
        is_upset
    }

    fn within(&self) -> f64 {
        self.settled_within + if self.penalised { 0.01 * self.cost.abs() } else { 0.0 }
    }

    pub fn is_steady(&self) -> bool {
        self.round > 1 && self.change.abs() <= self.within()
    }

    pub fn is_closing(&self) -> bool {
        self.round > 1 && self.change.abs() < CLOSING * self.within()
    }

    pub fn should_cool(&self, cut_error_mpa: f64) -> bool {
        let is_gaining =
            self.change < -GAINING * self.within() && !self.penalised && cut_error_mpa < ROUGHLY_MPA;
        self.round >= self.heated_round + COOLING_ROUND && !is_gaining
    }

    /// Whether the last screening brought new what-ifs, long enough ago for the plan to have moved.
    pub fn is_screening_due(&self) -> bool {
        self.screening.is_some_and(|(round, news)| news && self.round >= round + SCREENING_GAP)
    }

    /// Whether a screening has just found nothing.
    pub fn is_screening_fresh(&self) -> bool {
        self.screening.is_some_and(|(round, news)| !news && self.round < round + SCREENING_GAP)
    }
}
