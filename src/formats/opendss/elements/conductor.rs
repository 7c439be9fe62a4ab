//! `WireData`, `CNData` and `TSData`: a bare conductor, or a cable with a concentric neutral or a tape shield.

use crate::error::{Error, Result, ensure};
use crate::formats::opendss::objects::{Class, Object, Objects};
use crate::formats::opendss::value::Value;

/// The geometric mean radius of a solid round conductor, as a share of its radius.
const SOLID_GMR: f64 = 0.7788;
const AC_OVER_DC: f64 = 1.02;
const COPPER_OHM_METRES: f64 = 2.3718e-8;

#[rustfmt::skip]
pub(super) const WIRE: Class = Class {
    name: "wiredata",
    properties: &[
        "rdc", "rac", "runits", "gmrac", "gmrunits", "radius", "radunits", "normamps", "emergamps", "diam", "seasons",
        "ratings", "capradius", "like",
    ],
    new: |_| Box::new(ConductorData::default()),
};

#[rustfmt::skip]
pub(super) const CONCENTRIC_CABLE: Class = Class {
    name: "cndata",
    properties: &[
        "k", "diastrand", "gmrstrand", "rstrand", "epsr", "inslayer", "diains", "diacable", "rdc", "rac", "runits",
        "gmrac", "gmrunits", "radius", "radunits", "normamps", "emergamps", "diam", "seasons", "ratings", "capradius",
        "like",
    ],
    new: |_| Box::new(ConductorData { strands: Some(2.0), ..ConductorData::default() }),
};

#[rustfmt::skip]
pub(super) const SHIELDED_CABLE: Class = Class {
    name: "tsdata",
    properties: &[
        "diashield", "tapelayer", "tapelap", "epsr", "inslayer", "diains", "diacable", "rdc", "rac", "runits", "gmrac",
        "gmrunits", "radius", "radunits", "normamps", "emergamps", "diam", "seasons", "ratings", "capradius", "like",
    ],
    new: |_| Box::new(ConductorData { tape_lap_pct: Some(20.0), ..ConductorData::default() }),
};

/// As it is written, in its own units.
#[derive(Clone, Default)]
pub(super) struct ConductorData {
    r_dc: Option<f64>,
    r_ac: Option<f64>,
    gmr: Option<f64>,
    radius: Option<f64>,
    capacitive_radius: Option<f64>,
    /// The metres in the units of resistance, of the GMR and of the radius.
    r_unit: Option<f64>,
    gmr_unit: Option<f64>,
    radius_unit: Option<f64>,
    rating_a: Option<f64>,
    permittivity: Option<f64>,
    insulation: Option<f64>,
    over_insulation: Option<f64>,
    over_cable: Option<f64>,
    strands: Option<f64>,
    strand_diameter: Option<f64>,
    strand_gmr: Option<f64>,
    strand_r: Option<f64>,
    over_shield: Option<f64>,
    tape: Option<f64>,
    tape_lap_pct: Option<f64>,
}

/// In metres, and in ohms per metre.
#[derive(Clone, Copy)]
pub(super) struct Conductor {
    pub r_dc: f64,
    pub r_ac: f64,
    pub gmr: f64,
    pub radius: f64,
    pub rating_a: Option<f64>,
    pub screen: Option<Screen>,
}

/// A cable's concentric neutral or shield, as one conductor round the core.
#[derive(Clone, Copy)]
pub(super) struct Screen {
    pub r: f64,
    pub gmr: f64,
    pub radius: f64,
    /// None for a tape.
    pub strands: Option<f64>,
    /// The insulation's relative permittivity, over the logarithm of the ratio of its radii.
    pub capacitance: f64,
}

fn given(figure: Option<f64>, name: &str) -> Result<f64> {
    figure.filter(|&figure| figure > 0.0).ok_or_else(|| Error::input(format!("its conductor lacks {name}; give it")))
}

impl ConductorData {
    pub(super) fn conductor(&self) -> Result<Conductor> {
        let [r_unit, gmr_unit, radius_unit] =
            [self.r_unit, self.gmr_unit, self.radius_unit].map(|unit| unit.unwrap_or(1.0));
        Ok(Conductor {
            r_dc: given(self.r_dc, "rac")? / r_unit,
            r_ac: given(self.r_ac, "rac")? / r_unit,
            gmr: given(self.gmr, "gmrac")? * gmr_unit,
            radius: given(self.capacitive_radius.or(self.radius).or(self.gmr.map(|gmr| gmr / SOLID_GMR)), "radius")?
                * radius_unit,
            rating_a: self.rating_a,
            screen: if self.strands.or(self.tape_lap_pct).is_some() {
                Some(self.screen(r_unit, gmr_unit, radius_unit)?)
            } else {
                None
            },
        })
    }

    fn screen(&self, r_unit: f64, gmr_unit: f64, radius_unit: f64) -> Result<Screen> {
        let outer = given(self.over_insulation, "diains")? / 2.0;
        let inner = outer - given(self.insulation, "inslayer")?;
        ensure!(inner > 0.0, "its cable's inslayer is more than half of its diains");
        let capacitance = self.permittivity.unwrap_or(2.3) / (outer / inner).ln();
        if let Some(strands) = self.strands {
            let diameter = given(self.strand_diameter, "diastrand")?;
            let radius = (given(self.over_cable, "diacable")? - diameter) / 2.0 * radius_unit;
            let strand_gmr = self.strand_gmr.unwrap_or(SOLID_GMR * diameter / 2.0) * gmr_unit;
            let gmr = radius * (strand_gmr * strands / radius).powf(strands.recip());
            let r = given(self.strand_r, "rstrand")? / r_unit / strands;
            return Ok(Screen { r, gmr, radius, strands: Some(strands), capacitance });
        }
        let (diameter, tape) =
            (given(self.over_shield, "diashield")? * radius_unit, given(self.tape, "tapelayer")? * radius_unit);
        let overlap = (50.0 / (100.0 - self.tape_lap_pct.unwrap_or_default())).sqrt();
        let (r, radius) =
            (COPPER_OHM_METRES / (std::f64::consts::PI * diameter * tape * overlap), (diameter - tape) / 2.0);
        Ok(Screen { r, gmr: radius, radius, strands: None, capacitance })
    }
}

impl Object for ConductorData {
    fn set(&mut self, property: &str, value: Value, _: &Objects) -> Result<()> {
        let field = match property {
            "runits" | "gmrunits" | "radunits" => {
                *match property {
                    "runits" => &mut self.r_unit,
                    "gmrunits" => &mut self.gmr_unit,
                    _ => &mut self.radius_unit,
                } = value.metres()?;
                (self.gmr_unit, self.radius_unit) =
                    (self.gmr_unit.or(self.radius_unit), self.radius_unit.or(self.gmr_unit));
                return Ok(());
            }
            "rdc" => &mut self.r_dc,
            "rac" => &mut self.r_ac,
            "gmrac" => &mut self.gmr,
            "radius" | "diam" => &mut self.radius,
            "capradius" => &mut self.capacitive_radius,
            "normamps" => &mut self.rating_a,
            "epsr" => &mut self.permittivity,
            "inslayer" => &mut self.insulation,
            "diains" => &mut self.over_insulation,
            "diacable" => &mut self.over_cable,
            "k" => &mut self.strands,
            "diastrand" => &mut self.strand_diameter,
            "gmrstrand" => &mut self.strand_gmr,
            "rstrand" => &mut self.strand_r,
            "diashield" => &mut self.over_shield,
            "tapelayer" => &mut self.tape,
            "tapelap" => &mut self.tape_lap_pct,
            _ => return Ok(()),
        };
        *field = Some(value.number()? / if property == "diam" { 2.0 } else { 1.0 });
        // What is not given yet follows from its partner.
        self.r_dc = self.r_dc.or(self.r_ac.map(|r| r / AC_OVER_DC));
        self.r_ac = self.r_ac.or(self.r_dc.map(|r| r * AC_OVER_DC));
        if matches!(property, "radius" | "diam") {
            self.gmr = self.gmr.or(self.radius.map(|radius| radius * SOLID_GMR));
        }
        Ok(())
    }
}
