//! The types generated from `operator.proto`.
#![allow(missing_docs, clippy::all)]

tonic::include_proto!("headroom.operator.v1");
