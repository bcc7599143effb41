pub use crate::hydraulics::LimitStatus as Reading;
