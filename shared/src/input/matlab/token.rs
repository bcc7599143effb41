//! Splits MATLAB text into statements of tokens.

use crate::input::fault::Fault;
use crate::input::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TokenKind {
    /// With its fields, as in `mpc.bus`.
    Name,
    Number,
    /// With its quotes.
    Text,
    /// An operator, a bracket, a separator, or a line end inside brackets.
    Symbol,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub line: usize,
    /// Whether white space comes before it, which in a matrix parts two entries.
    pub spaced: bool,
}

impl Token<'_> {
    pub fn is(&self, symbol: &str) -> bool {
        self.kind == TokenKind::Symbol && self.text == symbol
    }

    /// Whether a quote straight after it means a transpose.
    fn ends_a_value(&self) -> bool {
        self.kind != TokenKind::Symbol || matches!(self.text, ")" | "]" | "}" | "'")
    }
}

pub(super) struct Lexer<'a> {
    rest: &'a str,
    line: usize,
    at_line_start: bool,
    tokens_read: usize,
    pub comments: Vec<String>,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1, at_line_start: true, tokens_read: 0, comments: Vec::new() }
    }

    /// The next statement, which is never empty; `None` at the end.
    pub fn statement(&mut self) -> Result<Option<Vec<Token<'a>>>, Fault> {
        let mut tokens: Vec<Token<'a>> = Vec::new();
        let mut open: Vec<Token<'a>> = Vec::new();
        while let Some(token) = self.token(tokens.last())? {
            let fault = |message: String| Err(Fault::new(message).line(token.line));
            match token.text {
                _ if token.kind != TokenKind::Symbol => {}
                "\n" | ";" | "," if open.is_empty() && tokens.is_empty() => continue,
                "\n" | ";" | "," if open.is_empty() => break,
                "(" | "[" | "{" if open.len() >= limits::NESTING => {
                    return fault(format!("brackets nest deeper than the limit of {}", limits::NESTING));
                }
                "(" | "[" | "{" => open.push(token),
                ")" | "]" | "}" => match open.pop().map(|opening| (opening.text, token.text)) {
                    Some(("(", ")") | ("[", "]") | ("{", "}")) => {}
                    _ => return fault(format!("this {} closes nothing that is open", token.text)),
                },
                _ => {}
            }
            tokens.push(token);
        }
        if let Some(opening) = open.first() {
            return Err(Fault::new(format!("this {} is never closed", opening.text)).line(opening.line));
        }
        Ok((!tokens.is_empty()).then_some(tokens))
    }

    fn token(&mut self, previous: Option<&Token<'a>>) -> Result<Option<Token<'a>>, Fault> {
        let spaced = self.skip_blanks(previous.is_none())?;
        let Some(first) = self.rest.chars().next() else { return Ok(None) };
        let line = self.line;
        self.tokens_read += 1;
        if self.tokens_read > limits::MATLAB_TOKENS {
            let message = format!("has more than the limit of {} numbers and words", limits::MATLAB_TOKENS);
            return Err(Fault::new(message).line(line));
        }
        let bytes = self.rest.as_bytes();
        let (kind, length) = match first {
            '0'..='9' => (TokenKind::Number, number_length(bytes)),
            '.' if bytes.get(1).is_some_and(u8::is_ascii_digit) => (TokenKind::Number, number_length(bytes)),
            'a'..='z' | 'A'..='Z' => (TokenKind::Name, name_length(bytes)),
            '\'' if !spaced && previous.is_some_and(Token::ends_a_value) => (TokenKind::Symbol, 1),
            '\'' | '"' => {
                let unclosed = || Fault::new("text in quotes is not closed on its line").line(line);
                (TokenKind::Text, text_length(bytes).ok_or_else(unclosed)?)
            }
            _ => (TokenKind::Symbol, first.len_utf8()),
        };
        let (text, rest) = self.rest.split_at(length);
        self.rest = rest;
        self.at_line_start = first == '\n';
        self.line += usize::from(first == '\n');
        Ok(Some(Token { kind, text, line, spaced }))
    }

    /// Skips spaces, comments and continuations; true if there were any.
    fn skip_blanks(&mut self, keep_comments: bool) -> Result<bool, Fault> {
        let before = self.rest.len();
        loop {
            self.rest = self.rest.trim_start_matches(|c: char| c != '\n' && c.is_whitespace());
            if self.rest.starts_with("...") {
                self.take_line();
            } else if !self.rest.starts_with(['%', '#']) {
                return Ok(self.rest.len() < before);
            } else if self.at_line_start {
                let line = self.line;
                match self.take_line() {
                    "%{" => self.skip_block(line)?,
                    comment if keep_comments => self.comments.push(comment.to_owned()),
                    _ => {}
                }
            } else {
                self.rest = &self.rest[self.rest.find('\n').unwrap_or(self.rest.len())..];
            }
        }
    }

    fn skip_block(&mut self, first_line: usize) -> Result<(), Fault> {
        let mut depth = 1_usize;
        while depth > 0 {
            if self.rest.is_empty() {
                return Err(Fault::new("this block comment is never closed by %}").line(first_line));
            }
            match self.take_line() {
                "%{" => depth += 1,
                "%}" => depth -= 1,
                _ => {}
            }
        }
        Ok(())
    }

    fn take_line(&mut self) -> &'a str {
        let (line, rest) = self.rest.split_once('\n').unwrap_or((self.rest, ""));
        self.rest = rest;
        self.line += 1;
        self.at_line_start = true;
        line.trim()
    }
}

fn number_length(bytes: &[u8]) -> usize {
    let digits_from = |at: usize| at + bytes[at..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut end = digits_from(0);
    if bytes[end..].starts_with(b".") && !bytes[end..].starts_with(b"...") {
        end = digits_from(end + 1);
    }
    match bytes[end..] {
        [b'e' | b'E' | b'd' | b'D', b'0'..=b'9', ..] => digits_from(end + 1),
        [b'e' | b'E' | b'd' | b'D', b'+' | b'-', b'0'..=b'9', ..] => digits_from(end + 2),
        _ => end,
    }
}

fn name_length(bytes: &[u8]) -> usize {
    let continues = |at: usize| match bytes[at] {
        b'.' => bytes.get(at + 1).is_some_and(u8::is_ascii_alphabetic),
        byte => byte.is_ascii_alphanumeric() || byte == b'_',
    };
    (0..bytes.len()).take_while(|&at| continues(at)).count()
}

fn text_length(bytes: &[u8]) -> Option<usize> {
    let quote = bytes[0];
    let mut at = 1;
    loop {
        match *bytes.get(at)? {
            b'\n' => return None,
            byte if byte != quote => at += 1,
            _ if bytes.get(at + 1) == Some(&quote) => at += 2,
            _ => return Some(at + 1),
        }
    }
}
