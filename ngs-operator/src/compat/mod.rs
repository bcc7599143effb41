//! The paths and names of earlier releases, with one file for each released module.

pub(crate) mod service;
