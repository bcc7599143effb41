//! What both Headroom operators need.
