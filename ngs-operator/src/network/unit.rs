//! Gas-fired units: the fuel curve (13) and its inverse (22).

/// Published bounds are whole kilowatts, so that their last digits say nothing of the network.
const STEPS_PER_MW: f64 = 1000.0;

/// A gas-fired unit. At 0 MW it is off, and draws nothing.
#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    /// Its name in the agreement.
    pub id: String,
    /// Where it draws.
    pub node: usize,
    /// Running at `P` MW it draws `fuel[0] + fuel[1] P + fuel[2] P²` kg/s, which rises with `P`.
    pub fuel: [f64; 3],
    /// Its least output while it runs.
    pub min_mw: f64,
    /// Its greatest output; 0 for a unit that is out of service.
    pub max_mw: f64,
    /// Its draw at a steady start.
    pub start_kg_s: f64,
    /// Its weight in the region's objective.
    pub weight: f64,
}

impl Unit {
    /// The draw at an output.
    pub fn draw_kg_s(&self, mw: f64) -> f64 {
        if mw > 0.0 { self.fuel[0] + (self.fuel[1] + self.fuel[2] * mw) * mw } else { 0.0 }
    }

    /// The draw at full output.
    pub fn max_draw_kg_s(&self) -> f64 {
        self.draw_kg_s(self.max_mw)
    }

    /// The output at which it draws this much; 0 at or below the no-load draw.
    pub fn output_mw(&self, draw_kg_s: f64) -> f64 {
        if draw_kg_s >= self.max_draw_kg_s() {
            return self.max_mw;
        }
        let [no_load, linear, quadratic] = self.fuel;
        let spare = draw_kg_s - no_load;
        if spare <= 0.0 {
            return 0.0;
        }
        // This form of the root holds for a linear curve too.
        2.0 * spare / (linear + (linear * linear + 4.0 * quadratic * spare).sqrt())
    }

    /// The widest range of outputs whose draws all lie in a range, or `None` if the unit can neither run
    /// within that range nor stop.
    pub fn bounds_mw(&self, min_kg_s: f64, max_kg_s: f64) -> Option<(f64, f64)> {
        let fits = |mw: f64| (min_kg_s..=max_kg_s).contains(&self.draw_kg_s(mw));
        // The root is exact only to rounding, so the curve itself judges the steps on either side of it.
        let steps_near = |kg_s: f64| {
            let nearest = (self.output_mw(kg_s) * STEPS_PER_MW).round();
            [-1.0, 0.0, 1.0].map(|step| ((nearest + step) / STEPS_PER_MW).clamp(0.0, self.max_mw))
        };
        let least = steps_near(min_kg_s).into_iter().find(|&mw| fits(mw))?;
        let greatest = steps_near(max_kg_s).into_iter().rfind(|&mw| fits(mw))?;
        if greatest >= self.min_mw { Some((least, greatest)) } else { (least == 0.0).then_some((0.0, 0.0)) }
    }
}
