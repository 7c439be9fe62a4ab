//! Runs a case file. Distribution cases convert their units in statements after the matrices, so a
//! reader that skipped those would be wrong without a word: what is not understood is an error.

use rustc_hash::FxHashMap;

use super::columns::BR_STATUS;
use super::scanner::Scanner;
use super::value::{Matrix, constants, function};
use crate::error::{Error, Result, bail, ensure, quoted};
use crate::formats::text::line_at;

/// The deepest nesting of brackets that is read.
const MOST_DEPTH: usize = 64;
/// The fields that describe the network. A statement on any other cannot change it.
const FIELDS: [&str; 5] = ["baseMVA", "bus", "gen", "branch", "dcline"];

pub(super) struct Script<'a> {
    scanner: Scanner<'a>,
    variables: FxHashMap<&'a str, Matrix>,
    /// The name of the structure that the case returns; none in version 1, which returns plain matrices.
    pub structure: Option<&'a str>,
    /// Where a statement could be added so that it runs last.
    pub end: usize,
    /// Whether a statement has written to the column of branch states.
    pub sets_status: bool,
    /// `mpc.bus_name`, if the case has it. It is empty unless it is written out and not changed afterwards.
    pub bus_names: Option<Vec<String>>,
    depth: usize,
    /// What `end` stands for, within an index.
    last_index: Option<usize>,
    /// The cells that expressions may still make. It keeps a hostile file from filling the memory.
    cells_left: usize,
}

impl<'a> Script<'a> {
    pub(super) fn run(text: &'a str) -> Result<Self> {
        let mut script = Self {
            scanner: Scanner { text, at: 0 },
            variables: FxHashMap::default(),
            structure: Some("mpc"),
            end: text.len(),
            sets_status: false,
            bus_names: None,
            depth: 0,
            last_index: None,
            cells_left: 1_000_000 + 8 * text.len(),
        };
        let mut is_first = true;
        loop {
            while script.scanner.is_at_statement_end() && script.scanner.peek().is_some() {
                script.scanner.at += 1;
            }
            let start = script.scanner.at;
            match script.statement(std::mem::take(&mut is_first)) {
                Ok(true) => {}
                Ok(false) => return Ok(Self { end: start, ..script }),
                Err(error) => return Err(error.at_line(line_at(text, script.scanner.at))),
            }
        }
    }

    /// Takes one of the case's matrices.
    pub(super) fn take(&mut self, field: &str) -> Option<Matrix> {
        self.variables.remove(&*self.structure.map_or(field.to_owned(), |structure| format!("{structure}.{field}")))
    }

    /// False once the case's function has ended.
    fn statement(&mut self, is_first: bool) -> Result<bool> {
        let start = self.scanner.at;
        let not_understood = |scanner: &mut Scanner| {
            scanner.at = start;
            Error::input(format!("the statement {} is not understood, and might change the network", scanner.here()))
        };
        match self.scanner.name() {
            None if self.scanner.peek().is_none() => return Ok(false),
            None if self.scanner.take("[") => self.define_outputs().ok_or_else(|| not_understood(&mut self.scanner))?,
            Some("function") if is_first => {
                self.structure = self.scanner.name();
                self.scanner.skip_line();
            }
            Some("function" | "return" | "end" | "endfunction") => return Ok(false),
            Some("define_constants") => {
                let all = ["idx_bus", "idx_gen", "idx_brch"].into_iter().filter_map(constants).flatten();
                self.variables.extend(all.map(|(name, value)| (name, Matrix::scalar(value))));
            }
            Some(name)
                if name
                    .split_once('.')
                    .is_some_and(|(owner, field)| Some(owner) == self.structure && !FIELDS.contains(&field)) =>
            {
                if name.ends_with(".bus_name") {
                    self.bus_names = Some(self.scanner.assigned_strings().unwrap_or_default());
                }
                self.scanner.skip_statement()?;
            }
            Some(name) if Some(name) != self.structure && self.scanner.take("=") => self.assign(name)?,
            Some(name) if self.variables.contains_key(name) && self.scanner.take("(") => self.assign_cells(name)?,
            _ => return Err(not_understood(&mut self.scanner)),
        }
        if self.scanner.is_at_statement_end() { Ok(true) } else { Err(not_understood(&mut self.scanner)) }
    }

    /// `[PQ, PV, ...] = idx_bus`
    fn define_outputs(&mut self) -> Option<()> {
        let mut names = Vec::new();
        while !self.scanner.take("]") {
            names.push(if self.scanner.take("~") { "~" } else { self.scanner.name()? });
            self.scanner.take(",");
        }
        if !self.scanner.take("=") {
            return None;
        }
        let values = constants(self.scanner.name()?)?;
        self.scanner.take("()");
        self.variables.extend(names.into_iter().zip(values).map(|(name, (_, value))| (name, Matrix::scalar(value))));
        Some(())
    }

    fn assign(&mut self, name: &'a str) -> Result<()> {
        self.scanner.skip_spaces();
        if matches!(self.scanner.peek(), Some(b'\'' | b'"' | b'{')) {
            self.variables.remove(name);
            return self.scanner.skip_statement();
        }
        // Anything but a matrix written out could move the states from where they stand in the text.
        let (start, is_literal) = (self.scanner.at, self.scanner.peek() == Some(b'['));
        let value = self.expression(false)?;
        self.sets_status |= name.ends_with("branch")
            && !(is_literal && self.scanner.text[start..self.scanner.at].trim_end().ends_with(']'));
        self.variables.insert(name, value);
        Ok(())
    }

    /// `name(rows, columns) = value`
    fn assign_cells(&mut self, name: &'a str) -> Result<()> {
        let (cells, _) = self.select(name)?;
        self.scanner.expect("=")?;
        let value = self.expression(false)?;
        ensure!(
            value.cells.len() == 1 || value.cells.len() == cells.len(),
            "{} cells cannot take {} values",
            cells.len(),
            value.cells.len()
        );
        let matrix = self.variables.get_mut(name).expect("checked by the caller");
        self.sets_status |= name.ends_with("branch") && cells.iter().any(|cell| cell % matrix.columns == BR_STATUS);
        for (cell, &value) in cells.into_iter().zip(value.cells.iter().cycle()) {
            matrix.cells[cell] = value;
        }
        Ok(())
    }

    /// The cells that the indices after `name(` pick, and how many columns they form.
    fn select(&mut self, name: &str) -> Result<(Vec<usize>, usize)> {
        let (height, width) = (self.variables[name].height(), self.variables[name].columns);
        let is_vector = height == 1 || width == 1;
        let first = self.indices(if is_vector { height * width } else { height })?;
        if is_vector && self.scanner.take(")") {
            let columns = if height == 1 { first.len() } else { 1 };
            return Ok((first, columns));
        }
        // In a single row, ':' was taken to mean all of its cells.
        let rows = if height == 1 && first.len() == width { vec![0] } else { first };
        ensure!(rows.iter().all(|&row| row < height), "a row index is outside 1 to {height}");
        self.scanner.expect(",")?;
        let columns = self.indices(width)?;
        self.scanner.expect(")")?;
        self.spend(rows.len().saturating_mul(columns.len()))?;
        Ok((
            rows.iter().flat_map(|row| columns.iter().map(move |column| row * width + column)).collect(),
            columns.len(),
        ))
    }

    fn indices(&mut self, size: usize) -> Result<Vec<usize>> {
        if self.scanner.take(":") {
            self.spend(size)?;
            return Ok((0..size).collect());
        }
        let outer = self.last_index.replace(size);
        let indices = self.expression(false)?.as_indices(size);
        self.last_index = outer;
        indices
    }

    fn spend(&mut self, cells: usize) -> Result<()> {
        ensure!(cells <= self.cells_left, "the statements compute far more numbers than the file holds");
        self.cells_left -= cells;
        Ok(())
    }

    /// `in_row` is true directly within square brackets, where a space can part two cells.
    fn expression(&mut self, in_row: bool) -> Result<Matrix> {
        ensure!(self.depth < MOST_DEPTH, "the nesting is deeper than the limit of {MOST_DEPTH}");
        self.depth += 1;
        let mut value = self.sum(in_row)?;
        if self.operator(&[":"], in_row).is_some() {
            let (first, second) = (value.as_scalar()?, self.sum(in_row)?.as_scalar()?);
            let (step, last) = if self.operator(&[":"], in_row).is_some() {
                (second, self.sum(in_row)?.as_scalar()?)
            } else {
                (1.0, second)
            };
            let count = ((last - first) / step + 1.0 + 1e-10) as usize;
            self.spend(count)?;
            value = Matrix::row((0..count).map(|at| first + step * at as f64).collect());
        }
        self.depth -= 1;
        Ok(value)
    }

    /// Takes one of these operators. In a row, `1 -2` is two cells, while `1 - 2` and `1-2` are one.
    fn operator(&mut self, symbols: &[&'static str], in_row: bool) -> Option<&'static str> {
        let start = self.scanner.at;
        let is_spaced = self.scanner.skip_spaces();
        let rest = self.scanner.rest();
        let is_sign = in_row && is_spaced && rest.starts_with(['+', '-']) && !rest[1..].starts_with([' ', '\t']);
        let symbol = symbols.iter().copied().find(|symbol| rest.starts_with(symbol) && !is_sign);
        self.scanner.at = symbol.map_or(start, |symbol| self.scanner.at + symbol.len());
        symbol
    }

    fn sum(&mut self, in_row: bool) -> Result<Matrix> {
        let mut value = self.product(in_row)?;
        while let Some(symbol) = self.operator(&["+", "-"], in_row) {
            self.spend(value.cells.len())?;
            value = value.combine(self.product(in_row)?, |a, b| if symbol == "+" { a + b } else { a - b })?;
        }
        Ok(value)
    }

    fn product(&mut self, in_row: bool) -> Result<Matrix> {
        let mut value = self.power(in_row)?;
        while let Some(symbol) = self.operator(&["*", "/", ".*", "./"], in_row) {
            let other = self.power(in_row)?;
            let is_by_cell =
                symbol.starts_with('.') || other.cells.len() == 1 || (symbol == "*" && value.cells.len() == 1);
            ensure!(is_by_cell, "'{symbol}' between two matrices is not understood");
            self.spend(value.cells.len())?;
            value = value.combine(other, |a, b| if symbol.ends_with('*') { a * b } else { a / b })?;
        }
        Ok(value)
    }

    fn sign(&mut self) -> f64 {
        std::iter::from_fn(|| self.operator(&["+", "-"], false))
            .fold(1.0, |sign, symbol| if symbol == "-" { -sign } else { sign })
    }

    /// A power binds tighter than the sign before it.
    fn power(&mut self, in_row: bool) -> Result<Matrix> {
        let (sign, mut value) = (self.sign(), self.primary(in_row)?);
        while let Some(symbol) = self.operator(&["^", ".^", "'"], in_row) {
            self.spend(value.cells.len())?;
            if symbol == "'" {
                value = value.transposed();
                continue;
            }
            let (sign, exponent) = (self.sign(), self.primary(in_row)?);
            ensure!(
                symbol == ".^" || value.cells.len() + exponent.cells.len() == 2,
                "'^' on a matrix is not understood"
            );
            value = value.combine(exponent, |base, exponent| base.powf(sign * exponent))?;
        }
        Ok(if sign < 0.0 { value.map(|cell| -cell) } else { value })
    }

    fn primary(&mut self, in_row: bool) -> Result<Matrix> {
        if self.scanner.take("[") {
            return self.matrix();
        } else if self.scanner.take("(") {
            return self.enclosed();
        } else if let Some(number) = self.scanner.number() {
            return Ok(Matrix::scalar(number));
        }
        let Some(name) = self.scanner.name() else {
            ensure!(self.scanner.peek().is_some(), "the file ends in the middle of a statement; is it cut short?");
            bail!("expected a number at {}", self.scanner.here());
        };
        let is_called = (!in_row || self.scanner.peek() == Some(b'(')) && self.scanner.take("(");
        match (self.variables.get(name), function(name)) {
            (Some(_), _) if is_called => {
                let (cells, columns) = self.select(name)?;
                let source = &self.variables[name].cells;
                Ok(Matrix { columns, ..Matrix::row(cells.into_iter().map(|cell| source[cell]).collect()) })
            }
            (Some(value), _) => {
                let value = Matrix { columns: value.columns, ..Matrix::row(value.cells.clone()) };
                self.spend(value.cells.len())?;
                Ok(value)
            }
            (None, Some(function)) if is_called => Ok(self.enclosed()?.map(function)),
            _ => Ok(Matrix::scalar(match (name, self.last_index, is_called) {
                ("pi", _, false) => std::f64::consts::PI,
                ("Inf" | "inf", _, false) => f64::INFINITY,
                ("NaN" | "nan", _, false) => f64::NAN,
                ("end", Some(last), false) => last as f64,
                _ => bail!("{} is not understood: it is no number, known function or variable", quoted(name)),
            })),
        }
    }

    fn enclosed(&mut self) -> Result<Matrix> {
        let value = self.expression(false)?;
        self.scanner.expect(")")?;
        Ok(value)
    }

    /// The rest of a matrix, after its opening bracket.
    fn matrix(&mut self) -> Result<Matrix> {
        let mut matrix = Matrix::default();
        loop {
            self.scanner.skip_spaces();
            match self.scanner.peek() {
                None => bail!("the file ends inside a matrix; is it cut short?"),
                Some(b']') => {
                    self.scanner.at += 1;
                    return Ok(matrix);
                }
                Some(b';' | b'\n' | b'\r') => self.scanner.at += 1,
                Some(_) => self.row(&mut matrix)?,
            }
        }
    }

    fn row(&mut self, matrix: &mut Matrix) -> Result<()> {
        let (start, first) = (self.scanner.at, matrix.cells.len());
        let (mut status, mut block_width) = (None, None);
        let (mut has_bare_space, mut has_tight_comma) = (false, false);
        while !matches!(self.scanner.peek(), None | Some(b']' | b';' | b'\n' | b'\r')) {
            let (from, column) = (self.scanner.at, matrix.cells.len() - first);
            ensure!(block_width.is_none(), "matrices side by side are not understood");
            if let Some(number) = self.plain_number() {
                matrix.cells.push(number);
            } else {
                let value = self.expression(true)?;
                ensure!(value.height() <= 1 || column == 0, "matrices side by side are not understood");
                block_width = (value.height() > 1).then_some(value.columns);
                matrix.cells.extend(value.cells);
            }
            if column == BR_STATUS && matrix.cells.len() == first + column + 1 {
                status = Some(from..self.scanner.at);
            }
            let is_spaced = self.scanner.skip_spaces();
            match self.scanner.peek() {
                Some(b',') => {
                    self.scanner.at += 1;
                    has_tight_comma |= !is_spaced && self.scanner.peek().is_some_and(|next| next.is_ascii_digit());
                    self.scanner.skip_spaces();
                }
                None | Some(b']' | b';' | b'\n' | b'\r') => {}
                Some(_) if is_spaced => has_bare_space = true,
                Some(_) => bail!("expected a space or a comma at {}", self.scanner.here()),
            }
        }
        ensure!(self.scanner.peek().is_some(), "the file ends inside a matrix; is it cut short?");
        ensure!(
            !(has_bare_space && has_tight_comma),
            "the row seems to have decimal commas, which MATLAB reads as two cells; write decimal points"
        );
        let width = block_width.unwrap_or(matrix.cells.len() - first);
        if width > 0 {
            ensure!(
                first == 0 || width == matrix.columns,
                "this row has {width} cells, and those above it have {}",
                matrix.columns
            );
            matrix.columns = width;
            matrix.origins.resize(matrix.height(), (start, status));
        }
        Ok(())
    }

    /// Nearly every cell is a bare number, and needs no expression.
    #[inline]
    fn plain_number(&mut self) -> Option<f64> {
        let start = self.scanner.at;
        let is_negative = self.scanner.peek() == Some(b'-');
        self.scanner.at += usize::from(is_negative);
        let number = self.scanner.number().filter(|_| {
            let after = self.scanner.rest().as_bytes();
            let next = after.trim_ascii_start();
            matches!(after, [b';' | b',' | b'\n' | b'\r', ..])
                || (next.len() < after.len() && matches!(next, [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..]))
        });
        if number.is_none() {
            self.scanner.at = start;
        }
        number.map(|number| if is_negative { -number } else { number })
    }
}

#[cfg(test)]
mod tests;
