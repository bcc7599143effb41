//! What both Headroom operators need.

pub mod agreement;
pub mod document;
pub mod exchange;
pub mod exit;
pub mod fault;
pub mod limits;
pub mod lp;
pub mod matlab;
pub mod message;
pub mod output;
pub mod service;
pub mod table;
pub mod text;
pub mod time;
pub mod tls;
