//! The elements at a single bus: sources, loads, generators and shunts.

use num_complex::Complex64;

use super::frame::Element;
use super::reader::Reader;
use crate::error::{Result, a_few, ensure};
use crate::network::{Bus, Source};
use crate::warning::{Warning, warning};

#[rustfmt::skip]
const VOLTAGE_DEPENDENCE: [&str; 6] = [
    "const_z_percent", "const_i_percent", "const_z_p_percent", "const_i_p_percent", "const_z_q_percent", "const_i_q_percent",
];

fn kva(element: Element, p_mw: &str, q_mvar: &str) -> Result<Complex64> {
    Ok(Complex64::new(element.number(p_mw)?, element.number(q_mvar)?) * 1e3)
}

fn scaled_kva(element: Element) -> Result<Complex64> {
    Ok(kva(element, "p_mw", "q_mvar")? * element.number_or("scaling", 1.0)?)
}

/// A balanced power flow takes the sum of the phases.
fn three_phase_kva(element: Element) -> Result<Complex64> {
    let phase = |phase| kva(element, &format!("p_{phase}_mw"), &format!("q_{phase}_mvar"));
    Ok((phase('a')? + phase('b')? + phase('c')?) * element.number_or("scaling", 1.0)?)
}

fn hold(bus: &mut Bus, source: Source) -> Result<()> {
    ensure!(
        bus.source.replace(source).is_none_or(|other| other == source),
        "another source holds the same bus at another voltage"
    );
    Ok(())
}

impl Reader<'_> {
    /// Lets each element of a table that is in service, on a bus that is, change that bus.
    fn inject(&mut self, table: &str, apply: impl Fn(Element, &mut Bus) -> Result<()>) -> Result<()> {
        self.table(table).for_each(|element| {
            let Some(at) = self.bus(element, "bus")?.filter(|_| element.flag("in_service").unwrap_or(true)) else {
                return Ok(());
            };
            element.flag("in_service")?;
            let mut outcome = Ok(());
            self.builder.edit_bus(at, |bus| outcome = apply(element, bus))?;
            outcome
        })
    }

    pub(super) fn add_injections(&mut self) -> Result<()> {
        self.inject("ext_grid", |grid, bus| {
            hold(bus, Source { angle_deg: grid.number_or("va_degree", 0.0)?, ..Source::at(grid.number("vm_pu")?) })
        })?;
        self.inject("gen", |generator, bus| {
            if generator.is_set("slack") {
                return hold(bus, Source::at(generator.number("vm_pu")?));
            }
            let mw = generator.number("p_mw")? * generator.number_or("scaling", 1.0)?;
            bus.generation_kva += 1e3 * mw;
            Ok(())
        })?;
        self.inject("load", |load, bus| {
            bus.load_kva += scaled_kva(load)?;
            Ok(())
        })?;
        self.inject("sgen", |generator, bus| {
            bus.generation_kva += scaled_kva(generator)?;
            Ok(())
        })?;
        self.inject("asymmetric_load", |load, bus| {
            bus.load_kva += three_phase_kva(load)?;
            Ok(())
        })?;
        self.inject("asymmetric_sgen", |generator, bus| {
            bus.generation_kva += three_phase_kva(generator)?;
            Ok(())
        })?;
        // Storage is a load while it charges, and generation while it discharges.
        self.inject("storage", |storage, bus| {
            let kva = scaled_kva(storage)?;
            if kva.re < 0.0 {
                bus.generation_kva -= kva;
            } else {
                bus.load_kva += kva;
            }
            Ok(())
        })?;
        self.inject("motor", |motor, bus| {
            let shaft_kw = 1e3 * motor.number("pn_mech_mw")? * motor.number("loading_percent")? / 100.0
                * motor.number_or("scaling", 1.0)?;
            bus.load_kva += Complex64::new(1.0, motor.number("cos_phi")?.acos().tan())
                * (shaft_kw * 100.0 / motor.number("efficiency_percent")?);
            Ok(())
        })?;
        self.inject("ward", |ward, bus| {
            bus.load_kva += kva(ward, "ps_mw", "qs_mvar")?;
            bus.shunt_kva += kva(ward, "pz_mw", "qz_mvar")?;
            Ok(())
        })?;
        self.inject("shunt", |shunt, bus| {
            ensure!(!shunt.is_set("step_dependency_table"), "a step_dependency_table is not modelled");
            let voltage = bus.kv / shunt.optional("vn_kv")?.unwrap_or(bus.kv);
            bus.shunt_kva += kva(shunt, "p_mw", "q_mvar")? * shunt.number_or("step", 1.0)? * voltage * voltage;
            Ok(())
        })?;
        Ok(())
    }

    /// Names the elements that are read as something simpler than they are.
    pub(super) fn warn_of_approximations(&self, warnings: &mut Vec<Warning>) {
        let mut warn_of = |table: &str, applies: fn(&Element) -> bool, how: &str| {
            let ids: Vec<String> = self.in_service(table).filter(applies).map(Element::id).collect();
            if !ids.is_empty() {
                warning!(warnings, Approximated, "{}: {} {how}", self.path.display(), a_few(ids, 20));
            }
        };
        warn_of("load", depends_on_voltage, "is voltage-dependent, and is taken as constant power");
        warn_of(
            "gen",
            |generator| !generator.is_set("slack"),
            "is voltage-controlled, and is taken at its stated P with no Q",
        );
        for table in ["asymmetric_load", "asymmetric_sgen"] {
            warn_of(table, |_| true, "is unbalanced, and is taken as balanced with the sum of its phases");
        }
    }
}

fn depends_on_voltage(load: &Element) -> bool {
    VOLTAGE_DEPENDENCE.iter().any(|column| load.number(column).is_ok_and(|percent| percent != 0.0))
}
