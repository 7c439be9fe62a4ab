//! The elements that hold a voltage: external grids and generators.

use rustc_hash::FxHashMap;

use super::frame::Element;
use super::reader::Reader;
use crate::error::{Result, ensure};
use crate::network::{BusIx, Source, VoltageControl};
use crate::warning::Code;

/// pandapower takes set points that are this close as equal.
fn agree(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-8 + 1e-5 * b.abs()
}

impl Reader<'_> {
    /// External grids and slack generators.
    pub(super) fn add_sources(&mut self) -> Result<()> {
        let mut at_point = FxHashMap::default();
        self.for_each_live("ext_grid", |net, grid, at| {
            let angle_deg = if net.options.calculate_voltage_angles { grid.number_or("va_degree", 0.0)? } else { 0.0 };
            net.add_source(at, Source { angle_deg, ..Source::at(grid.number("vm_pu")?) }, &mut at_point)
        })?;
        self.for_each_live("gen", |net, generator, at| {
            if !generator.is_set("slack") {
                return Ok(());
            }
            // It has no angle of its own, so it takes that of a grid beside it.
            let angle_deg = at_point.get(&net.buses.point[at]).map_or(0.0, |grid| grid.angle_deg);
            net.add_source(at, Source { angle_deg, ..Source::at(generator.number("vm_pu")?) }, &mut at_point)
        })
    }

    fn add_source(&mut self, at: BusIx, own: Source, at_point: &mut FxHashMap<BusIx, Source>) -> Result<()> {
        let is_like = |other: &Source| agree(own.voltage_pu, other.voltage_pu) && agree(own.angle_deg, other.angle_deg);
        ensure!(
            self.builder.bus(at).source.as_ref().is_none_or(is_like),
            "another source holds the same bus at another voltage; give both the same vm_pu and va_degree"
        );
        let first = *at_point.entry(self.buses.point[at]).or_insert(own);
        self.builder.edit_bus(at, |bus| bus.source = Some(if is_like(&first) { first } else { own }))
    }

    /// The generators that are no slack.
    pub(super) fn add_generators(&mut self) -> Result<()> {
        let mut set_points = FxHashMap::default();
        self.for_each_live("gen", |net, generator, at| {
            if generator.is_set("slack") {
                return Ok(());
            }
            let mw = net.output_mw(generator)? * generator.number_or("scaling", 1.0)?;
            net.add_generation(at, (1e3 * mw).into())?;
            if net.builder.bus(at).source.is_some() {
                return Ok(());
            }
            let own_pu = generator.number("vm_pu")?;
            let voltage_pu = *set_points.entry(net.buses.point[at]).or_insert(own_pu);
            ensure!(
                agree(own_pu, voltage_pu),
                "vm_pu is {own_pu}, but another generator holds the same busbar at {voltage_pu}; give both the same"
            );
            net.add_voltage_control(generator, at, voltage_pu)
        })
    }

    fn add_voltage_control(&mut self, generator: Element, at: BusIx, voltage_pu: f64) -> Result<()> {
        let mut control = VoltageControl::at(voltage_pu);
        if self.options.enforce_q_lims {
            let [least, most] = self.characteristics.q_limits_mvar(generator)?;
            control.min_kvar = least.map(|mvar| 1e3 * (mvar - self.options.delta_q));
            control.max_kvar = most.map(|mvar| 1e3 * (mvar + self.options.delta_q));
        }
        let bus = self.builder.bus(at);
        if bus.load_model.is_some() && control.min_kvar.or(control.max_kvar).is_some() {
            self.notes.warn(
                Code::Approximated,
                generator.id(),
                "at a reactive limit, pandapower lets this vary with voltage as the loads at its bus do; \
                 here it keeps its P and that limit",
            );
        }
        // The generators of one bus act as one.
        if let Some(other) = &bus.voltage_control {
            control.min_kvar = control.min_kvar.zip(other.min_kvar).map(|(a, b)| a + b);
            control.max_kvar = control.max_kvar.zip(other.max_kvar).map(|(a, b)| a + b);
        }
        self.builder.edit_bus(at, |bus| bus.voltage_control = Some(Box::new(control)))
    }
}
