//! The status page, its JSON and the metrics, over HTTP.

mod html;
mod server;

pub(crate) use server::serve;
