//! MATPOWER case files.

mod columns;
mod scanner;
mod script;
mod value;
mod write;

use std::path::Path;

use columns::{BASE_KV, BR_STATUS, BUS_TYPE, GEN_STATUS, ISOLATED, PQ, PV, REF, VA, VM};
use num_complex::Complex64;
use script::Script;
use value::Matrix;
pub(super) use write::{write, write_warnings};

use super::input::ReadOptions;
use super::text::{Changes, Edit, line_at};
use super::transmission::{Traits, refuse_transmission};
use crate::error::{Error, Result, a_few, bail, ensure};
use crate::network::{Branch, BranchIx, Builder, Bus, BusIx, Network, Source, element_name};
use crate::warning::{Warning, warning};

/// Per-unit figures need no voltage; only amperes do. This one stands in where a file has none.
const STAND_IN_KV: f64 = 1.0;

struct Case<'a> {
    text: &'a str,
    path: &'a Path,
    base_mva: f64,
    bus: Matrix,
    generator: Matrix,
    branch: Matrix,
    bus_names: Option<Vec<String>>,
}

pub(super) fn read(text: &str, path: &Path, options: &ReadOptions, warnings: &mut Vec<Warning>) -> Result<Network> {
    let mut script = Script::run(text)?;
    let mut matrix = |field: &str, columns: usize| {
        let Some(matrix) = script.take(field) else {
            bail!("mpc.{field} is missing; is the file cut short, or not a MATPOWER case?")
        };
        ensure!(
            matrix.cells.is_empty() || matrix.columns >= columns,
            "mpc.{field} has {} columns, and needs {columns}",
            matrix.columns
        );
        Ok(matrix)
    };
    let base_mva = matrix("baseMVA", 1)?.as_scalar().map_err(|error| error.at("mpc.baseMVA"))?;
    ensure!(base_mva > 0.0 && base_mva.is_finite(), "mpc.baseMVA is {base_mva}, but must be above zero");
    let case = Case {
        text,
        path,
        base_mva,
        bus: matrix("bus", 13)?,
        generator: matrix("gen", 8)?,
        branch: matrix("branch", 11)?,
        bus_names: script.bus_names.take(),
    };
    case.refuse_transmission()?;
    let has_dc_line = script
        .take("dcline")
        .is_some_and(|lines| lines.rows().any(|line| line.get(2).is_some_and(|&status| status != 0.0)));
    ensure!(!has_dc_line, "mpc.dcline has a DC line in service, which is not modelled");

    let mut builder = Builder::with_room(case.bus.height(), case.branch.height())?;
    case.add_buses(&mut builder, options, warnings)?;
    case.add_generators(&mut builder, warnings)?;
    case.add_branches(&mut builder)?;
    builder.finish()
}

/// A bus number as an id.
fn bus_id(number: f64) -> Result<String> {
    ensure!(
        number.fract() == 0.0 && (0.0..9.007e15).contains(&number),
        "the bus number {number} is not a whole number from 0 to 2^53"
    );
    Ok((number as u64).to_string())
}

impl Case<'_> {
    /// Runs `read` on each row of a matrix, and names the row in its errors.
    fn for_each_row(
        &self,
        name: &str,
        matrix: &Matrix,
        mut read: impl FnMut(usize, &[f64]) -> Result<()>,
    ) -> Result<()> {
        for (at, row) in matrix.rows().enumerate() {
            if let Err(error) = read(at, row) {
                let error = error.at(format_args!("mpc.{name} row {}", at + 1));
                return Err(match matrix.origins.get(at) {
                    Some(&(start, _)) => error.at_line(line_at(self.text, start)),
                    None => error,
                });
            }
        }
        Ok(())
    }

    fn bus_type(&self, bus: BusIx) -> f64 {
        self.bus.cells[bus.index() * self.bus.columns + BUS_TYPE]
    }

    fn refuse_transmission(&self) -> Result<()> {
        let count = |kind: f64| self.bus.rows().filter(|bus| bus[BUS_TYPE] == kind).count();
        refuse_transmission(Traits {
            kv: self.bus.rows().map(|bus| bus[BASE_KV]).collect(),
            sources: count(REF),
            x_over_r: self
                .branch
                .rows()
                .filter(|branch| branch[BR_STATUS] != 0.0)
                .map(|branch| (branch[3] / branch[2]).abs())
                .collect(),
            voltage_controlled: count(PV),
        })
    }

    fn add_buses(&self, builder: &mut Builder, options: &ReadOptions, warnings: &mut Vec<Warning>) -> Result<()> {
        if options.kv.is_none() && self.bus.rows().any(|bus| bus[BASE_KV] == 0.0) {
            warning!(
                warnings,
                Assumed,
                "{}: baseKV is 0, so {STAND_IN_KV} kV stands in; losses are right, but amperes need --kv",
                self.path.display()
            );
        }
        let names = self.bus_names.as_deref().filter(|names| names.len() == self.bus.height());
        if self.bus_names.is_some() && names.is_none() {
            warning!(
                warnings,
                NotRead,
                "{}: mpc.bus_name is not read: it is no plain list with one name for each bus",
                self.path.display()
            );
        }
        self.for_each_row("bus", &self.bus, |at, row| {
            let [number, kind, pd, qd, gs, bs, _, _, _, kv, _, vmax, vmin] =
                *row.first_chunk().expect("the width was checked");
            ensure!([PQ, PV, REF, ISOLATED].contains(&kind), "the bus type is {kind}, but must be 1, 2, 3 or 4");
            let bus = Bus {
                name: names.and_then(|names| element_name(&names[at])),
                load_kva: Complex64::new(pd, qd) * 1e3,
                shunt_kva: Complex64::new(gs, -bs) * 1e3,
                vmin_pu: Some(vmin).filter(|&pu| pu != 0.0 && pu != f64::NEG_INFINITY),
                vmax_pu: Some(vmax).filter(|&pu| pu != 0.0 && pu != f64::INFINITY),
                ..Bus::new(&bus_id(number)?, if kv == 0.0 { options.kv.unwrap_or(STAND_IN_KV) } else { kv })
            };
            builder.add_bus(bus)?;
            Ok(())
        })
    }

    fn add_generators(&self, builder: &mut Builder, warnings: &mut Vec<Warning>) -> Result<()> {
        let (mut controlled, mut has_generator) = (Vec::new(), vec![false; self.bus.height()]);
        let source = |bus: BusIx, voltage_pu: f64| Source {
            angle_deg: self.bus.cells[bus.index() * self.bus.columns + VA],
            ..Source::at(voltage_pu)
        };
        self.for_each_row("gen", &self.generator, |at, row| {
            let [number, pg, qg, _, _, vg] = *row.first_chunk().expect("the width was checked");
            let bus = builder.find_bus(&bus_id(number)?)?;
            has_generator[bus] = true;
            ensure!(!row[GEN_STATUS].is_nan(), "the status is NaN");
            if row[GEN_STATUS] <= 0.0 {
                return Ok(());
            }
            if self.bus_type(bus) == REF {
                let other = builder.bus(bus).source.map_or(vg, |source| source.voltage_pu);
                ensure!(other == vg || vg.is_nan(), "Vg is {vg}, and another generator holds the same bus at {other}");
                return builder.edit_bus(bus, |own| own.source = Some(source(bus, vg)));
            }
            if self.bus_type(bus) == PV {
                controlled.push(format!("{} (at bus {number})", at + 1));
            }
            builder.edit_bus(bus, |bus| bus.generation_kva += Complex64::new(pg, qg) * 1e3)
        })?;
        if !controlled.is_empty() {
            warning!(
                warnings,
                Approximated,
                "{}: voltage-controlled generator {} is taken at its stated P and Q",
                self.path.display(),
                a_few(&controlled, 20)
            );
        }
        self.for_each_row("bus", &self.bus, |at, row| {
            let bus = BusIx::new(at);
            if row[BUS_TYPE] != REF || builder.bus(bus).source.is_some() {
                return Ok(());
            }
            let outcome = if has_generator[bus] { "it is no source" } else { "it is held at its Vm" };
            warning!(
                warnings,
                Assumed,
                "{}: reference bus {} has no generator in service, so {outcome}",
                self.path.display(),
                row[0]
            );
            builder.edit_bus(bus, |own| own.source = (!has_generator[bus]).then(|| source(bus, row[VM])))
        })
    }

    fn add_branches(&self, builder: &mut Builder) -> Result<()> {
        self.for_each_row("branch", &self.branch, |at, row| {
            let [from, to, r, x, b, rate_a, _, _, tap, shift_deg, status] =
                *row.first_chunk().expect("the width was checked");
            ensure!(status == 0.0 || status == 1.0, "the status is {status}, but must be 0 or 1");
            let ends = [builder.find_bus(&bus_id(from)?)?, builder.find_bus(&bus_id(to)?)?];
            let far = builder.bus(ends[1]);
            let base_ohm = far.kv * far.kv / self.base_mva;
            let is_usable = ends.iter().all(|&end| self.bus_type(end) != ISOLATED);
            builder.add_branch(Branch {
                y_us: Complex64::new(0.0, 1e6 * b / base_ohm),
                ratio: if tap == 0.0 { 1.0 } else { tap },
                shift_deg,
                rating_a: Some(rate_a)
                    .filter(|&mva| mva != 0.0 && mva != f64::INFINITY)
                    .map(|mva| 1e3 * mva / far.kva_per_a()),
                closed: status == 1.0 && is_usable,
                switchable: is_usable,
                ..Branch::new(&(at + 1).to_string(), ends, Complex64::new(r, x) * base_ohm)
            })
        })
    }
}

/// Changes the status cells, or where statements set the states, adds statements that run last.
pub(super) fn edits(text: &str, changes: Changes) -> Result<Vec<Edit>> {
    let mut script = Script::run(text)?;
    let origins = script.take("branch").ok_or_else(|| Error::input("mpc.branch is missing"))?.origins;
    let owner = script.structure.map_or(String::new(), |structure| format!("{structure}."));
    let newline = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let edit = |&(branch, closed): &(BranchIx, bool)| {
        let (row, status) = (branch.index() + 1, u8::from(closed));
        match origins.get(row - 1).and_then(|(_, site)| site.clone()).filter(|_| !script.sets_status) {
            Some(span) => Edit { span, text: status.to_string() },
            None => Edit {
                span: script.end..script.end,
                text: format!("{newline}{owner}branch({row}, {}) = {status};{newline}", BR_STATUS + 1),
            },
        }
    };
    Ok(changes.iter().map(edit).collect())
}
