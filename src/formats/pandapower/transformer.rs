//! pandapower's two-winding transformer, as a π section behind an ideal ratio.

use num_complex::Complex64;

use super::frame::Element;
use crate::error::{Result, bail, ensure, quoted};
use crate::network::{Branch, BusIx};

/// `bus_kv` are the nominal voltages of the buses on the high and the low side.
pub(super) fn branch(trafo: Element, ends: [BusIx; 2], bus_kv: [f64; 2], has_t_model: bool) -> Result<Branch> {
    for column in ["tap_dependency_table", "tap_dependent_impedance"] {
        ensure!(!trafo.is_set(column), "{column} is set, and an impedance that depends on the tap is not modelled");
    }
    for column in ["leakage_resistance_ratio_hv", "leakage_reactance_ratio_hv"] {
        ensure!(
            trafo.optional(column)?.is_none_or(|share| share == 0.5),
            "{column} is not 0.5, and an uneven split is not modelled"
        );
    }
    let (mva, parallel) = (trafo.number("sn_mva")?, trafo.number_or("parallel", 1.0)?);
    let (vk, vkr) = (trafo.number("vk_percent")? / 100.0, trafo.number("vkr_percent")? / 100.0);
    ensure!(mva > 0.0 && parallel >= 1.0, "sn_mva must be above zero, and parallel at least 1");
    ensure!(vkr <= vk.abs(), "vkr_percent is above vk_percent");

    let rated_kv = [trafo.number("vn_hv_kv")?, trafo.number("vn_lv_kv")?];
    let (mut kv, mut shift_deg) = (rated_kv, trafo.number_or("shift_degree", 0.0)?);
    for changer in ["tap", "tap2"] {
        if let Some((side, factor)) = tap(trafo, changer)? {
            kv[side] *= factor.norm();
            shift_deg += factor.arg().to_degrees() * if side == 0 { 1.0 } else { -1.0 };
        }
    }

    let base_ohm = kv[1] * kv[1] / (mva * parallel);
    let mut z = Complex64::new(vkr, (vk * vk - vkr * vkr).sqrt().copysign(vk)) * base_ohm;
    let (iron, no_load) = (trafo.number("pfe_kw")? / 1e3 / mva, trafo.number("i0_percent")? / 100.0);
    let mut y = Complex64::new(iron, -(no_load * no_load - iron * iron).max(0.0).sqrt()) / base_ohm;
    if has_t_model {
        // Star to delta. With no copper loss it leaves a negative resistance of no consequence.
        let factor = 1.0 + z * y / 4.0;
        z *= factor;
        y /= factor;
        z.re = if vkr < 0.0 { z.re } else { z.re.max(0.0) };
        y.re = if iron < 0.0 { y.re } else { y.re.max(0.0) };
    }
    let rated_kva = 1e3 * mva * parallel * trafo.number_or("df", 1.0)?;
    let [rating_from_a, rating_a] = rated_kv.map(|kv| Some(rated_kva / (3f64.sqrt() * kv)));
    Ok(Branch {
        name: trafo.name(),
        y_us: y * 1e6,
        ratio: (kv[0] / kv[1]) / (bus_kv[0] / bus_kv[1]),
        shift_deg,
        rating_a,
        rating_from_a,
        max_loading_pct: trafo.optional("max_loading_percent")?.filter(|&pct| pct != 0.0),
        switchable: false,
        ..Branch::new(&trafo.id(), ends, z)
    })
}

/// The side that a tap changer is on (0 is high), and the factor on that side's voltage.
fn tap(trafo: Element, changer: &str) -> Result<Option<(usize, Complex64)>> {
    let column = |name: &str| format!("{changer}_{name}");
    let number = |name: &str| trafo.optional(&column(name));
    let side = ["hv", "lv"].iter().position(|side| trafo.reference(&column("side")).is_ok_and(|own| own == *side));
    let (Some(side), Some(position), Some(neutral)) = (side, number("pos")?, number("neutral")?) else {
        return Ok(None);
    };
    let (step, degrees) = (number("step_percent")?.unwrap_or(0.0) / 100.0, number("step_degree")?.unwrap_or(0.0));
    // Version 2 has a flag in place of the type. In version 3, a null type turns the tap off.
    let kind = if trafo.has(&column("changer_type")) {
        trafo.text(&column("changer_type"))?
    } else if trafo.is_set(&column("phase_shifter")) {
        "Ideal".into()
    } else {
        "Ratio".into()
    };
    let steps = position - neutral;
    let factor = match &*kind {
        "" | "None" | "nan" => return Ok(None),
        "Ratio" | "Symmetrical" => 1.0 + Complex64::from_polar(steps * step, degrees.to_radians()),
        "Ideal" if degrees != 0.0 => Complex64::cis((steps * degrees).to_radians()),
        "Ideal" => Complex64::cis(2.0 * (steps * step / 2.0).asin()),
        other => bail!("the tap changer type {} is not modelled", quoted(other)),
    };
    Ok(Some((side, factor)))
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;
    use crate::formats::pandapower::frame::Frame;
    use crate::testing::{assert_close, assert_refused};

    /// A 20/10 kV transformer of 2 MVA, so that 1 pu is 50 Ω, with some cells added or changed.
    fn transformer(changes: Value, has_t_model: bool) -> Result<Branch> {
        let plate = json!({"sn_mva": 2, "vn_hv_kv": 20, "vn_lv_kv": 10, "vk_percent": 5, "vkr_percent": 3, "pfe_kw": 12, "i0_percent": 1});
        let mut cells = plate.as_object().unwrap().clone();
        cells.extend(changes.as_object().unwrap().clone());
        let (columns, row): (Vec<_>, Vec<_>) = cells.into_iter().unzip();
        let content = json!({"columns": columns, "index": [0], "data": [row]}).to_string();
        let frame = Frame::parse("trafo", &content)?;
        branch(frame.elements().next().unwrap(), [BusIx(0), BusIx(1)], [20.0, 10.0], has_t_model)
    }

    #[test]
    fn the_nameplate_gives_ohms_siemens_and_amperes_on_the_low_side() {
        let pair = transformer(json!({"parallel": 2}), false).unwrap();
        assert!((pair.z_ohm - Complex64::new(0.75, 1.0)).norm() < 1e-12);
        assert!((pair.y_us - Complex64::new(240.0, -320.0)).norm() < 1e-9);
        assert_close(pair.rating_a.unwrap(), 230.940, 1e-5);
        assert_close(pair.rating_from_a.unwrap(), 115.470, 1e-5);
    }

    #[test]
    fn the_pi_section_has_the_open_and_short_circuit_impedances_of_the_t() {
        let (leg, core) = (Complex64::new(0.75, 1.0), Complex64::new(120e-6, -160e-6));
        let pi = transformer(json!({}), true).unwrap();
        let half = pi.y_us / 2e6;
        let open = (half + (pi.z_ohm + half.inv()).inv()).inv();
        let shorted = (half + pi.z_ohm.inv()).inv();
        assert!((open - (leg + core.inv())).norm() < 1e-8);
        assert!((shorted - (leg + (core + leg.inv()).inv())).norm() < 1e-12);
    }

    #[test]
    fn a_tap_on_the_low_side_changes_the_impedance_as_well_as_the_ratio() {
        for (side, ratio, r_ohm) in [("hv", 1.05, 1.5), ("lv", 1.0 / 1.05, 1.5 * 1.05 * 1.05)] {
            let tap = json!({"tap_side": side, "tap_pos": 3, "tap_neutral": 1, "tap_step_percent": 2.5});
            let tapped = transformer(tap, false).unwrap();
            assert_close(tapped.ratio, ratio, 1e-12);
            assert_close(tapped.z_ohm.re, r_ohm, 1e-12);
        }
    }

    #[test]
    fn the_type_of_a_tap_changer_decides_what_it_does() {
        let of_type = |kind: Value| {
            let tap = json!({"tap_side": "lv", "tap_pos": 2, "tap_neutral": 0, "tap_step_degree": 1.5, "tap_changer_type": kind, "shift_degree": 30});
            transformer(tap, false)
        };
        assert_close(of_type("Ideal".into()).unwrap().shift_deg, 27.0, 1e-12);
        assert_eq!(of_type(Value::Null).unwrap().shift_deg, 30.0);
        assert_refused(of_type("Tabular".into()), "not modelled");
    }
}
