//! What the commands show: tables of results, their progress, and the memory that they use.

pub(crate) mod memory;
pub(crate) mod progress;
pub(crate) mod table;
