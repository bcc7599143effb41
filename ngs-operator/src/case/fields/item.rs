//! An item in one of a case's lists, such as `pipes`. One whose id the network file has changes only the keys that it
//! gives. Any other is added.

use std::collections::HashSet;

use headroom_shared::input::document::Section;
use headroom_shared::input::fault::{Allowed, Faults, quoted};

use super::quantities::Quantities;
use crate::formats::{ItemList, NetworkInput};

/// Stands for a node that could not be found. No case with one is ever returned.
pub(crate) const UNKNOWN_NODE: usize = 0;

pub(crate) struct CaseItem<'a> {
    pub id: String,
    /// The item of the network file that it changes, if any.
    pub old: Option<usize>,
    quantities: Quantities<'a>,
}

impl<'a> std::ops::Deref for CaseItem<'a> {
    type Target = Quantities<'a>;

    fn deref(&self) -> &Self::Target {
        &self.quantities
    }
}

impl<'a> CaseItem<'a> {
    /// The items of a list. Only what the network file gave can be changed, and that only once.
    pub fn all<T>(
        root: &Section<'a>,
        key: &str,
        input: &NetworkInput,
        items: &ItemList<T>,
        default_id: impl Fn(&Section<'a>, usize) -> Option<String>,
    ) -> Vec<Self> {
        let noun = key.trim_end_matches('s').replace('_', " ");
        let mut seen = HashSet::new();
        let all = root.sections(key, &noun).into_iter().enumerate().map(|(index, keys)| {
            let id = keys.optional_name("id").or_else(|| default_id(&keys, index));
            let id = id.or_else(|| keys.name("id")).unwrap_or_default();
            let is_from_file = |&old: &usize| items.places[old].file != keys.place().file;
            let old = items.find(&id).filter(is_from_file).filter(|_| seen.insert(id.clone()));
            Self { id, old, quantities: Quantities::new(keys, input) }
        });
        all.collect()
    }

    /// As [`Quantities::set`], for a key that a new item must have.
    pub fn need(&self, value: &mut f64, key: &str, allowed: Allowed) {
        if value.is_nan() && self.old.is_none() {
            *value = self.required(key, allowed);
        } else {
            self.set(value, key, allowed);
        }
    }

    /// The node that a key names, or else the one that the item has.
    pub fn node(&self, key: &str, old: Option<usize>, input: &mut NetworkInput) -> Option<usize> {
        match old {
            Some(_) if !self.keys.has(key) => old,
            _ => input.node(self.keys.name(key).as_deref(), &self.keys.place_of(key), key),
        }
    }

    /// Adds the item, or puts it in the old one's place.
    pub fn put<T>(&self, item: T, items: &mut ItemList<T>) -> usize {
        let Some(old) = self.old else {
            let mut faults = Faults::new();
            let position = items.add(&self.id, item, self.keys.place(), &mut faults);
            self.keys.document().keep(faults.or(()));
            return position;
        };
        (items.list[old], items.places[old]) = (item, self.keys.place());
        old
    }
}

/// Where in a list the item is that a key names. One that is not there is a fault.
pub(crate) fn position_of<T>(
    keys: &Section<'_>,
    key: &str,
    noun: &str,
    items: &ItemList<T>,
) -> Option<usize> {
    let id = keys.name(key)?;
    let position = items.find(&id);
    if position.is_none() {
        keys.fault(key, format!("there is no {noun} {}", quoted(&id)));
    }
    position
}
