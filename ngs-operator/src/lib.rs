//! The gas operator's side of Headroom.
//!
//! Numbers in brackets, such as (20), are equations of the paper that the README cites.
//!
//! Imports go one way, and each module uses only those above it in this list:
//!
//! | Module | Its job |
//! |---|---|
//! | `tuning` | Every number that tunes the methods, with its reason |
//! | [`network`] | What a gas network is made of |
//! | [`hydraulics`] | The transient simulator |
//! | [`estimation`] | What the model may have wrong, and what measurements show of it |
//! | [`contingency`] | What may go wrong, and the what-ifs that cover it |
//! | [`region`], [`paper`] | The search for safe bounds and its last check; the paper's method |
//! | `formats`, [`case`] | Public file formats; a case and its files |
//! | [`cycle`], `stored` | One cycle as a plain function; the formats of what is stored |
//! | [`service`], [`commands`] | The daemon; the command line |

pub mod case;
pub mod commands;
mod compat;
pub mod contingency;
mod conversions;
pub mod cycle;
mod display;
pub mod estimation;
mod formats;
pub mod hydraulics;
pub mod network;
pub mod paper;
pub mod region;
pub mod service;
mod stored;
mod tuning;
