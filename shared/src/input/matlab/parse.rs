//! Tokens to statements.

use std::path::Path;

use super::expression::Parser;
use super::statement::{Kind, Row, Statement, Value};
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
        statements.push(Statement { line: tokens[0].line, comments: lexer.take_comments(), kind });
    }
    faults.or(statements)
}

/// The value of arithmetic such as `mpc.baseMVA * 1e6`, where `variable` knows each name.
pub fn evaluate(code: &str, variable: &dyn Fn(&str) -> Option<f64>) -> Option<f64> {
    let tokens = Lexer::new(code).statement().ok()??;
    let mut parser = Parser::new(&tokens, variable);
    parser.sum(false).filter(|_| parser.rest().is_empty())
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
    let mut parser = Parser::new(tokens, &|_| None);
    parser.cell(false).filter(|_| parser.rest().is_empty()).map(Value::Single)
}

fn row(tokens: &[Token<'_>]) -> Result<Row, Fault> {
    let mut parser = Parser::new(tokens, &|_| None);
    let mut cells = Vec::new();
    let mut after_comma = true;
    while let rest @ [first, ..] = parser.rest() {
        if parser.take(",") && !std::mem::replace(&mut after_comma, true) {
            continue;
        }
        let is_whole = |rest: &[Token<'_>]| rest.first().is_none_or(|next| next.spaced || next.is(","));
        let cell = if first.is(",") { None } else { parser.cell(true) };
        let Some(cell) = cell.filter(|_| is_whole(parser.rest())) else {
            let length = 1 + rest[1..].iter().take_while(|token| !token.spaced && !token.is(",")).count();
            let message = format!("{} is not a number or text in quotes", quoted(&source(&rest[..length])));
            return Err(Fault::new(message).line(first.line).field(format!("column {}", cells.len() + 1)));
        };
        cells.push(cell);
        after_comma = false;
    }
    Ok(Row { line: tokens[0].line, cells })
}

fn source(tokens: &[Token<'_>]) -> String {
    let pieces = tokens.iter().flat_map(|token| {
        [if token.spaced { " " } else { "" }, if token.is("\n") { ";" } else { token.text }]
    });
    pieces.collect::<String>().trim().to_owned()
}
