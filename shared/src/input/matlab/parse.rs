//! Tokens to statements, and arithmetic on constants with MATLAB's precedence.

use std::mem::{replace, take};
use std::path::Path;

use super::statement::{Cell, Kind, Row, Statement, Value};
use super::token::{Lexer, Token, TokenKind};
use crate::input::fault::{Fault, Faults, quoted};

/// Reads a file's statements.
pub fn read(path: &Path) -> Result<Vec<Statement>, Faults> {
    parse(&crate::input::text::read(path)?).map_err(|faults| faults.in_file(path))
}

/// Parses decoded text. Faults have lines, but no file.
pub fn parse(text: &str) -> Result<Vec<Statement>, Faults> {
    let mut lexer = Lexer::new(text);
    let mut faults = Faults::new();
    let mut statements = Vec::new();
    while let Some(Some(tokens)) = faults.keep(lexer.statement()) {
        let kind = classify(&tokens, &mut faults);
        statements.push(Statement { line: tokens[0].line, comments: take(&mut lexer.comments), kind });
    }
    faults.or(statements)
}

/// The value of arithmetic such as `mpc.baseMVA * 1e6`, where `variable` knows each name.
pub fn evaluate(code: &str, variable: &dyn Fn(&str) -> Option<f64>) -> Option<f64> {
    let tokens = Lexer::new(code).statement().ok()??;
    let mut parser = Parser { tokens: &tokens, variable };
    parser.sum(false).filter(|_| parser.tokens.is_empty())
}

fn classify(tokens: &[Token<'_>], faults: &mut Faults) -> Kind {
    let constant = match tokens {
        [first, rest @ ..] if first.text == "function" => {
            let outputs = &rest[..rest.iter().position(|token| token.is("=")).unwrap_or(0)];
            let names = outputs.iter().filter(|token| token.kind == TokenKind::Name);
            return Kind::Function(names.map(|token| token.text.to_owned()).collect());
        }
        [name, equals, value @ ..] if name.kind == TokenKind::Name && equals.is("=") => {
            constant(name.text, value, faults).map(|value| Kind::Assign(name.text.to_owned(), value))
        }
        _ => None,
    };
    constant.unwrap_or_else(|| Kind::Other(source(tokens)))
}

fn constant(name: &str, tokens: &[Token<'_>], faults: &mut Faults) -> Option<Value> {
    if let [open, inner @ .., close] = tokens
        && ((open.is("[") && close.is("]")) || (open.is("{") && close.is("}")))
    {
        let rows = inner.split(|token| token.is(";") || token.is("\n")).filter(|row| !row.is_empty());
        let rows = rows.filter_map(|tokens| faults.keep(row(tokens).map_err(|fault| fault.item(name))));
        return Some(Value::Matrix(rows.filter(|row| !row.cells.is_empty()).collect()));
    }
    let mut parser = Parser { tokens, variable: &|_| None };
    parser.cell(false).filter(|_| parser.tokens.is_empty()).map(Value::Single)
}

fn row(tokens: &[Token<'_>]) -> Result<Row, Fault> {
    let mut parser = Parser { tokens, variable: &|_| None };
    let mut cells = Vec::new();
    let mut after_comma = true;
    while let rest @ [first, ..] = parser.tokens {
        if parser.take(",") && !replace(&mut after_comma, true) {
            continue;
        }
        let is_whole = |rest: &[Token<'_>]| rest.first().is_none_or(|next| next.spaced || next.is(","));
        let cell = if first.is(",") { None } else { parser.cell(true) };
        let Some(cell) = cell.filter(|_| is_whole(parser.tokens)) else {
            let length = 1 + rest[1..].iter().take_while(|token| !token.spaced && !token.is(",")).count();
            let message = format!("{} is not a number or text in quotes", quoted(&source(&rest[..length])));
            return Err(Fault::new(message).line(first.line).field(format!("column {}", cells.len() + 1)));
        };
        cells.push(cell);
        after_comma = false;
    }
    Ok(Row { line: tokens[0].line, cells })
}

fn source<'a>(tokens: &[Token<'a>]) -> String {
    let text = |token: &Token<'a>| if token.is("\n") { ";" } else { token.text };
    let pieces = tokens.iter().flat_map(|token| [if token.spaced { " " } else { "" }, text(token)]);
    pieces.collect::<String>().trim().to_owned()
}

/// Evaluates what it takes from the front of its tokens.
struct Parser<'a> {
    tokens: &'a [Token<'a>],
    variable: &'a dyn Fn(&str) -> Option<f64>,
}

impl<'a> Parser<'a> {
    fn take(&mut self, symbol: &str) -> bool {
        self.tokens.first().is_some_and(|token| token.is(symbol)) && self.next().is_some()
    }

    fn next(&mut self) -> Option<&'a Token<'a>> {
        self.tokens.split_off_first()
    }

    fn cell(&mut self, in_matrix: bool) -> Option<Cell> {
        if self.tokens.first()?.kind != TokenKind::Text {
            return self.sum(in_matrix).map(Cell::Number);
        }
        let text = self.next()?.text;
        let quote = &text[..1];
        Some(Cell::Text(text[1..text.len() - 1].replace(&quote.repeat(2), quote)))
    }

    fn sum(&mut self, in_matrix: bool) -> Option<f64> {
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
        let with_e = || token.text.replace(['d', 'D'], "e");
        match token.kind {
            TokenKind::Number => token.text.parse().or_else(|_| with_e().parse()).ok(),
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
