//! Voltage-dependent loads.
//!
//! `runpp` does not let each load follow its own percentages. It takes their plain mean at each bus, and applies
//! that to all the power there but a `gen`'s. Buses that are fused all take the mean of one of them.

use num_complex::Complex64;
use rustc_hash::FxHashMap;

use super::frame::Element;
use super::injections::scaled_kva;
use super::reader::Reader;
use crate::error::Result;
use crate::network::{BusIx, LoadModel};
use crate::warning::Code;

/// The columns for P and for Q, and the one for both that older files have.
const IMPEDANCE: [&str; 3] = ["const_z_p_percent", "const_z_q_percent", "const_z_percent"];
const CURRENT: [&str; 3] = ["const_i_p_percent", "const_i_q_percent", "const_i_percent"];

/// The loads of one bus.
#[derive(Default, Clone)]
struct Loads {
    count: f64,
    /// The sums of their percentages.
    sums: LoadModel,
    /// The constant impedance and the constant current that they state, in kVA.
    parts: [Complex64; 2],
}

impl Loads {
    fn add(&mut self, model: LoadModel, kva: Complex64) {
        self.count += 1.0;
        for i in 0..2 {
            self.sums.impedance_pct[i] += model.impedance_pct[i];
            self.sums.current_pct[i] += model.current_pct[i];
            self.parts[i] += model.parts(kva)[i];
        }
    }

    fn mean(&self) -> LoadModel {
        let mean = |sums: [f64; 2]| sums.map(|sum| sum / self.count);
        LoadModel {
            impedance_pct: mean(self.sums.impedance_pct),
            current_pct: mean(self.sums.current_pct),
            ..self.sums
        }
    }
}

impl Reader<'_> {
    /// To be called when the buses have all their power but that of the generators that hold a voltage.
    pub(super) fn add_load_models(&mut self) -> Result<()> {
        if !self.options.voltage_depend_loads || !self.in_service("load").any(states_a_percentage) {
            return Ok(());
        }
        let mut loads = vec![Loads::default(); self.buses.point.len()];
        self.for_each_live("load", |net, load, at| {
            let [impedance_pct, current_pct] = [net.percentages(load, IMPEDANCE)?, net.percentages(load, CURRENT)?];
            loads[at].add(LoadModel { impedance_pct, current_pct, ..LoadModel::default() }, scaled_kva(load)?);
            Ok(())
        })?;
        let models = self.models_by_point(&loads);
        for at in BusIx::all(loads.len()) {
            let model = models.get(&self.buses.point[at]).copied().unwrap_or_default();
            let bus = self.builder.bus(at);
            let (applied, stated) = (model.parts(bus.load_kva - bus.generation_kva), loads[at].parts);
            if (0..2).any(|i| (applied[i] - stated[i]).norm() > 1e-9 * (1.0 + stated[i].norm())) {
                self.notes.warn(
                    Code::Approximated,
                    format!("bus {}", bus.id),
                    "as in pandapower, all loads and static generators on this busbar share one mean voltage \
                     dependence, which is not what each of them states; runpp may pick another bus's where a switch joins several",
                );
            }
            if model != LoadModel::default() {
                let model = LoadModel { generation_kva: bus.generation_kva, ..model };
                self.builder.edit_bus(at, |bus| bus.load_model = Some(Box::new(model)))?;
            }
        }
        Ok(())
    }

    /// The last bus of each point prevails. So it mostly does in pandapower, which takes them in no set order.
    fn models_by_point(&self, loads: &[Loads]) -> FxHashMap<BusIx, LoadModel> {
        let loaded = BusIx::all(loads.len()).filter(|&bus| loads[bus.index()].count > 0.0);
        loaded.map(|bus| (self.buses.point[bus], loads[bus.index()].mean())).collect()
    }

    fn percentages(&mut self, load: Element, [of_p, of_q, of_both]: [&str; 3]) -> Result<[f64; 2]> {
        let percent = |column| load.optional(column).map(Option::unwrap_or_default);
        let both = percent(of_both)?;
        if !load.has(of_p) {
            return Ok([both; 2]);
        }
        let each = [percent(of_p)?, percent(of_q)?];
        if both != 0.0 && each != [both; 2] {
            self.notes.warn(
                Code::NotRead,
                load.id(),
                "const_z_percent and const_i_percent are left out, as in pandapower 3; make a load voltage-dependent \
                 with const_z_p_percent and its like",
            );
        }
        Ok(each)
    }
}

fn states_a_percentage(load: Element) -> bool {
    IMPEDANCE.iter().chain(&CURRENT).any(|column| !matches!(load.optional(column), Ok(None | Some(0.0))))
}
