//! The rows of `mpc.bus`.

use num_complex::Complex64;

use super::case::{Case, bus_id};
use super::columns::{BASE_KV, ISOLATED, PQ, PV, REF};
use super::extensions::names_of;
use crate::error::{Result, ensure};
use crate::network::{Builder, Bus};
use crate::warning::{Warning, warning};

/// Per-unit figures need no voltage; only amperes do. This one stands in where a file has none.
const STAND_IN_KV: f64 = 1.0;

pub(super) fn add_buses(
    case: &Case,
    given_kv: Option<f64>,
    builder: &mut Builder,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let is_unstated = |kv: f64| kv == 0.0 || kv.is_nan();
    if given_kv.is_none() && case.bus.matrix.rows().any(|bus| is_unstated(bus[BASE_KV])) {
        warning!(
            warnings,
            Assumed,
            "{}: baseKV is 0, so {STAND_IN_KV} kV stands in; losses are right, but amperes need --kv",
            case.path.display()
        );
    }
    let mut names = names_of(case, "bus", case.bus.matrix.height, warnings).into_iter();
    case.bus.for_each_row(|_, row| {
        let [number, kind, pd, qd, gs, bs, _, _, _, kv, _, vmax, vmin] =
            *row.first_chunk().expect("the width was checked");
        ensure!([PQ, PV, REF, ISOLATED].contains(&kind), "the bus type is {kind}, but must be 1, 2, 3 or 4");
        let kv = if is_unstated(kv) { given_kv.unwrap_or(STAND_IN_KV) } else { kv };
        let bare = Bus { name: names.next().flatten(), ..Bus::new(&bus_id(number)?, kv) };
        // An isolated bus is out of service, so its figures may be missing.
        if kind == ISOLATED && ![pd, qd, gs, bs].iter().all(|figure| figure.is_finite()) {
            builder.add_bus(bare)?;
            return Ok(());
        }
        let limit = |pu: f64, none: f64| Some(pu).filter(|_| pu != 0.0 && pu != none && !pu.is_nan());
        builder.add_bus(Bus {
            load_kva: Complex64::new(pd, qd) * 1e3,
            shunt_kva: Complex64::new(gs, -bs) * 1e3,
            vmin_pu: limit(vmin, f64::NEG_INFINITY),
            vmax_pu: limit(vmax, f64::INFINITY),
            ..bare
        })?;
        Ok(())
    })
}
