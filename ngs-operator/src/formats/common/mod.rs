//! What every reader shares, that of a case included: the file to read, the network that is read into, and the means
//! to say what is wrong with it.

mod input;
mod list;
mod messages;
mod network_file;
pub(crate) mod plausible;

pub(crate) use input::{Delivery, NetworkInput, Supply, friction_of_roughness};
pub(crate) use list::ItemList;
pub(crate) use messages::{breach, no_such, rounded, some_of};
pub(crate) use network_file::{NetworkFile, extension};
