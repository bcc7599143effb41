//! Arithmetic on constants, with MATLAB's precedence.

use super::statement::Cell;
use super::token::{Token, TokenKind};

pub(super) struct Parser<'a> {
    tokens: &'a [Token<'a>],
    variable: &'a dyn Fn(&str) -> Option<f64>,
}

impl<'a> Parser<'a> {
    pub fn new(tokens: &'a [Token<'a>], variable: &'a dyn Fn(&str) -> Option<f64>) -> Self {
        Self { tokens, variable }
    }

    pub fn rest(&self) -> &'a [Token<'a>] {
        self.tokens
    }

    pub fn take(&mut self, symbol: &str) -> bool {
        self.tokens.first().is_some_and(|token| token.is(symbol)) && self.next().is_some()
    }

    fn next(&mut self) -> Option<&'a Token<'a>> {
        self.tokens.split_off_first()
    }

    pub fn cell(&mut self, in_matrix: bool) -> Option<Cell> {
        if self.tokens.first()?.kind != TokenKind::Text {
            return self.sum(in_matrix).map(Cell::Number);
        }
        let text = self.next()?.text;
        let quote = &text[..1];
        Some(Cell::Text(text[1..text.len() - 1].replace(&quote.repeat(2), quote)))
    }

    pub fn sum(&mut self, in_matrix: bool) -> Option<f64> {
        let mut total = self.product()?;
        while let [sign, after, ..] = self.tokens
            && (sign.is("+") || sign.is("-"))
        {
            // `[1 -2]` has two entries, but `[1 - 2]` and `[1-2]` have one.
            if in_matrix && sign.spaced && !after.spaced {
                break;
            }
            total += self.product()?;
        }
        Some(total)
    }

    fn product(&mut self) -> Option<f64> {
        let mut product = self.sign() * self.power()?;
        loop {
            if self.take("*") {
                product *= self.sign() * self.power()?;
            } else if self.take("/") {
                product /= self.sign() * self.power()?;
            } else {
                return Some(product);
            }
        }
    }

    fn sign(&mut self) -> f64 {
        let mut sign = 1.0;
        loop {
            if self.take("-") {
                sign = -sign;
            } else if !self.take("+") {
                return sign;
            }
        }
    }

    fn power(&mut self) -> Option<f64> {
        let mut base = self.atom()?;
        while self.take("^") {
            base = base.powf(self.sign() * self.atom()?);
        }
        Some(base)
    }

    fn atom(&mut self) -> Option<f64> {
        let token = self.next()?;
        match token.kind {
            TokenKind::Number => {
                token.text.parse().or_else(|_| token.text.replace(['d', 'D'], "e").parse()).ok()
            }
            TokenKind::Name => (self.variable)(token.text).or_else(|| self.built_in(token.text)),
            TokenKind::Symbol if token.is("(") => self.closed(),
            TokenKind::Symbol | TokenKind::Text => None,
        }
    }

    /// What stands before the closing bracket. The lexer has bounded how deep this goes.
    fn closed(&mut self) -> Option<f64> {
        self.sum(false).filter(|_| self.take(")"))
    }

    fn built_in(&mut self, name: &str) -> Option<f64> {
        let function = match name {
            "Inf" | "inf" => return Some(f64::INFINITY),
            "NaN" | "nan" => return Some(f64::NAN),
            "pi" => return Some(std::f64::consts::PI),
            "true" => return Some(1.0),
            "false" => return Some(0.0),
            "sqrt" => f64::sqrt,
            "abs" => f64::abs,
            "exp" => f64::exp,
            "log" => f64::ln,
            "sin" => f64::sin,
            "cos" => f64::cos,
            "tan" => f64::tan,
            "asin" => f64::asin,
            "acos" => f64::acos,
            "atan" => f64::atan,
            _ => return None,
        };
        if self.take("(") { self.closed().map(function) } else { None }
    }
}
