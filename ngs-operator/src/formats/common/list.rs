//! The nodes, the pipes or the items of another kind, by id and with where each was written.

use std::collections::HashMap;

use headroom_shared::input::fault::{Faults, Place, quoted};
use headroom_shared::input::limits;

#[derive(Clone, Debug)]
pub(crate) struct ItemList<T> {
    pub list: Vec<T>,
    pub places: Vec<Place>,
    positions: HashMap<String, usize>,
}

impl<T> Default for ItemList<T> {
    fn default() -> Self {
        Self { list: Vec::new(), places: Vec::new(), positions: HashMap::new() }
    }
}

impl<T> ItemList<T> {
    /// Adds an item and gives its position. An id that is taken is a fault.
    pub fn add(&mut self, id: &str, item: T, place: Place, faults: &mut Faults) -> usize {
        let position = self.list.len();
        let first = *self.positions.entry(id.to_owned()).or_insert(position);
        if first != position {
            let line = self.places[first].line.map(|line| format!(" on line {line}")).unwrap_or_default();
            faults.push(place.fault("id", format!("{} is already used{line}", quoted(id))));
        }
        if position == limits::NODES {
            faults.push(place.fault("", format!("is beyond the limit of {} items of a kind", limits::NODES)));
        }
        self.list.push(item);
        self.places.push(place);
        position
    }

    pub fn find(&self, id: &str) -> Option<usize> {
        self.positions.get(id).copied()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&T, &Place)> {
        self.list.iter().zip(&self.places)
    }
}
