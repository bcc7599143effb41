//! The gas operator's side of Headroom.
