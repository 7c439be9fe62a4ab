//! Load profiles: a CSV table with a row for each period.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::cell::Cell;
use super::input::Input;
use super::table::{Table, key};
use crate::error::{Result, ensure, quoted};
use crate::network::{Profile, check_factor, check_hours};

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
        ensure!(!table.grid.rows.is_empty(), "the profile has no periods");
        let [hours_column, ..] = table.columns(["hours", "default", "generation"])?;
        let mut builder = Self::builder(numbers(table, hours_column, |cell| check_hours(cell.number()?))?);
        let mut buses = FxHashSet::default();
        for (column, name) in table.header.iter().enumerate().filter(|&(column, _)| Some(column) != hours_column) {
            if name.is_empty() {
                table.for_each_row(|row| {
                    ensure!(
                        table.cell(row, Some(column)).text.is_empty(),
                        "column {} has a value but no name",
                        column + 1
                    );
                    Ok(())
                })?;
                continue;
            }
            let label = format!("the factor in column {}", quoted(name));
            let factors =
                numbers(table, Some(column), |cell| check_factor(Cell { name: &label, ..cell }.factor()?, &label))?;
            builder = match key(name).as_str() {
                "default" => builder.load(factors),
                "generation" => builder.generation(factors),
                _ => {
                    ensure!(buses.insert(name), "the header has the column {} twice", quoted(name));
                    builder.bus(name, factors)
                }
            };
        }
        builder.build()
    }
}

fn numbers(table: &Table, column: Option<usize>, read: impl Fn(Cell) -> Result<f64>) -> Result<Vec<f64>> {
    let mut numbers = Vec::with_capacity(table.grid.rows.len());
    table.for_each_row(|row| {
        numbers.push(read(table.cell(row, column))?);
        Ok(())
    })?;
    Ok(numbers)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_refused;

    #[test]
    fn columns_come_in_any_order_and_equal_series_share_a_shape() {
        let text = "Bus 7;Generation;Hours;Default\n0,5;0;8;0,5\n1;0,75;16;1\n";
        let profile = Profile::read_bytes("day.csv", text).unwrap();
        assert_eq!(profile.hours, [8.0, 16.0]);
        assert_eq!(profile.shapes[profile.default], [0.5, 1.0]);
        assert_eq!(profile.shapes[profile.generation], [0.0, 0.75]);
        assert_eq!(profile.by_bus, [("Bus 7".to_owned(), profile.default)]);
    }

    #[test]
    fn a_fault_is_refused_with_its_place() {
        let read = |text: &str| Profile::read_bytes("day.csv", text);
        assert_refused(read("hours,default\n"), "day.csv: the profile has no periods");
        assert_refused(read("hours,default\n1,1\n1,\n"), "line 3: the factor in column 'default' is missing");
        assert_refused(read("hours,default,\n1,1,2\n"), "line 2: column 3 has a value but no name");
        assert_refused(read("hours,default,7,7\n1,1,1,1\n"), "the column '7' twice");
    }
}
