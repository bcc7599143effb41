//! What the paper reports. These are quoted beside our results, and no check depends on them.
//!
//! Source: P. Zhao, Z. Li, J. Zhang, X. Bai and J. Su, "Stochastic Real-Time Economic Dispatch for Integrated
//! Electric and Gas Systems Considering Uncertainty Propagation and Pipeline Leakage", Tables I to IV. Its times are
//! Gurobi's on a 2.1 GHz processor. It gives only part of its systems' data, so none of them can be reproduced.

use crate::methods::Method;

/// A mean, a least and a greatest value.
pub(super) type Three = [f64; 3];

pub(super) struct Published {
    name: &'static str,
    /// In 10⁷ $, for traditional, centralized, ADMM and LRTED.
    costs: [Option<f64>; 4],
    traditional_pvr: f64,
    pub region_s: Three,
    pub rounds: Three,
    pub dispatch_s: Three,
    /// For centralized, ADMM and LRTED.
    totals: [&'static str; 3],
}

const NO_RESULT: &str = "none in 900 s";

const SYSTEMS: [Published; 3] = [
    Published {
        name: "E22-N10",
        costs: [Some(1.34), Some(1.37), None, Some(1.38)],
        traditional_pvr: 0.34,
        region_s: [10.19, 9.12, 13.79],
        rounds: [3.0, 2.0, 5.0],
        dispatch_s: [2.12, 1.59, 4.11],
        totals: ["", "", ""],
    },
    Published {
        name: "E39-N20",
        costs: [Some(1.74), Some(1.76), Some(1.77), Some(1.78)],
        traditional_pvr: 0.432,
        region_s: [48.20, 39.49, 58.11],
        rounds: [3.0, 2.0, 5.0],
        dispatch_s: [6.80, 5.70, 7.42],
        totals: ["774.09 s", "472.89 s, 7 iterations", "54.97 s"],
    },
    Published {
        name: "E118-N40",
        costs: [Some(2.37), None, None, Some(2.38)],
        traditional_pvr: 0.401,
        region_s: [92.57, 87.16, 107.13],
        rounds: [4.0, 2.0, 5.0],
        dispatch_s: [17.13, 15.42, 19.14],
        totals: [NO_RESULT, NO_RESULT, "108.73 s"],
    },
];

/// The paper's LRTED stands beside ours, and beside our run of its own method.
fn column(method: Method) -> Option<usize> {
    match method {
        Method::Traditional => Some(0),
        Method::Centralized => Some(1),
        Method::Admm => Some(2),
        Method::Lrted | Method::Paper => Some(3),
        Method::PaperPlain => None,
    }
}

impl Published {
    pub fn of(system: &str) -> Option<&'static Self> {
        SYSTEMS.iter().find(|published| published.name.eq_ignore_ascii_case(system))
    }

    pub fn cost(&self, method: Method) -> Option<f64> {
        self.costs[column(method)?]
    }

    pub fn pvr(&self, method: Method) -> Option<f64> {
        let pvr = if method == Method::Traditional { self.traditional_pvr } else { 0.0 };
        self.cost(method).filter(|_| method != Method::Admm).map(|_| pvr)
    }

    pub fn total(&self, method: Method) -> Option<&'static str> {
        Some(self.totals[column(method)?.checked_sub(1)?])
    }
}
