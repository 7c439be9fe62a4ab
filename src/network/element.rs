//! Buses and branches, in the units that engineers use, and what makes each one valid.

use std::sync::Arc;

use num_complex::Complex64;

use crate::collections::index_type;
use crate::error::{Error, Result, ensure};

index_type!(
    /// The position of a bus in its network.
    BusIx
);
index_type!(
    /// The position of a branch in its network.
    BranchIx
);

/// No quantity of a real network comes near this, and its powers stay far from overflow.
const LARGEST: f64 = 1e15;
/// The largest published ZIP coefficients add up to less than this.
const LARGEST_SHARES_PCT: f64 = 1e4;

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Bus {
    pub id: Arc<str>,
    /// What the user calls it. Unlike an id, it need not be unique.
    pub name: Option<Box<str>>,
    /// Nominal voltage, line to line.
    pub kv: f64,
    pub load_kva: Complex64,
    pub generation_kva: Complex64,
    /// What the bus's shunt draws at nominal voltage; a capacitor draws negative kvar.
    pub shunt_kva: Complex64,
    pub vmin_pu: Option<f64>,
    pub vmax_pu: Option<f64>,
    pub source: Option<Source>,
    /// None for a load at constant power. Few buses have this or the next, so they are boxed.
    pub load_model: Option<Box<LoadModel>>,
    pub voltage_control: Option<Box<VoltageControl>>,
    pub position: Option<[f64; 2]>,
    /// The point between a line and its switch, or the star point of a three-winding transformer. It is
    /// not the user's bus and need not be fed.
    pub internal: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Source {
    pub voltage_pu: f64,
    pub angle_deg: f64,
    pub capacity_kva: Option<f64>,
}

/// How a load varies with its voltage: the ZIP model. What the two shares leave is at constant power.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct LoadModel {
    /// The per cent of P and of Q that are a constant impedance.
    pub impedance_pct: [f64; 2],
    /// The per cent of P and of Q that are a constant current.
    pub current_pct: [f64; 2],
    /// The part of the bus's generation that varies in the same way, as pandapower's static generators do.
    pub generation_kva: Complex64,
}

/// A generator that gives whatever reactive power holds its bus at a voltage.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct VoltageControl {
    pub voltage_pu: f64,
    /// At either limit it gives that much, and lets the voltage go.
    pub min_kvar: Option<f64>,
    pub max_kvar: Option<f64>,
}

/// What a branch is, which decides whether `--operate` lets it move.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum BranchKind {
    LineSwitch,
    BusSwitch,
    TransformerSwitch,
    Line,
    Transformer,
    /// What no operator can switch: an equivalent impedance, or a branch to a bus that is out of service.
    Fixed,
}

impl BranchKind {
    pub(crate) const ALL: [Self; 6] =
        [Self::LineSwitch, Self::BusSwitch, Self::TransformerSwitch, Self::Line, Self::Transformer, Self::Fixed];

    /// What one and several are called.
    pub(crate) fn words(self) -> [&'static str; 2] {
        match self {
            Self::LineSwitch => ["line switch", "line switches"],
            Self::BusSwitch => ["bus switch", "bus switches"],
            Self::TransformerSwitch => ["transformer switch", "transformer switches"],
            Self::Line => ["line", "lines"],
            Self::Transformer => ["transformer", "transformers"],
            Self::Fixed => ["other branch", "other branches"],
        }
    }

    /// Its key in a result.
    pub(crate) fn key(self) -> String {
        self.words()[1].replace(' ', "-")
    }
}

/// A π section behind an ideal transformer at its `from` end. Ohms, siemens and amperes are
/// those of the `to` side.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Branch {
    pub id: Arc<str>,
    pub name: Option<Box<str>>,
    pub from: BusIx,
    pub to: BusIx,
    pub z_ohm: Complex64,
    /// Charging and iron loss, half at each end.
    pub y_us: Complex64,
    /// The turns ratio over the ratio of the nominal voltages.
    pub ratio: f64,
    pub shift_deg: f64,
    pub rating_a: Option<f64>,
    /// The rating at the `from` end, where it is not the same power as `rating_a`.
    pub rating_from_a: Option<f64>,
    pub max_loading_pct: Option<f64>,
    pub closed: bool,
    pub switchable: bool,
    /// Whether the file forbids anyone to operate it, whatever else may move.
    pub is_locked: bool,
    /// Where the file does not say, the shape of the network tells it.
    pub kind: Option<BranchKind>,
}

impl Source {
    pub(crate) fn at(voltage_pu: f64) -> Self {
        Self { voltage_pu, ..Self::default() }
    }
}

impl LoadModel {
    /// The parts of a power that are a constant impedance and a constant current.
    pub(crate) fn parts(&self, kva: Complex64) -> [Complex64; 2] {
        [self.impedance_pct, self.current_pct].map(|[p, q]| Complex64::new(kva.re * p, kva.im * q) / 100.0)
    }

    fn validate(&self) -> Result<()> {
        finite("a share of the load", self.impedance_pct.into_iter().chain(self.current_pct))?;
        finite("the generation", [self.generation_kva.re, self.generation_kva.im])?;
        for (power, (impedance, current)) in ["P", "Q"].iter().zip(self.impedance_pct.iter().zip(self.current_pct)) {
            // Fitted models have a negative share at constant power, so only a sum far out is a slip.
            ensure!(
                impedance.abs() + current.abs() <= LARGEST_SHARES_PCT,
                "{impedance}% of the load's {power} is a constant impedance and {current}% a constant current; \
                 give shares in per cent of the load"
            );
        }
        Ok(())
    }
}

impl VoltageControl {
    /// A generator without reactive limits.
    pub(crate) fn at(voltage_pu: f64) -> Self {
        Self { voltage_pu, min_kvar: None, max_kvar: None }
    }

    pub(crate) fn range_kvar(&self) -> [f64; 2] {
        [self.min_kvar.unwrap_or(f64::NEG_INFINITY), self.max_kvar.unwrap_or(f64::INFINITY)]
    }

    fn validate(&self) -> Result<()> {
        let pu = self.voltage_pu;
        ensure!((0.5..=2.0).contains(&pu), "the generator's voltage is {pu}; give it in per unit, such as 1.0");
        finite("a reactive limit", self.min_kvar.into_iter().chain(self.max_kvar))?;
        let [low, high] = self.range_kvar();
        ensure!(low <= high, "the generator's lower reactive limit, {low} kvar, is above the upper one, {high} kvar");
        Ok(())
    }
}

impl Bus {
    pub(crate) fn new(id: &str, kv: f64) -> Self {
        Self { id: id.into(), kv, ..Self::default() }
    }

    /// The impedance that is 1 pu. The power base is 1 kVA, so per-unit powers read as kW.
    pub(crate) fn base_ohm(&self) -> f64 {
        1e3 * self.kv * self.kv
    }

    /// The power of one ampere at nominal voltage.
    pub(crate) fn kva_per_a(&self) -> f64 {
        3f64.sqrt() * self.kv
    }

    /// Whether anyone depends on its supply.
    pub(crate) fn has_customers(&self) -> bool {
        self.load_kva != Complex64::ZERO || self.generation_kva != Complex64::ZERO || self.voltage_control.is_some()
    }

    /// Whether it has a generator, or a negative load that stands for one.
    pub(crate) fn generates(&self) -> bool {
        self.generation_kva != Complex64::ZERO || self.voltage_control.is_some() || self.load_kva.re < 0.0
    }

    pub(super) fn validate(&self) -> Result<()> {
        ensure!((1e-3..=1e4).contains(&self.kv), "the nominal voltage is {} kV; give 0.001 to 10,000", self.kv);
        finite("the load", [self.load_kva.re, self.load_kva.im])?;
        finite("the generation", [self.generation_kva.re, self.generation_kva.im])?;
        finite("the shunt", [self.shunt_kva.re, self.shunt_kva.im])?;
        finite("a coordinate", self.position.into_iter().flatten())?;
        finite("a voltage limit", self.vmin_pu.into_iter().chain(self.vmax_pu))?;
        positive("the upper voltage limit", self.vmax_pu)?;
        let (low, high) = (self.vmin_pu.unwrap_or(0.0), self.vmax_pu.unwrap_or(f64::INFINITY));
        ensure!((0.0..2.0).contains(&low), "the lower voltage limit is {low}; give it in per unit, such as 0.95");
        ensure!(low <= high, "the lower voltage limit, {low} pu, is above the upper one, {high} pu");
        if let Some(source) = self.source {
            let pu = source.voltage_pu;
            ensure!((0.5..=2.0).contains(&pu), "the source voltage is {pu}; give it in per unit, such as 1.0");
            finite("the source angle", [source.angle_deg])?;
            positive("the source capacity", source.capacity_kva)?;
        }
        if let Some(model) = &self.load_model {
            model.validate()?;
        }
        if let Some(control) = &self.voltage_control {
            control.validate()?;
            ensure!(self.source.is_none(), "a source holds this bus's voltage already, so a generator cannot");
        }
        let bare = self.source.is_none() && !self.has_customers() && self.shunt_kva == Complex64::ZERO;
        ensure!(bare || !self.internal, "an internal bus cannot have a load, generation, a shunt or a source");
        Ok(())
    }
}

impl Branch {
    /// A closed, switchable series impedance.
    pub(crate) fn new(id: &str, [from, to]: [BusIx; 2], z_ohm: Complex64) -> Self {
        Self {
            id: id.into(),
            name: None,
            from,
            to,
            z_ohm,
            y_us: Complex64::ZERO,
            ratio: 1.0,
            shift_deg: 0.0,
            rating_a: None,
            rating_from_a: None,
            max_loading_pct: None,
            closed: true,
            switchable: true,
            is_locked: false,
            kind: None,
        }
    }

    /// The positions of its two buses.
    pub(crate) fn ends(&self) -> [usize; 2] {
        [self.from.index(), self.to.index()]
    }

    /// Whether this is a bare contact, whose two ends are electrically one point when it is closed.
    pub(crate) fn is_ideal(&self) -> bool {
        self.z_ohm == Complex64::ZERO && self.y_us == Complex64::ZERO && self.ratio == 1.0 && self.shift_deg == 0.0
    }

    /// Only the winding of a three-winding transformer may be so.
    pub(crate) fn has_negative_loss(&self) -> bool {
        self.z_ohm.re < 0.0 || self.y_us.re < 0.0
    }

    /// A transformer to an internal bus may be a winding, whose share of the measured resistances can be negative.
    pub(super) fn validate(&self, has_internal_end: bool) -> Result<()> {
        let may_be_winding = has_internal_end && self.rating_from_a.is_some();
        ensure!(self.from != self.to, "both ends are on the same bus");
        finite("the impedance", [self.z_ohm.re, self.z_ohm.im])?;
        ensure!(self.z_ohm.re >= 0.0 || may_be_winding, "negative resistance ({} ohm)", self.z_ohm.re);
        finite("the shunt admittance", [self.y_us.re, self.y_us.im])?;
        ensure!(self.y_us.re >= 0.0 || may_be_winding, "negative shunt conductance ({} µS)", self.y_us.re);
        ensure!((0.1..=10.0).contains(&self.ratio), "the tap ratio is {}; give it in per unit, near 1", self.ratio);
        finite("the phase shift", [self.shift_deg])?;
        positive("the rating", self.rating_a)?;
        positive("the rating at the from end", self.rating_from_a)?;
        positive("the loading limit", self.max_loading_pct)
    }
}

/// A name as it is kept: on one line, and none if it is blank. No name is a reason to refuse a file.
pub(crate) fn element_name(text: &str) -> Option<Box<str>> {
    let is_blank = |c: char| c.is_whitespace() || c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    let name = text.trim_matches(is_blank);
    if name.is_empty() { None } else { Some(name.replace(is_blank, " ").into()) }
}

/// How an element is shown to people: `switch:6 (RMU 12)`, but not `switch:6 (Switch 6)`.
pub(crate) fn label(id: &str, name: Option<&str>) -> String {
    match name {
        Some(name) if name != id && !name.replace(' ', ":").eq_ignore_ascii_case(id) => format!("{id} ({name})"),
        _ => id.to_owned(),
    }
}

#[inline]
fn finite(what: &str, values: impl IntoIterator<Item = f64>) -> Result<()> {
    for value in values {
        if value.is_nan() || value.abs() >= LARGEST {
            return Err(unusable(what, value));
        }
    }
    Ok(())
}

#[inline]
fn positive(what: &str, value: Option<f64>) -> Result<()> {
    match value {
        Some(value) if !(1.0 / LARGEST..LARGEST).contains(&value) => Err(unusable(what, value)),
        _ => Ok(()),
    }
}

#[cold]
fn unusable(what: &str, value: f64) -> Error {
    if value.abs() < LARGEST {
        Error::input(format!("{what} is {value}, but must be above zero"))
    } else {
        Error::input(format!("{what} is {value:e}, which is not a usable number"))
    }
}
