//! The range of a number, and what to say of one outside it.

/// The values that a number may take. NaN and the infinities are never among them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Allowed {
    /// Any finite number.
    Any,
    /// Above 0.
    Positive,
    /// 0 or more.
    NotNegative,
    /// This or more.
    AtLeast(f64),
    /// From the first to the second, both included.
    Between(f64, f64),
}

impl Allowed {
    /// The value, or a message that says what it should be.
    pub fn check(self, value: f64) -> Result<f64, String> {
        let wanted = match self {
            _ if !value.is_finite() => "a finite number".to_owned(),
            Self::Positive if value <= 0.0 => "above 0".to_owned(),
            Self::NotNegative if value < 0.0 => "0 or more".to_owned(),
            Self::AtLeast(least) if value < least => format!("{least} or more"),
            Self::Between(least, most) if value < least || value > most => format!("from {least} to {most}"),
            _ => return Ok(value),
        };
        let is_plain = value == 0.0 || (1e-9..1e15).contains(&value.abs());
        let shown = if is_plain { value.to_string() } else { format!("{value:e}") };
        Err(format!("is {shown}, but must be {wanted}"))
    }
}
