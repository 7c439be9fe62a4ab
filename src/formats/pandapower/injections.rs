//! The elements that draw or give a stated power at one bus: loads, static generators and shunts.

use num_complex::Complex64;

use super::frame::Element;
use super::reader::Reader;
use crate::error::Result;
use crate::network::BusIx;
use crate::warning::Code;

fn kva(element: Element, p_mw: &str, q_mvar: &str) -> Result<Complex64> {
    Ok(element.complex(p_mw, q_mvar)? * 1e3)
}

pub(super) fn scaled_kva(element: Element) -> Result<Complex64> {
    Ok(kva(element, "p_mw", "q_mvar")? * element.number_or("scaling", 1.0)?)
}

fn motor_kva(motor: Element) -> Result<Complex64> {
    let shaft_kw = 1e3 * motor.number("pn_mech_mw")? * motor.number("loading_percent")? / 100.0
        * motor.number_or("scaling", 1.0)?;
    let kva = Complex64::new(1.0, motor.number("cos_phi")?.acos().tan())
        * (shaft_kw * 100.0 / motor.number("efficiency_percent")?);
    // A machine draws reactive power even while it is driven.
    Ok(Complex64::new(kva.re, kva.im.abs()))
}

fn within(value: f64, [least, most]: [Option<f64>; 2]) -> f64 {
    value.max(least.unwrap_or(value)).min(most.unwrap_or(f64::INFINITY))
}

impl Reader<'_> {
    pub(super) fn add_injections(&mut self) -> Result<()> {
        self.for_each_live("load", |net, load, at| net.add_load(at, scaled_kva(load)?))?;
        self.for_each_live("sgen", |net, generator, at| net.add_generation(at, net.static_kva(generator)?))?;
        self.for_each_live("asymmetric_load", |net, load, at| {
            let kva = net.three_phase_kva(load)?;
            net.add_load(at, kva)
        })?;
        self.for_each_live("asymmetric_sgen", |net, generator, at| {
            let kva = net.three_phase_kva(generator)?;
            net.add_generation(at, kva)
        })?;
        // Storage is a load while it charges, and generation while it discharges.
        self.for_each_live("storage", |net, storage, at| {
            let kva = scaled_kva(storage)?;
            if kva.re < 0.0 { net.add_generation(at, -kva) } else { net.add_load(at, kva) }
        })?;
        self.for_each_live("motor", |net, motor, at| net.add_load(at, motor_kva(motor)?))?;
        for table in ["ward", "xward"] {
            self.for_each_live(table, |net, ward, at| {
                net.add_load(at, kva(ward, "ps_mw", "qs_mvar")?)?;
                net.add_shunt(at, kva(ward, "pz_mw", "qz_mvar")?)
            })?;
        }
        self.for_each_live("shunt", |net, shunt, at| net.add_shunt(at, net.shunt_kva(shunt, at)?))
    }

    fn add_load(&mut self, at: BusIx, kva: Complex64) -> Result<()> {
        self.builder.edit_bus(at, |bus| bus.load_kva += kva)
    }

    pub(super) fn add_generation(&mut self, at: BusIx, kva: Complex64) -> Result<()> {
        self.builder.edit_bus(at, |bus| bus.generation_kva += kva)
    }

    fn add_shunt(&mut self, at: BusIx, kva: Complex64) -> Result<()> {
        self.builder.edit_bus(at, |bus| bus.shunt_kva += kva)
    }

    /// A generator's P before it is scaled, which is when its limits apply.
    pub(super) fn output_mw(&self, generator: Element) -> Result<f64> {
        let mw = generator.number("p_mw")?;
        if !self.options.enforce_p_lims {
            return Ok(mw);
        }
        Ok(within(mw, [generator.optional("min_p_mw")?, generator.optional("max_p_mw")?]))
    }

    fn static_kva(&self, generator: Element) -> Result<Complex64> {
        let mut mvar = generator.number("q_mvar")?;
        if self.options.enforce_q_lims {
            mvar = within(mvar, self.characteristics.q_limits_mvar(generator)?);
        }
        Ok(Complex64::new(self.output_mw(generator)?, mvar) * 1e3 * generator.number_or("scaling", 1.0)?)
    }

    fn three_phase_kva(&mut self, element: Element) -> Result<Complex64> {
        let remark = "this is unbalanced, and is taken as balanced with the sum of its phases";
        self.notes.warn(Code::Approximated, element.id(), remark);
        let phase = |phase| kva(element, &format!("p_{phase}_mw"), &format!("q_{phase}_mvar"));
        Ok((phase('a')? + phase('b')? + phase('c')?) * element.number_or("scaling", 1.0)?)
    }

    /// What a shunt draws at its bus's nominal voltage.
    fn shunt_kva(&self, shunt: Element, at: BusIx) -> Result<Complex64> {
        let rated_kva = match self.characteristics.at_step(shunt)? {
            Some(row) => kva(row, "p_mw", "q_mvar").map_err(|error| error.at(row.id()))?,
            None => kva(shunt, "p_mw", "q_mvar")? * shunt.number_or("step", 1.0)?,
        };
        let bus_kv = self.builder.bus(at).kv;
        let voltage = bus_kv / shunt.optional("vn_kv")?.unwrap_or(bus_kv);
        Ok(rated_kva * voltage * voltage)
    }
}
