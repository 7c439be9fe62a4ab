//! `Capacitor` and `Reactor`. Either is a shunt, unless its second terminal is on another bus.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::phase_volts;
use crate::error::{Error, Result};
use crate::formats::opendss::objects::{Class, Object, Objects, not_modelled};
use crate::formats::opendss::value::{MOST_PARTS, Value};
use crate::network::circuit::Matrix;

#[rustfmt::skip]
pub(super) const CAPACITOR: Class = Class {
    name: "capacitor",
    properties: &[
        "bus1", "bus2", "phases", "kvar", "kv", "conn", "cmatrix", "cuf", "r", "xl", "harm", "numsteps", "states",
        "normamps", "emergamps", "faultrate", "pctperm", "repair", "basefreq", "enabled", "like",
    ],
    new: |options| Box::new(Capacitor {
        bank: Bank::default(),
        steps: vec![Step::of(1200.0)],
        microfarads: None,
        harmonics: Vec::new(),
        hertz: options.default_hertz,
    }),
};

#[rustfmt::skip]
pub(super) const REACTOR: Class = Class {
    name: "reactor",
    properties: &[
        "bus1", "bus2", "phases", "kvar", "kv", "conn", "rmatrix", "xmatrix", "parallel", "r", "x", "rp", "z1", "z2",
        "z0", "z", "rcurve", "lcurve", "lmh", "normamps", "emergamps", "faultrate", "pctperm", "repair", "basefreq",
        "enabled", "like",
    ],
    new: |options| Box::new(Reactor {
        bank: Bank::default(),
        kvar: Some(100.0),
        ohm: Complex64::ZERO,
        sequences: [None; 2],
        matrix: None,
        parallel_ohm: None,
        hertz: options.default_hertz,
    }),
};

/// What both have.
#[derive(Clone)]
pub(in crate::formats::opendss) struct Bank {
    pub bus: String,
    /// None for the ground.
    pub other_bus: Option<String>,
    pub phases: usize,
    pub is_delta: bool,
    pub rating_a: Option<f64>,
    kv: f64,
}

#[derive(Clone, Copy)]
struct Step {
    kvar: f64,
    /// Wins over the kvar.
    microfarads: Option<f64>,
    series_ohm: Complex64,
    is_closed: bool,
}

#[derive(Clone)]
pub(in crate::formats::opendss) struct Capacitor {
    pub bank: Bank,
    steps: Vec<Step>,
    microfarads: Option<Matrix>,
    /// Those that its steps are tuned to, until they are given a reactance.
    harmonics: Vec<f64>,
    hertz: f64,
}

#[derive(Clone)]
pub(in crate::formats::opendss) struct Reactor {
    pub bank: Bank,
    /// Gives the reactance, until that is set itself.
    kvar: Option<f64>,
    ohm: Complex64,
    sequences: [Option<Complex64>; 2],
    matrix: Option<Matrix>,
    parallel_ohm: Option<f64>,
    hertz: f64,
}

impl Default for Bank {
    fn default() -> Self {
        Self { bus: String::new(), other_bus: None, phases: 3, is_delta: false, rating_a: None, kv: 12.47 }
    }
}

impl Bank {
    fn set(&mut self, property: &str, value: Value) -> Result<()> {
        match property {
            "bus1" => self.bus = value.name(),
            "bus2" => self.other_bus = Some(value.name()),
            "phases" => self.phases = value.count(MOST_PARTS)?,
            "kv" => self.kv = value.positive()?,
            "conn" => self.is_delta = value.is_delta()?,
            "normamps" => self.rating_a = Some(value.number()?),
            _ => {}
        }
        Ok(())
    }

    /// The susceptance of each phase that makes so many kvar in all.
    fn siemens(&self, kvar: f64) -> f64 {
        kvar * 1e3 / self.phases as f64 / phase_volts(self.kv, self.phases, self.is_delta).powi(2)
    }
}

impl Step {
    fn of(kvar: f64) -> Self {
        Self { kvar, microfarads: None, series_ohm: Complex64::ZERO, is_closed: true }
    }
}

impl Capacitor {
    pub(in crate::formats::opendss) fn kvar(&self) -> f64 {
        self.steps.iter().map(|step| step.kvar).sum()
    }

    /// The admittance of each step, and whether it is closed.
    pub(in crate::formats::opendss) fn steps(&self, hertz: f64) -> Vec<(Matrix, bool)> {
        let per_microfarad = Complex64::new(0.0, TAU * hertz * 1e-6);
        let admittance = |step: &Step| {
            let own =
                step.microfarads.map_or(Complex64::new(0.0, self.bank.siemens(step.kvar)), |own| own * per_microfarad);
            match &self.microfarads {
                Some(matrix) if matrix.size() == self.bank.phases => matrix.times(per_microfarad),
                _ => Matrix::diagonal(self.bank.phases, own / (1.0 + own * step.series_ohm)),
            }
        };
        self.steps.iter().map(|step| (admittance(step), step.is_closed)).collect()
    }
}

impl Object for Capacitor {
    fn set(&mut self, property: &str, value: Value, _: &Objects) -> Result<()> {
        match property {
            "kvar" | "cuf" | "r" | "xl" | "states" => {
                if property == "xl" {
                    self.harmonics.clear();
                }
                for (step, figure) in self.steps.iter_mut().zip(value.numbers()?) {
                    match property {
                        "kvar" => (step.kvar, step.microfarads, self.microfarads) = (figure, None, None),
                        "cuf" => (step.microfarads, self.microfarads) = (Some(figure), None),
                        "r" => step.series_ohm.re = figure,
                        "xl" => step.series_ohm.im = figure,
                        _ => step.is_closed = figure != 0.0,
                    }
                }
            }
            "cmatrix" => {
                let matrix = self.microfarads.insert(Matrix::zero(self.bank.phases));
                value.matrix(self.bank.phases, |at, figure| matrix[at].re = figure)?;
            }
            // A bank that had one step is divided into equal ones.
            "numsteps" => {
                let count = value.count(MOST_PARTS)?;
                if let [whole] = self.steps[..] {
                    self.steps[0] =
                        Step { series_ohm: whole.series_ohm * count as f64, ..Step::of(whole.kvar / count as f64) };
                }
                self.steps.resize(count, self.steps[0]);
                if let [harmonic] = self.harmonics[..] {
                    self.harmonics.resize(count, harmonic);
                }
            }
            "harm" => self.harmonics = value.numbers()?,
            _ => self.bank.set(property, value)?,
        }
        Ok(())
    }

    /// A filter's reactor resonates with its capacitor at its harmonic.
    fn end_edit(&mut self) -> Result<()> {
        for (step, harmonic) in self.steps.iter_mut().zip(self.harmonics.iter().copied()) {
            if harmonic == 0.0 {
                continue;
            }
            if self.bank.is_delta || self.microfarads.is_some() {
                return not_modelled("a tuned filter without its xl, in a delta or with a cmatrix,");
            }
            let siemens = step.microfarads.map_or(self.bank.siemens(step.kvar), |own| own * TAU * self.hertz * 1e-6);
            step.series_ohm.im = if siemens == 0.0 { 0.0 } else { (siemens * harmonic * harmonic).recip() };
            if step.series_ohm.re == 0.0 {
                step.series_ohm.re = step.series_ohm.im / 1e3;
            }
        }
        Ok(())
    }
}

impl Reactor {
    pub(in crate::formats::opendss) fn admittance(&self) -> Result<Matrix> {
        let phases = self.bank.phases;
        let ohm = self.kvar.map_or(self.ohm, |kvar| Complex64::new(self.ohm.re, self.bank.siemens(kvar).recip()));
        let impedance = match (&self.matrix, self.sequences) {
            (Some(matrix), _) if matrix.size() == phases => matrix.clone(),
            (_, [Some(positive), zero]) => {
                Matrix::of_sequences(phases, positive, zero.filter(|_| phases > 1).unwrap_or(positive))
            }
            _ => Matrix::diagonal(phases, ohm),
        };
        let admittance = impedance.inverse().ok_or_else(|| Error::input("it has no impedance; give it a small x"))?;
        Ok(admittance.plus(&Matrix::diagonal(phases, self.parallel_ohm.map_or(0.0, f64::recip).into())))
    }
}

impl Object for Reactor {
    fn set(&mut self, property: &str, value: Value, _: &Objects) -> Result<()> {
        match property {
            "kvar" => self.kvar = Some(value.positive()?),
            "r" => self.ohm.re = value.number()?,
            "x" => (self.ohm.im, self.kvar) = (value.number()?, None),
            "z" => (self.ohm, self.kvar) = (value.complex()?, None),
            "lmh" => (self.ohm.im, self.kvar) = (TAU * self.hertz * value.number()? / 1e3, None),
            "rp" => self.parallel_ohm = Some(value.number()?).filter(|&ohm| ohm != 0.0),
            "z1" | "z0" => self.sequences[usize::from(property == "z0")] = Some(value.complex()?),
            "z2" if Some(value.complex()?) != self.sequences[0] => {
                return not_modelled("a negative sequence unlike the positive one");
            }
            "rmatrix" | "xmatrix" => {
                let phases = self.bank.phases;
                let matrix = self
                    .matrix
                    .insert(self.matrix.clone().filter(|own| own.size() == phases).unwrap_or(Matrix::zero(phases)));
                value.matrix(phases, |at, figure| {
                    if property == "rmatrix" { matrix[at].re = figure } else { matrix[at].im = figure }
                })?;
            }
            "parallel" if value.flag() => return not_modelled("matrices in parallel"),
            "rcurve" | "lcurve" => return not_modelled("a curve over the frequency"),
            _ => self.bank.set(property, value)?,
        }
        Ok(())
    }
}
