//! What the storages hold from one cycle to the next, though the case may have changed between them.

use super::Estimate;
use crate::network::{Devices, Storage};

/// What the last cycle left in the storages.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Stocks {
    /// By storage, the least and the greatest stock. `None` where the case's figure is newer.
    pub kg: Vec<Option<[f64; 2]>>,
}

impl Stocks {
    /// An estimate with these stocks in place of its own.
    pub(super) fn put_into(&self, mut estimate: Estimate, devices: &Devices) -> Estimate {
        let stock = |(index, storage): (usize, &Storage)| {
            self.kg.get(index).copied().flatten().unwrap_or([storage.stock_kg; 2]).into()
        };
        (estimate.emptiest.stock_kg, estimate.fullest.stock_kg) =
            devices.storages.iter().enumerate().map::<(f64, f64), _>(stock).unzip();
        estimate
    }

    /// An edited figure is of today, so what flowed before the restart must not count against it.
    pub(super) fn correct(&self, mut estimate: Estimate, devices: &Devices) -> Estimate {
        for (index, storage) in devices.storages.iter().enumerate() {
            if self.kg.get(index) == Some(&None) {
                estimate.emptiest.stock_kg[index] = storage.stock_kg;
                estimate.fullest.stock_kg[index] = storage.stock_kg;
            }
        }
        estimate
    }
}
