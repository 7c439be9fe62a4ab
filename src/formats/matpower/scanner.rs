//! Moves through MATLAB text: spaces, comments, names, numbers and strings.

use crate::error::{Result, bail, ensure, quoted};
use crate::formats::text::{lines, span_in};

pub(super) struct Scanner<'a> {
    pub text: &'a str,
    pub at: usize,
}

impl<'a> Scanner<'a> {
    #[inline]
    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    #[inline]
    pub(super) fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    /// The rest of the line, for a message.
    pub(super) fn here(&self) -> String {
        quoted(self.line().trim())
    }

    fn line(&self) -> &'a str {
        lines(self.rest()).next().map_or("", |(_, line)| line)
    }

    pub(super) fn skip_line(&mut self) {
        self.at += self.line().len();
    }

    /// Skips spaces, comments and continuations, but no line end that counts. True if there were any.
    #[inline]
    pub(super) fn skip_spaces(&mut self) -> bool {
        let start = self.at;
        loop {
            match self.peek() {
                Some(b' ' | b'\t' | 0x0b | 0x0c) => self.at += 1,
                Some(b'%' | b'#') => self.skip_comment(),
                Some(b'.') if self.rest().starts_with("...") => {
                    self.skip_line();
                    self.at += if self.rest().starts_with("\r\n") { 2 } else { self.rest().len().min(1) };
                }
                Some(0x80..) if self.rest().starts_with(char::is_whitespace) => {
                    self.at += self.rest().chars().next().map_or(0, char::len_utf8)
                }
                _ => return self.at > start,
            }
        }
    }

    /// `%{` and `%}`, each alone on its line, enclose a block, and blocks nest.
    fn skip_comment(&mut self) {
        let opens_block = self.line().trim() == "%{"
            && self.text[..self.at]
                .trim_end_matches([' ', '\t'])
                .chars()
                .next_back()
                .is_none_or(|c| c == '\n' || c == '\r');
        let mut depth = 0;
        let is_last = |(_, line): &(usize, &str)| {
            depth += i32::from(opens_block && line.trim() == "%{") - i32::from(opens_block && line.trim() == "%}");
            depth == 0
        };
        self.at = lines(self.rest()).find(is_last).map_or(self.text.len(), |(_, line)| span_in(self.text, line).end);
    }

    /// Takes this symbol if it comes next, after any spaces.
    pub(super) fn take(&mut self, symbol: &str) -> bool {
        self.skip_spaces();
        let is_next = self.rest().starts_with(symbol);
        if is_next {
            self.at += symbol.len();
        }
        is_next
    }

    pub(super) fn expect(&mut self, symbol: &str) -> Result<()> {
        ensure!(self.take(symbol), "expected '{symbol}' at {}", self.here());
        Ok(())
    }

    /// A name, with the dots of a structure's fields.
    pub(super) fn name(&mut self) -> Option<&'a str> {
        self.skip_spaces();
        let (rest, bytes) = (self.rest(), self.rest().as_bytes());
        if !bytes.first().is_some_and(u8::is_ascii_alphabetic) {
            return None;
        }
        let goes_on = |at: usize| {
            bytes[at].is_ascii_alphanumeric()
                || bytes[at] == b'_'
                || (bytes[at] == b'.' && bytes.get(at + 1).is_some_and(u8::is_ascii_alphabetic))
        };
        let length = (0..bytes.len()).find(|&at| !goes_on(at)).unwrap_or(bytes.len());
        self.at += length;
        Some(&rest[..length])
    }

    /// A number without a sign.
    #[inline]
    pub(super) fn number(&mut self) -> Option<f64> {
        let bytes = self.rest().as_bytes();
        let digits = |from: usize| from + bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let mut end = digits(0);
        if bytes.get(end) == Some(&b'.') && !matches!(bytes.get(end + 1), Some(b'*' | b'/' | b'^' | b'.')) {
            end = digits(end + 1);
        }
        if matches!(bytes.get(end), Some(b'e' | b'E')) {
            end = digits(end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-'))));
        }
        let number = match bytes[..end] {
            [digit @ b'0'..=b'9'] => f64::from(digit - b'0'),
            _ => self.rest()[..end].parse().ok()?,
        };
        self.at += end;
        Some(number)
    }

    pub(super) fn is_at_statement_end(&mut self) -> bool {
        self.skip_spaces();
        matches!(self.peek(), None | Some(b';' | b',' | b'\n' | b'\r'))
    }

    /// The strings of `= {'a'; 'b'}`, if that is the rest of the statement. The scanner stays where it is.
    pub(super) fn assigned_strings(&self) -> Option<Vec<String>> {
        let mut scanner = Self { text: self.text, at: self.at };
        if !scanner.take("=") || !scanner.take("{") {
            return None;
        }
        let mut strings = Vec::new();
        while !scanner.take("}") {
            match scanner.peek()? {
                b';' | b',' | b'\n' | b'\r' => scanner.at += 1,
                quote @ (b'\'' | b'"') => strings.push(scanner.string(char::from(quote))?),
                _ => return None,
            }
        }
        if scanner.is_at_statement_end() { Some(strings) } else { None }
    }

    /// A string, from its opening quote. A doubled quote within it stands for one.
    fn string(&mut self, quote: char) -> Option<String> {
        let mut parts = Vec::new();
        while let Some(inside) = self.rest().strip_prefix(quote) {
            let length = inside.find(quote)?;
            parts.push(&inside[..length]);
            self.at += length + 2;
        }
        Some(parts.join(&quote.to_string()))
    }

    /// Passes over the rest of a statement whose value is of no concern.
    pub(super) fn skip_statement(&mut self) -> Result<()> {
        let mut depth = 0usize;
        while !(self.is_at_statement_end() && depth == 0) {
            let Some(next) = self.rest().chars().next() else {
                bail!("the file ends inside brackets; is it cut short?")
            };
            let follows_value = self.text[..self.at].ends_with(|c: char| c.is_alphanumeric() || ")]}._".contains(c));
            match next {
                '(' | '[' | '{' => depth += 1,
                ')' | ']' | '}' => depth = depth.saturating_sub(1),
                '"' | '\'' if next == '"' || !follows_value => {
                    let inside = &self.rest()[1..];
                    let end = inside.find([next, '\n', '\r']).filter(|&end| inside[end..].starts_with(next));
                    let Some(length) = end else { bail!("a string is never closed") };
                    self.at += length + 1;
                }
                _ => {}
            }
            self.at += next.len_utf8();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_refused;

    fn scanner(text: &str) -> Scanner<'_> {
        Scanner { text, at: 0 }
    }

    #[test]
    fn a_number_leaves_the_dot_of_an_operator_or_a_continuation() {
        for (text, number, rest) in [
            ("1.5e-3;", Some(0.0015), ";"),
            (".5 ", Some(0.5), " "),
            ("2.]", Some(2.0), "]"),
            ("2.^3", Some(2.0), ".^3"),
            ("2...", Some(2.0), "..."),
            ("e5", None, "e5"),
        ] {
            let mut scanner = scanner(text);
            assert_eq!((scanner.number(), scanner.rest()), (number, rest));
        }
    }

    #[test]
    fn comments_and_continuations_are_skipped_but_a_line_end_is_not() {
        for (text, rest) in
            [(" % a\nb", "\nb"), ("... a\r\n b", "b"), ("%{\n%{\na\n%}\nb\n%}\nc", "\nc"), ("%{ a\nb", "\nb")]
        {
            let mut scanner = scanner(text);
            assert!(scanner.skip_spaces());
            assert_eq!(scanner.rest(), rest);
        }
    }

    #[test]
    fn a_skipped_statement_tells_strings_from_transposes() {
        let mut statement = scanner("= {'a;]%', [1 2]'\n\"b}\"}; next");
        statement.skip_statement().unwrap();
        assert_eq!(statement.rest(), "; next");
        assert_refused(scanner("= 'a\n';").skip_statement(), "never closed");
        assert_refused(scanner("= [1 2").skip_statement(), "cut short");
    }

    #[test]
    fn assigned_strings_are_read_only_from_a_plain_list() {
        let list = scanner(" = {\n'St John''s'; % first\n\"50% }\", ''\n};");
        assert_eq!(list.assigned_strings().unwrap(), ["St John's", "50% }", ""]);
        for other in ["= {'a', 1};", "= {'a'}(1);", "= {'a'", "{2} = 'a';", "= names;"] {
            assert_eq!(scanner(other).assigned_strings(), None, "{other}");
        }
    }
}
