//! The operator API: the gRPC calls by which a company's own staff and systems reach its daemon.

mod addresses;
pub mod proto;
mod server;

pub use server::blocking;

pub(crate) use addresses::Addresses;
pub(crate) use server::{Api, MESSAGE_BYTES};
