//! Tap changers.

use num_complex::Complex64;
use rustc_hash::FxHashMap;

use super::frame::Element;
use super::reader::Reader;
use super::version::Version;
use crate::error::{Result, ensure};
use crate::warning::Code;

/// A tap changer that is off its neutral position.
#[derive(Clone, Copy)]
pub(super) struct Tap<'a> {
    /// `hv`, `mv` or `lv`.
    pub side: &'a str,
    /// The factor on that side's rated voltage.
    pub factor: Complex64,
}

#[derive(Clone, Copy, PartialEq)]
enum Changer {
    /// Each step adds a voltage, at an angle.
    Ratio,
    /// Each step only shifts the phase.
    Ideal,
    Off,
}

impl<'a> Reader<'a> {
    /// `prefix` is `tap`, or `tap2` for a second changer.
    pub(super) fn tap(&mut self, trafo: Element<'a>, prefix: &str) -> Result<Option<Tap<'a>>> {
        let column = |name: &str| format!("{prefix}_{name}");
        let number = |name: &str| trafo.optional(&column(name));
        let Ok(side) = trafo.reference(&column("side")) else { return Ok(None) };
        if prefix == "tap"
            && let Some(row) = self.characteristics.at_tap(trafo)?
        {
            let polar = row.complex("voltage_ratio", "angle_deg").map_err(|error| error.at(row.id()))?;
            return Ok(Some(Tap { side, factor: Complex64::from_polar(polar.re, polar.im.to_radians()) }));
        }
        let (Some(position), Some(neutral)) = (number("pos")?, number("neutral")?) else { return Ok(None) };
        let (step, degrees) = (number("step_percent")?.unwrap_or(0.0) / 100.0, number("step_degree")?.unwrap_or(0.0));
        let steps = position - neutral;
        if steps == 0.0 || (step == 0.0 && degrees == 0.0) {
            return Ok(None);
        }
        let changer = self.changer(trafo, prefix, step)?;
        if trafo.is_set("tap_at_star_point") && changer != Changer::Off {
            ensure!(
                changer == Changer::Ratio,
                "an ideal phase shifter at the star point is not modelled; clear tap_at_star_point"
            );
            if trafo.has("tap_step_degree") && trafo.raw("tap_step_degree").is_none() {
                let remark = "as in pandapower, a tap at the star point has no effect while tap_step_degree is NaN; \
                              set that to 0";
                self.notes.warn(Code::NotRead, trafo.id(), remark);
                return Ok(None);
            }
        }
        let factor = match changer {
            Changer::Ratio => 1.0 + Complex64::from_polar(steps * step, degrees.to_radians()),
            Changer::Ideal if degrees != 0.0 => Complex64::cis((steps * degrees).to_radians()),
            Changer::Ideal => Complex64::cis(2.0 * (steps * step / 2.0).asin()),
            Changer::Off => {
                let remark =
                    "as in pandapower, a tap has no effect unless its changer type is Ratio, Symmetrical or Ideal";
                self.notes.assume(trafo.id(), remark);
                return Ok(None);
            }
        };
        Ok(Some(Tap { side, factor }))
    }

    fn changer(&mut self, trafo: Element, prefix: &str, step: f64) -> Result<Changer> {
        let (kind, flag) = (format!("{prefix}_changer_type"), format!("{prefix}_phase_shifter"));
        // Version 2 has a flag in place of the type.
        let flagged = if trafo.is_set(&flag) { Changer::Ideal } else { Changer::Ratio };
        if self.version < Version::release(3, 0) {
            let converted = if step == 0.0 { Changer::Ideal } else { Changer::Ratio };
            if trafo.has(&flag) && converted != flagged {
                let remark = "as in pandapower 3, the steps decide whether a tap only shifts the phase; \
                              pandapower 2 went by tap_phase_shifter, which disagrees";
                self.notes.warn(Code::Assumed, trafo.id(), remark);
            }
            return Ok(converted);
        }
        // Before format 3.3, loading gives the first changer a type, which is none.
        let has_type = trafo.has(&kind) || (prefix == "tap" && self.version < Version::release(3, 3));
        Ok(match &*trafo.text(&kind)? {
            "Ratio" | "Symmetrical" => Changer::Ratio,
            "Ideal" => Changer::Ideal,
            _ if !has_type && trafo.has(&flag) => flagged,
            _ => Changer::Off,
        })
    }

    /// A transformer's short-circuit impedance at its present tap, in per unit.
    pub(super) fn short_circuit_pu(&self, trafo: Element<'a>, vk: &str, vkr: &str) -> Result<Complex64> {
        let z = self.characteristics.percent_at_tap(trafo, vk)? / 100.0;
        let r = self.characteristics.percent_at_tap(trafo, vkr)? / 100.0;
        ensure!(r >= 0.0, "negative resistance; correct {vkr}");
        ensure!(r <= z.abs(), "{vkr} is above {vk}, of which it is the resistive part; correct one of them");
        Ok(Complex64::new(r, (z * z - r * r).sqrt().copysign(z)))
    }

    /// pandapower 3.5 looks up one row for each characteristic, even if its transformers are at different taps.
    pub(super) fn warn_of_shared_characteristics(&mut self, table: &str) {
        let mut positions = FxHashMap::default();
        for trafo in self.table(table).elements().filter(|trafo| trafo.is_set("tap_dependency_table")) {
            if let (Ok(id), Ok(position)) = (trafo.reference("id_characteristic_table"), trafo.number("tap_pos"))
                && *positions.entry(id).or_insert(position) != position
            {
                let remark = "this shares its characteristic with a transformer at another tap; here each takes the \
                              row of its own tap, but pandapower gives both the same row";
                self.notes.warn(Code::Assumed, trafo.id(), remark);
            }
        }
    }
}
