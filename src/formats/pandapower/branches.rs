//! Lines and switches.
//!
//! A switch at the end of a line or transformer becomes a branch without impedance, with an internal
//! bus between the two. A line that is open at one end is then still charged from the other, and the
//! search finds the better end by itself.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rustc_hash::FxHashMap;

use super::frame::Element;
use super::reader::Reader;
use super::transformer;
use crate::error::{Result, bail, ensure, quoted};
use crate::network::{Branch, Bus, BusIx};

/// pandapower's default R/X for a bus-bus switch that has an impedance.
const SWITCH_R_OVER_X: f64 = 2.0;

/// For each line or transformer (by `et` and index) and each of its buses, the point that it now ends at.
type Ends<'a> = FxHashMap<(&'a str, &'a str, &'a str), BusIx>;

impl<'a> Reader<'a> {
    pub(super) fn add_branches(&mut self) -> Result<()> {
        let (mut ends, mut switches) = (Ends::default(), Vec::new());
        let by_index =
            |table| self.table(table).elements().map(|element| (element.index(), element)).collect::<FxHashMap<_, _>>();
        let hosts = [("l", by_index("line"), ["from_bus", "to_bus"]), ("t", by_index("trafo"), ["hv_bus", "lv_bus"])];
        self.table("switch").for_each(|switch| {
            let (kind, element, bus) =
                (switch.reference("et")?, switch.reference("element")?, switch.reference("bus")?);
            if let Some((_, elements, columns)) = hosts.iter().find(|(et, ..)| *et == kind) {
                let Some(host) = elements.get(element) else { bail!("unknown element {}", quoted(element)) };
                ensure!(
                    columns.iter().any(|column| host.reference(column).is_ok_and(|end| end == bus)),
                    "bus {bus} is not an end of {}",
                    host.id()
                );
            }
            let near = self.end(&ends, (kind, element), switch, "bus")?;
            let (far, z_ohm) = match kind {
                "b" => (self.end(&ends, (kind, element), switch, "element")?, switch.optional("z_ohm")?.unwrap_or(0.0)),
                "l" | "t" | "t3" => {
                    (self.add_internal(format!("behind {}", switch.id()), self.builder.bus(near).kv)?, 0.0)
                }
                _ => bail!("et is {}, but must be b, l, t or t3", quoted(kind)),
            };
            if kind != "b" {
                ends.insert((kind, element, bus), far);
            }
            let z_ohm = Complex64::new(SWITCH_R_OVER_X, 1.0) * (z_ohm / SWITCH_R_OVER_X.hypot(1.0));
            switches.push(Branch {
                name: switch.name(),
                closed: switch.flag("closed")?,
                switchable: kind == "l",
                ..Branch::new(&switch.id(), [near, far], z_ohm)
            });
            Ok(())
        })?;

        self.table("line").for_each(|line| {
            let ends = [
                self.end(&ends, ("l", line.index()), line, "from_bus")?,
                self.end(&ends, ("l", line.index()), line, "to_bus")?,
            ];
            let is_on_live_buses = self.bus(line, "from_bus")?.and(self.bus(line, "to_bus")?).is_some();
            let branch = Branch { switchable: switches.is_empty() && is_on_live_buses, ..self.line(line, ends)? };
            self.builder.add_branch(branch)
        })?;
        self.table("trafo").for_each(|trafo| {
            if !trafo.flag("in_service")? || self.bus(trafo, "hv_bus")?.and(self.bus(trafo, "lv_bus")?).is_none() {
                return Ok(());
            }
            let ends = [
                self.end(&ends, ("t", trafo.index()), trafo, "hv_bus")?,
                self.end(&ends, ("t", trafo.index()), trafo, "lv_bus")?,
            ];
            let branch = transformer::branch(trafo, ends, ends.map(|end| self.builder.bus(end).kv), self.has_t_model)?;
            self.builder.add_branch(branch)
        })?;
        for switch in switches {
            self.builder.add_branch(switch)?;
        }
        Ok(())
    }

    /// Where an element meets the bus in a column: behind its switches, if it has any there. At a bus
    /// that is out of service it is left dangling.
    fn end(&mut self, ends: &Ends, (kind, index): (&str, &str), element: Element, column: &str) -> Result<BusIx> {
        let bus = element.reference(column)?;
        match ends.get(&(kind, index, bus)).copied().or(self.bus(element, column)?) {
            Some(end) => Ok(end),
            None => self.add_internal(format!("{column} of {}", element.id()), self.dead_buses[bus]),
        }
    }

    fn add_internal(&mut self, id: String, kv: f64) -> Result<BusIx> {
        self.builder.add_bus(Bus { internal: true, ..Bus::new(&id, kv) })
    }

    fn line(&self, line: Element, ends: [BusIx; 2]) -> Result<Branch> {
        let (km, parallel) = (line.number("length_km")?, line.number_or("parallel", 1.0)?);
        ensure!(km >= 0.0, "negative length ({km} km)");
        ensure!(parallel >= 1.0, "parallel is {parallel}, but must be at least 1");
        let z_per_km = Complex64::new(line.number("r_ohm_per_km")?, line.number("x_ohm_per_km")?);
        let y_per_km =
            Complex64::new(line.number_or("g_us_per_km", 0.0)?, TAU * self.hertz * line.number("c_nf_per_km")? * 1e-3);
        // pandapower puts a line in per unit of its from bus, even if the other has another voltage.
        let referred = (self.builder.bus(ends[1]).kv / self.builder.bus(ends[0]).kv).powi(2);
        let derating = line.number_or("df", 1.0)?;
        Ok(Branch {
            name: line.name(),
            y_us: y_per_km * (km * parallel / referred),
            rating_a: line.optional("max_i_ka")?.filter(|&ka| ka != 0.0).map(|ka| 1e3 * ka * derating * parallel),
            max_loading_pct: line.optional("max_loading_percent")?.filter(|&pct| pct != 0.0),
            closed: line.flag("in_service")?,
            ..Branch::new(&line.id(), ends, z_per_km * (km / parallel * referred))
        })
    }
}
