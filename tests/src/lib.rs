//! Tests of the two real binaries together.
