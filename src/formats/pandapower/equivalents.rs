//! What stands for a part of the grid that the net leaves out: impedances and extended wards.

use num_complex::Complex64;

use super::frame::Element;
use super::reader::Reader;
use crate::error::{Result, ensure};
use crate::network::{Branch, BranchKind, Bus, BusIx, VoltageControl};

impl Reader<'_> {
    pub(super) fn add_impedances(&mut self) -> Result<()> {
        self.table("impedance").for_each(|impedance| {
            if !impedance.flag("in_service")? {
                return Ok(());
            }
            let (Some(from), Some(to)) = (self.bus(impedance, "from_bus")?, self.bus(impedance, "to_bus")?) else {
                return Ok(());
            };
            let shunt =
                |g, b| -> Result<_> { Ok(Complex64::new(impedance.number_or(g, 0.0)?, impedance.number_or(b, 0.0)?)) };
            let (z_pu, half_y_pu) = (impedance.complex("rft_pu", "xft_pu")?, shunt("gf_pu", "bf_pu")?);
            ensure!(
                is_same(z_pu, impedance.complex("rtf_pu", "xtf_pu")?),
                "an impedance that differs with the direction is not modelled; make rtf_pu and xtf_pu equal to \
                 rft_pu and xft_pu"
            );
            ensure!(
                is_same(half_y_pu, shunt("gt_pu", "bt_pu")?),
                "an impedance whose two shunts differ is not modelled; set gf_pu, bf_pu, gt_pu and bt_pu to 0, and \
                 put shunts on its buses"
            );
            let mva = impedance.number("sn_mva")?;
            ensure!(mva > 0.0, "sn_mva is {mva}; give the power that its per-unit figures are based on");
            let base_ohm = self.builder.bus(to).kv.powi(2) / mva;
            self.notes.assume(impedance.id(), "what an impedance loses counts as loss");
            let series = fixed(impedance, [from, to], z_pu * base_ohm);
            self.builder.add_branch(Branch { y_us: half_y_pu * 2e6 / base_ohm, ..series })
        })
    }

    /// Besides a ward's load and shunt, each has an impedance to a generator that holds a voltage and gives no P.
    pub(super) fn add_extended_wards(&mut self) -> Result<()> {
        self.for_each_live("xward", |net, ward, at| {
            let generator = net.builder.add_bus(Bus {
                name: ward.name(),
                voltage_control: Some(Box::new(VoltageControl::at(ward.number("vm_pu")?))),
                ..Bus::new(&ward.id(), net.builder.bus(at).kv)
            })?;
            net.notes
                .assume(ward.id(), "what is lost in r_ohm counts as loss, and the rest of a ward's power does not");
            net.builder.add_branch(fixed(ward, [at, generator], ward.complex("r_ohm", "x_ohm")?))
        })
    }
}

fn fixed(element: Element, ends: [BusIx; 2], z_ohm: Complex64) -> Branch {
    Branch { name: element.name(), kind: Some(BranchKind::Fixed), ..Branch::new(&element.id(), ends, z_ohm) }
}

/// Computed equivalents differ by their rounding.
fn is_same(a: Complex64, b: Complex64) -> bool {
    (a - b).norm() <= 1e-9 * a.norm() + 1e-14
}
