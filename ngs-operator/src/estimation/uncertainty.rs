//! The errors that a case declares.

/// The greatest errors of a model and its meters. A region is safe under all of them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Uncertainty {
    /// Of a pipe's friction, as a share.
    pub friction: f64,
    /// Of a load's forecast, as a share.
    pub load: f64,
    /// Of a pressure meter.
    pub pressure_mpa: f64,
    /// Of a flow meter, as a share.
    pub flow: f64,
}

impl Default for Uncertainty {
    fn default() -> Self {
        Self { friction: 0.10, load: 0.05, pressure_mpa: 0.02, flow: 0.02 }
    }
}

impl Uncertainty {
    /// One sentence on what a result covers, with these errors declared or none.
    pub fn describe(declared: Option<&Self>) -> String {
        let Some(Self { friction, load, .. }) = declared else {
            return "This trusts the model: the case has no [uncertainty], so no error in friction or loads is covered.".into();
        };
        let [friction, load] = [friction, load].map(|share| (1e4 * share).round() / 100.0);
        format!("Errors covered: up to {friction} % in each pipe's friction and {load} % in each load.")
    }

    /// Names the first figure that is out of its range.
    pub(crate) fn validate(&self) -> Result<(), &'static str> {
        let rules = [
            ((0.0..=0.5).contains(&self.friction), "the uncertainty of friction must be from 0 to 0.5"),
            ((0.0..=0.5).contains(&self.load), "the uncertainty of a load must be from 0 to 0.5"),
            (
                (0.0..=0.5).contains(&self.pressure_mpa),
                "the uncertainty of a pressure must be from 0 to 0.5 MPa",
            ),
            ((0.0..=0.5).contains(&self.flow), "the uncertainty of a flow must be from 0 to 0.5"),
        ];
        rules.into_iter().find(|rule| !rule.0).map_or(Ok(()), |rule| Err(rule.1))
    }
}
