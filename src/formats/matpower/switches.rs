//! What a case says of its switches beyond MATPOWER's status column: named columns, and PowerModels' `mpc.switch`.

use super::case::Case;
use super::columns::BR_STATUS;
use super::extensions::{speaks_of_switches, tables_of};
use super::field::{Field, Header, words};
use crate::error::{Result, bail, ensure};
use crate::network::Builder;
use crate::warning::{Warning, warning};

const IS_SWITCH: [&str; 4] = ["is_switch", "has_switch", "switchable", "is_switchable"];
#[rustfmt::skip]
const IS_CLOSED: [&str; 8] = [
    "closed", "is_closed", "initially_closed", "normally_closed", "state", "initial_state", "switch_state", "switch_status",
];
const IS_OPEN: [&str; 4] = ["open", "is_open", "initially_open", "normally_open"];

#[derive(Default)]
pub(super) struct Switches<'a> {
    /// Which branches can be switched. Without it, all can.
    is_switch: Option<Column>,
    pub state: Option<Column>,
    pub table: Option<SwitchTable<'a>>,
}

/// A named column with a number for each branch.
pub(super) struct Column {
    /// Its own name, and that of its table.
    name: String,
    pub table: String,
    pub position: usize,
    pub values: Vec<f64>,
    pub origins: Vec<Option<usize>>,
    /// True if 1 means open.
    pub is_inverted: bool,
}

/// `mpc.switch`, and where it keeps what.
pub(super) struct SwitchTable<'a> {
    pub field: Field<'a>,
    pub from: usize,
    pub to: usize,
    pub state: usize,
    pub rating: Option<usize>,
    pub status: Option<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct BranchState {
    pub is_in_service: bool,
    pub is_switch: bool,
    pub is_closed: bool,
}

impl<'a> Switches<'a> {
    pub(super) fn find(case: &Case<'a>, warnings: &mut Vec<Warning>) -> Result<Self> {
        let mut switches = Self { table: switch_table(case, warnings)?, ..Self::default() };
        switches.take_columns(case, &case.branch, BR_STATUS + 1, warnings)?;
        for table in tables_of(case, "branch") {
            match table {
                Ok(table) => switches.take_columns(case, &table, 0, warnings)?,
                Err(error) => warning!(warnings, NotRead, "{}: {error}", case.path.display()),
            }
        }
        Ok(switches)
    }

    /// Looks through a table's columns, from the `first` on.
    fn take_columns(&mut self, case: &Case, table: &Field, first: usize, warnings: &mut Vec<Warning>) -> Result<()> {
        let header = table.header();
        let fits = header.names.len() == table.matrix.width;
        if header.names.is_empty() && table.matrix.width > first {
            warn_of_unmatched_names(case, table, warnings);
        }
        for (position, name) in header.names.iter().enumerate().skip(if fits { first } else { 0 }) {
            let word = name.as_str();
            let slot = if IS_SWITCH.contains(&word) {
                &mut self.is_switch
            } else if IS_CLOSED.contains(&word) || IS_OPEN.contains(&word) {
                &mut self.state
            } else {
                if fits && (speaks_of_switches(word) || word.contains("status") || word.starts_with("c_rating")) {
                    warning!(
                        warnings,
                        NotRead,
                        "{}: the column {name} of {} is not read; the switches are read from columns named is_switch \
                         and closed, and the rating from rateA",
                        case.path.display(),
                        table.name
                    );
                }
                continue;
            };
            if let Some(other) = slot {
                bail!(
                    "the columns {} of {} and {name} of {} say the same thing; rename one",
                    other.name,
                    other.table,
                    table.name
                );
            }
            *slot = Some(Column::new(case, table, &header, position)?);
        }
        Ok(())
    }

    /// The state of a row of `mpc.branch`, given its status.
    pub(super) fn state(&self, row: usize, status: bool) -> Result<BranchState> {
        let is_switch = match &self.is_switch {
            Some(column) if status || column.is_flag(row) => column.flag(row)?,
            Some(_) => false,
            None => true,
        };
        match &self.state {
            // A column of states takes over what the status means elsewhere: a closed branch with status 0 is out of service.
            Some(column) if column.is_flag(row) || (is_switch && status) => {
                let is_closed = column.flag(row)?;
                Ok(BranchState { is_in_service: status || !is_closed, is_switch, is_closed: is_closed && status })
            }
            Some(_) => Ok(BranchState { is_in_service: status, is_switch, is_closed: status }),
            None => Ok(BranchState { is_in_service: true, is_switch, is_closed: status }),
        }
    }

    /// Says how they were read, since MATPOWER itself would ignore them.
    pub(super) fn explain(&self, builder: &mut Builder) {
        if let Some(Column { name, table, .. }) = &self.is_switch {
            builder.assume(&format!("The switches are the branches that have 1 in the column {name} of {table}"));
        }
        if let Some(Column { name, table, is_inverted, .. }) = &self.state {
            let open = u8::from(*is_inverted);
            builder.assume(&format!(
                "A branch is open if it has {open} in the column {name} of {table}, which runpf ignores"
            ));
        }
        if let Some(table) = &self.table {
            builder
                .assume(&format!("The rows of {} are switches without impedance, as in PowerModels", table.field.name));
        }
    }
}

impl Column {
    fn new(case: &Case, table: &Field, header: &Header, position: usize) -> Result<Self> {
        let (name, matrix, branches) = (&header.names[position], &table.matrix, case.branch.matrix.height);
        ensure!(
            header.names.len() == matrix.width,
            "{} has {} columns and {} column names; give one name for each column",
            table.name,
            matrix.width,
            header.names.len()
        );
        ensure!(
            matrix.height == branches,
            "{} has {} rows and {} has {branches}; give its column {name} one row for each branch",
            table.name,
            matrix.height,
            case.branch.name
        );
        Ok(Self {
            name: name.clone(),
            table: table.name.clone(),
            position,
            values: matrix.rows().map(|row| row[position]).collect(),
            origins: (0..branches).map(|row| matrix.origin(row, position)).collect(),
            is_inverted: IS_OPEN.contains(&name.as_str()),
        })
    }

    fn is_flag(&self, row: usize) -> bool {
        self.values[row] == 0.0 || self.values[row] == 1.0
    }

    /// Whether the branch is a switch, or is closed.
    pub(super) fn flag(&self, row: usize) -> Result<bool> {
        ensure!(self.is_flag(row), "its {} in {} is {}, but must be 0 or 1", self.name, self.table, self.values[row]);
        Ok((self.values[row] == 1.0) != self.is_inverted)
    }
}

/// A comment may name a column of switches without saying which column that is.
fn warn_of_unmatched_names(case: &Case, table: &Field, warnings: &mut Vec<Warning>) {
    // Words such as "open" occur in any sentence.
    let is_column_name = |word: &String| {
        word.contains('_') && IS_SWITCH.iter().chain(&IS_CLOSED).chain(&IS_OPEN).any(|name| name == word)
    };
    if let Some(name) = table.comments_above().into_iter().flat_map(words).find(is_column_name) {
        warning!(
            warnings,
            NotRead,
            "{}: the column {name} of {} is not read; give the comment above it one word for each of its {} columns",
            case.path.display(),
            table.name,
            table.matrix.width
        );
    } else if speaks_of_switches(&table.name) {
        warning!(
            warnings,
            NotRead,
            "{}: {} is not read; name its columns above it, as in '%column_names% is_switch closed'",
            case.path.display(),
            table.name
        );
    }
}

/// `mpc.switch`, by the names of its columns or else in PowerModels' order. Some authors use the name for other data.
fn switch_table<'a>(case: &Case<'a>, warnings: &mut Vec<Warning>) -> Result<Option<SwitchTable<'a>>> {
    let Some(field) = case.field("switch").transpose()?.filter(|field| !field.matrix.cells.is_empty()) else {
        return Ok(None);
    };
    let header = field.header();
    let named =
        (header.find(&["f_bus", "fbus", "from"]), header.find(&["t_bus", "tbus", "to"]), header.find(&IS_CLOSED));
    if let (Some(from), Some(to), Some(state)) = named
        && header.names.len() == field.matrix.width
    {
        let (rating, status) = (header.find(&["thermal_rating"]), header.find(&["status"]));
        return Ok(Some(SwitchTable { field, from, to, state, rating, status }));
    }
    let has_flags = |row: usize| field.flag(row, 4).is_ok() && field.flag(row, 6).is_ok();
    if field.matrix.width == 7 && !header.is_declared && (0..field.matrix.height).any(has_flags) {
        return Ok(Some(SwitchTable { field, from: 0, to: 1, state: 4, rating: Some(5), status: Some(6) }));
    }
    warning!(
        warnings,
        NotRead,
        "{}: {} is not read; a table of switches has the columns f_bus, t_bus, psw, qsw, state, thermal_rating and status",
        case.path.display(),
        field.name
    );
    Ok(None)
}
