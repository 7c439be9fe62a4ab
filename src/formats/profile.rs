//! Load profiles: a CSV table with a row for each period.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::input::Input;
use super::table::{Table, key};
use crate::error::{Result, ensure, quoted};
use crate::network::Profile;

impl Profile {
    /// Reads a table with the columns `hours`, `default` (the factor on every load), optionally
    /// `generation`, and one for each bus whose load has factors of its own.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_input(Input::file(path.as_ref()))
    }

    /// [`read`](Self::read), from the content of a file. `name` stands for the file in messages.
    pub fn read_bytes(name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<Self> {
        Self::from_input(Input::memory(name.as_ref(), bytes.as_ref()))
    }

    fn from_input(input: Input) -> Result<Self> {
        let table = Table::read_csv(input, &["hours", "default"], |_| false)?;
        let profile = Self::from_table(&table).map_err(|error| error.in_file(input.path))?;
        Ok(Self { file: input.path.to_owned(), ..profile })
    }

    fn from_table(table: &Table) -> Result<Self> {
        ensure!(!table.rows.is_empty(), "the profile has no periods");
        let [hours_column, ..] = table.columns(["hours", "default", "generation"])?;
        let mut profile = Self { hours: Vec::new(), shapes: vec![vec![1.0; table.rows.len()]], ..Self::steady() };
        table.for_each_row(|row| {
            let hours = table.cell(row, hours_column).number()?;
            ensure!(hours > 1e-9 && hours < 1e9, "hours is {hours}, but must be above zero and below a billion");
            profile.hours.push(hours);
            Ok(())
        })?;

        // Many buses follow a few shapes, and each distinct shape is kept once.
        let bits = |series: &[f64]| series.iter().map(|factor| factor.to_bits()).collect::<Vec<_>>();
        let mut known = FxHashMap::from_iter([(bits(&profile.shapes[0]), 0)]);
        let mut buses = FxHashSet::default();
        for (column, name) in table.header.iter().enumerate().filter(|&(column, _)| Some(column) != hours_column) {
            let mut series = Vec::with_capacity(table.rows.len());
            let label = format!("the factor in column {}", quoted(name));
            table.for_each_row(|row| {
                let cell = table.cell(row, Some(column));
                ensure!(!name.is_empty() || cell.text.is_empty(), "column {} has a value but no name", column + 1);
                let factor = if name.is_empty() { 0.0 } else { cell.notation.parse(cell.text, &label)? };
                ensure!(
                    factor.abs() < 1e6,
                    "{label} is {factor}; a factor multiplies the load, so 1 leaves it as it is"
                );
                series.push(factor);
                Ok(())
            })?;
            if name.is_empty() {
                continue;
            }
            let shape = *known.entry(bits(&series)).or_insert_with(|| {
                profile.shapes.push(series);
                profile.shapes.len() - 1
            });
            match key(name).as_str() {
                "default" => profile.default = shape,
                "generation" => profile.generation = shape,
                _ => {
                    ensure!(buses.insert(name), "the header has the column {} twice", quoted(name));
                    profile.by_bus.push((name.clone(), shape));
                }
            }
        }
        Ok(profile)
    }
}
