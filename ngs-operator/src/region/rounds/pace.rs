//! Judges the progress of one run of rounds: when to look for worse leaks, when to cool, and when to stop.

/// Once no breach is larger than this, it is worth looking for worse leaks and at the fine grid.
pub(super) const ROUGHLY_MPA: f64 = 0.08;
/// A survey that brought new trials is repeated after this many rounds. One that brought none holds as long.
const SURVEY_GAP: usize = 3;
/// After this many rounds, each one that gains little shrinks every reach, so that the run ends.
const COOLING_ROUND: usize = 10;
/// In multiples of the change at which the cost has settled: a gain worth going on for, and a change that
/// shows the end to be near.
const GAINING: f64 = 2.0;
const CLOSING: f64 = 10.0;

pub(super) struct Pace {
    /// The change in cost below which it has settled, before allowing for penalties.
    settled_within: f64,
    round: usize,
    /// The round from which the wait for cooling counts.
    heated_round: usize,
    pub cost: f64,
    change: f64,
    /// Whether the last master broke a limit or missed a wanted bound.
    penalised: bool,
    /// The round of the last survey, and whether it brought new trials.
    survey: Option<(usize, bool)>,
}

impl Pace {
    pub fn new(settled_within: f64) -> Self {
        let (cost, change) = (f64::INFINITY, f64::INFINITY);
        Self { settled_within, round: 0, heated_round: 0, cost, change, penalised: false, survey: None }
    }

    pub fn note_round(&mut self, cost: f64, penalised: bool) {
        (self.change, self.cost, self.penalised) = (cost - self.cost, cost, penalised);
        self.round += 1;
    }

    pub fn note_survey(&mut self, brought_news: bool) {
        self.survey = Some((self.round, brought_news));
    }

    /// Once the run is under way, new trials can change the problem so much that cooling must wait again.
    /// Says whether they have.
    pub fn reheat(&mut self, surprise_mpa: f64) -> bool {
        let is_upset = self.survey == Some((self.round, true))
            && surprise_mpa > ROUGHLY_MPA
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

    pub fn should_cool(&self, surprise_mpa: f64) -> bool {
        let is_gaining =
            self.change < -GAINING * self.within() && !self.penalised && surprise_mpa < ROUGHLY_MPA;
        self.round >= self.heated_round + COOLING_ROUND && !is_gaining
    }

    /// Whether the last survey brought new trials, long enough ago for the plan to have moved.
    pub fn is_survey_due(&self) -> bool {
        self.survey.is_some_and(|(round, news)| news && self.round >= round + SURVEY_GAP)
    }

    /// Whether a survey has just found nothing.
    pub fn is_survey_fresh(&self) -> bool {
        self.survey.is_some_and(|(round, news)| !news && self.round < round + SURVEY_GAP)
    }
}
