//! Loads and generators, and how their power varies with the voltage.

use num_complex::Complex64;

use super::PointIx;
use crate::network::BusIx;

/// A load, a generator, a PV system or a battery, at its operating point.
#[derive(Debug, Clone)]
pub(crate) struct Device {
    pub id: String,
    pub bus: BusIx,
    /// The two points that each of its phases lies between.
    pub legs: Vec<[PointIx; 2]>,
    /// The rated voltage of one leg.
    pub volts: f64,
    /// What all its legs draw at that voltage. A generator's is negative.
    pub va: Complex64,
    pub is_load: bool,
    pub response: Response,
    pub held_voltage: Option<HeldVoltage>,
    /// From the neutral to the ground.
    pub grounding: Complex64,
}

/// A generator that gives whatever reactive power holds the mean voltage of its legs.
#[derive(Debug, Clone, Copy)]
pub(crate) struct HeldVoltage {
    pub pu: f64,
    /// What it may give.
    pub range_var: [f64; 2],
}

/// How a device's power follows its voltage. Voltages are per unit of its own rating.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Response {
    /// For P and for Q.
    pub curves: [Curve; 2],
    /// The curves hold in this range. Outside it, they bend towards an impedance.
    pub range: [f64; 2],
    /// Below this it is its rated impedance.
    pub floor: f64,
    /// Its susceptance there, as a multiple of the rated one.
    pub floor_susceptance: f64,
    /// Below this it drops out, if it is above zero.
    pub cutoff: f64,
    /// Whether its three legs see only the positive sequence of their voltages, and so carry a balanced current.
    pub is_balanced: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Curve {
    Impedance,
    Current,
    /// The power is the voltage to this exponent, so 0 is a constant power. Below the range, the current falls in a
    /// straight line from that of a constant power to that of the floor.
    Exponent(f64),
    /// The shares that are a constant impedance, current and power.
    Zip([f64; 3]),
    /// A constant power, and outside the range the impedance that it has at the nearer end.
    PowerThenImpedance,
    /// A constant power, and outside the range its rated impedance.
    PowerThenRated,
    /// A constant power, and below the range a constant current.
    PowerThenCurrent,
    /// The same, but that current has the other sign.
    PowerThenOpposedCurrent,
    /// A constant power at any voltage.
    Power,
}

impl Response {
    pub(crate) fn of(curves: [Curve; 2], range: [f64; 2]) -> Self {
        Self { curves, range, floor: 0.0, floor_susceptance: 1.0, cutoff: 0.0, is_balanced: false }
    }

    /// The conductance and the susceptance at this squared voltage, as multiples of the rated ones.
    #[inline]
    pub(crate) fn admittance(&self, pu_sqr: f64) -> [f64; 2] {
        let [low, high] = self.range;
        let is_in_range = pu_sqr > low * low && pu_sqr <= high * high;
        if pu_sqr <= self.floor * self.floor {
            return [1.0, self.floor_susceptance];
        }
        match self.curves {
            [Curve::Exponent(0.0), Curve::Exponent(0.0)] if is_in_range => [pu_sqr.recip(); 2],
            [Curve::Impedance, Curve::Impedance] => [1.0; 2],
            _ => self.by_curves(pu_sqr, is_in_range),
        }
    }

    fn by_curves(&self, pu_sqr: f64, is_in_range: bool) -> [f64; 2] {
        let pu = pu_sqr.sqrt();
        // The step is smoothed, so that an iteration can settle on it.
        let share = if self.cutoff > 0.0 { 0.5 * (1.0 + (500.0 * (pu - self.cutoff)).tanh()) } else { 1.0 };
        let along = |curve: Curve| share * if is_in_range { curve.inside(pu) } else { self.outside(curve, pu) };
        let of_conductance = along(self.curves[0]);
        [of_conductance, if self.curves[0] == self.curves[1] { of_conductance } else { along(self.curves[1]) }]
    }

    fn outside(&self, curve: Curve, pu: f64) -> f64 {
        let [low, high] = self.range;
        let end = if pu > high { high } else { low };
        let from_current = |at_end: f64| {
            if pu > high {
                at_end / high
            } else {
                (self.floor + (at_end - self.floor) * (pu - self.floor) / (low - self.floor)) / pu
            }
        };
        match curve {
            Curve::Impedance | Curve::PowerThenRated => 1.0,
            Curve::Current => from_current(1.0),
            Curve::Exponent(_) => from_current(end.recip()),
            Curve::Zip([impedance, current, power]) => {
                impedance + current * from_current(1.0) + power * from_current(end.recip())
            }
            Curve::PowerThenImpedance => (end * end).recip(),
            Curve::PowerThenCurrent => (pu * pu.max(low)).recip(),
            Curve::PowerThenOpposedCurrent if pu <= low => -(pu * low).recip(),
            Curve::PowerThenOpposedCurrent | Curve::Power => (pu * pu).recip(),
        }
    }
}

impl Curve {
    fn inside(self, pu: f64) -> f64 {
        match self {
            Self::Exponent(0.0) => (pu * pu).recip(),
            Self::Impedance | Self::Exponent(2.0) => 1.0,
            Self::Current | Self::Exponent(1.0) => pu.recip(),
            Self::Exponent(3.0) => pu,
            Self::Exponent(exponent) => pu.powf(exponent - 2.0),
            Self::Zip([impedance, current, power]) => impedance + (current + power / pu) / pu,
            Self::PowerThenImpedance
            | Self::PowerThenRated
            | Self::PowerThenCurrent
            | Self::PowerThenOpposedCurrent
            | Self::Power => (pu * pu).recip(),
        }
    }
}
