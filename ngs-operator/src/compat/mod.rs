//! The paths and names of earlier releases, with one file for each released module.

pub(crate) mod hydraulics;
pub(crate) mod network;
pub(crate) mod region;
pub(crate) mod service;
