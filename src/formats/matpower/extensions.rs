//! The fields beside the four that every case has: names, and equipment that is not modelled.

use super::case::Case;
use super::field::Field;
use super::script::Value;
use crate::error::{Result, ensure};
use crate::network::element_name;
use crate::warning::{Warning, warning};

/// The status column of `mpc.dcline`, from 0.
const DC_STATUS: usize = 2;
/// Equipment from MATPOWER's and PowerModels' extensions, which `runpf` leaves out too.
const NOT_MODELLED: [(&str, &str); 3] =
    [("bus3p", "the three-phase network"), ("convdc", "the DC network"), ("storage", "the storage")];

/// The tables that add columns to `bus` or to `branch`, such as `mpc.branch_data`.
pub(super) fn tables_of<'a>(case: &Case<'a>, element: &str) -> Vec<Result<Field<'a>>> {
    let adds_columns =
        |field: &str| field.strip_prefix(element).is_some_and(|rest| rest.starts_with('_') && rest != "_name");
    let tables = case.other_fields().filter(|(field, ..)| adds_columns(field));
    tables.map(|(_, name, value)| Field::new(name, value.clone(), case.text)).collect()
}

/// The names of the buses or branches: a list such as `mpc.bus_name`, or a column called `name`. Empty if they have none.
pub(super) fn names_of(case: &Case, element: &str, count: usize, warnings: &mut Vec<Warning>) -> Vec<Option<Box<str>>> {
    let list_name = format!("{element}_name");
    match case.field(&list_name) {
        Some(Ok(field)) if field.list().len() == count => {
            return field.list().iter().map(|name| element_name(name)).collect();
        }
        Some(_) => warning!(
            warnings,
            NotRead,
            "{}: mpc.{list_name} is not read: it is no plain list with one name for each {element}",
            case.path.display()
        ),
        None => {}
    }
    for table in tables_of(case, element).into_iter().flatten() {
        let column = table.header().find(&["name", &list_name]).filter(|&column| column < table.matrix.width);
        if let (Some(column), true) = (column, table.matrix.height == count) {
            return table.texts_in(column).into_iter().map(element_name).collect();
        }
    }
    Vec::new()
}

/// Whether the name of a field or a column suggests that it says something of switches.
pub(super) fn speaks_of_switches(name: &str) -> bool {
    let name = name.to_lowercase();
    let is_word = |word: &str| ["sw", "tie", "ties", "tieline", "tielines", "open", "closed", "state"].contains(&word);
    name.contains("switch") || name.contains("breaker") || name.split(['_', '.']).any(is_word)
}

/// Refuses a DC line in service, and warns of other fields that the user may expect to count.
pub(super) fn check_other_fields(case: &Case, warnings: &mut Vec<Warning>) -> Result<()> {
    if let Some(lines) = case.field("dcline").transpose()? {
        lines.for_each_row(|_, line| {
            ensure!(
                line.get(DC_STATUS).is_none_or(|&status| status == 0.0),
                "a DC line is in service, which is not modelled; state its two ends as loads, and set its status to 0"
            );
            Ok(())
        })?;
    }
    let path = case.path.display();
    for (field, name, value) in case.other_fields() {
        let outermost = field.split('.').next().unwrap_or(field);
        if matches!(value, Value::Numbers(matrix, _) | Value::Table(matrix, _) if matrix.cells.is_empty()) {
            continue;
        }
        if let Some((_, what)) = NOT_MODELLED.iter().find(|(other, _)| *other == field) {
            warning!(warnings, NotRead, "{path}: {what} in {name} is left out, as in runpf; state its power as a load");
        } else if field != "switch" && !field.starts_with("branch_") && speaks_of_switches(outermost) {
            warning!(
                warnings,
                NotRead,
                "{path}: {name} is not read; if it lists the switches or the open ones, give them with --switchable or --open"
            );
        }
    }
    Ok(())
}
