//! The kinds of limit, and the result of holding a feeder's figures against them.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::score::Score;
use super::vector::larger;
use crate::network::{BranchIx, BusIx, Limits, Network};
use crate::params::flow::LIMIT_SLACK;
use crate::params::three_phase::DARK_PHASE_VIOLATION;

/// The kinds of limit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ViolationKind {
    /// A bus, in pu.
    Undervoltage,
    /// A bus, in pu.
    Overvoltage,
    /// A branch, in per cent of its rating.
    Overload,
    /// A source, in kVA.
    Capacity,
    /// A branch that closes a loop.
    Loop,
    /// A bus that is fed, but not on a phase that its load is on. The value is the kW that depend on that phase.
    DarkPhase,
}

/// A bus or a branch. They sort in file order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Element {
    Bus(BusIx),
    Branch(BranchIx),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct BrokenLimit {
    pub kind: ViolationKind,
    pub element: Element,
    /// The value and its limit; none for a loop.
    pub figures: Option<(f64, f64)>,
}

impl BrokenLimit {
    /// How far it is broken, as a share of the limit.
    pub(crate) fn excess(&self) -> f64 {
        excess(self.figures)
    }
}

/// The same for a value and its limit. What has no such share counts as broken by all of it.
pub(crate) fn excess(figures: Option<(f64, f64)>) -> f64 {
    match figures {
        Some((value, limit)) if limit > 0.0 => (value - limit).abs() / limit,
        _ => 1.0,
    }
}

/// The limit on each element: that of the file or the flags, unless `--no-worse` has eased it.
pub(crate) struct LimitsInForce<'a> {
    network: &'a Network,
    pub stated: Limits,
    eased: FxHashMap<(ViolationKind, Element), f64>,
}

impl<'a> LimitsInForce<'a> {
    /// Each of the `tolerated` limits moves to the value that breaks it.
    pub(crate) fn new(network: &'a Network, stated: Limits, tolerated: &[BrokenLimit]) -> Self {
        let eased = tolerated.iter().filter_map(|broken| Some(((broken.kind, broken.element), broken.figures?.0)));
        Self { network, stated, eased: eased.collect() }
    }

    #[inline]
    fn eased_or(&self, kind: ViolationKind, element: Element, stated: f64) -> f64 {
        self.eased.get(&(kind, element)).copied().unwrap_or(stated)
    }

    pub(super) fn voltage_pu(&self, bus: BusIx) -> [f64; 2] {
        let ([low, high], bus) = (self.stated.voltage(&self.network.buses[bus]), Element::Bus(bus));
        [self.eased_or(ViolationKind::Undervoltage, bus, low), self.eased_or(ViolationKind::Overvoltage, bus, high)]
    }

    pub(super) fn loading_pct(&self, branch: BranchIx) -> f64 {
        let stated = self.stated.loading_pct(&self.network.branches[branch]);
        self.eased_or(ViolationKind::Overload, Element::Branch(branch), stated)
    }

    /// `stated_kva` takes in all the sources that are fused with this one.
    pub(super) fn capacity_kva(&self, source: BusIx, stated_kva: f64) -> f64 {
        self.eased_or(ViolationKind::Capacity, Element::Bus(source), stated_kva)
    }
}

/// How a feeder fares, or several together.
#[derive(Debug, Clone)]
pub(crate) struct FeederResult {
    pub score: Score,
    /// The lowest and the highest voltage.
    pub voltage_pu: [f64; 2],
    /// Negative infinity if nothing has a rating.
    pub max_loading_pct: f64,
    /// The mean load that is drawn. Only a three-phase flow gives it.
    pub drawn_kw: f64,
    pub broken_limits: Vec<BrokenLimit>,
}

impl Default for FeederResult {
    fn default() -> Self {
        let voltage_pu = [f64::INFINITY, 0.0];
        Self {
            score: Score::default(),
            voltage_pu,
            max_loading_pct: f64::NEG_INFINITY,
            drawn_kw: 0.0,
            broken_limits: Vec::new(),
        }
    }
}

impl FeederResult {
    /// Forgets everything, and keeps the allocation.
    pub(super) fn clear(&mut self) {
        self.broken_limits.clear();
        *self = Self { broken_limits: std::mem::take(&mut self.broken_limits), ..Self::default() };
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.score += other.score;
        self.drawn_kw += other.drawn_kw;
        self.include_voltages(other.voltage_pu);
        self.max_loading_pct = self.max_loading_pct.max(other.max_loading_pct);
        self.broken_limits.extend(&other.broken_limits);
    }

    pub(super) fn include_voltages(&mut self, [low, high]: [f64; 2]) {
        self.voltage_pu = [self.voltage_pu[0].min(low), self.voltage_pu[1].max(high)];
    }

    pub(super) fn check_voltage(&mut self, bus: BusIx, [low, high]: [f64; 2], [vmin, vmax]: [f64; 2]) {
        if low < vmin * (1.0 - LIMIT_SLACK) {
            self.add_violation(ViolationKind::Undervoltage, Element::Bus(bus), low, vmin);
        }
        if high > vmax * (1.0 + LIMIT_SLACK) {
            self.add_violation(ViolationKind::Overvoltage, Element::Bus(bus), high, vmax);
        }
    }

    #[inline]
    pub(super) fn check_loading(&mut self, branch: BranchIx, loading_pct: f64, limit_pct: f64) {
        self.max_loading_pct = larger(self.max_loading_pct, loading_pct);
        if loading_pct > limit_pct * (1.0 + LIMIT_SLACK) {
            self.add_violation(ViolationKind::Overload, Element::Branch(branch), loading_pct, limit_pct);
        }
    }

    pub(super) fn check_capacity(&mut self, source: BusIx, kva: f64, capacity_kva: f64) {
        if kva > capacity_kva * (1.0 + LIMIT_SLACK) {
            self.add_violation(ViolationKind::Capacity, Element::Bus(source), kva, capacity_kva);
        }
    }

    /// A loop does not weigh on the score, since the search makes none.
    pub(super) fn add_loop(&mut self, branch: BranchIx) {
        self.broken_limits.push(BrokenLimit {
            kind: ViolationKind::Loop,
            element: Element::Branch(branch),
            figures: None,
        });
    }

    pub(super) fn add_dark_phase(&mut self, bus: BusIx, kw: f64) {
        let (kind, element) = (ViolationKind::DarkPhase, Element::Bus(bus));
        self.score.violation += DARK_PHASE_VIOLATION;
        match self.broken_limits.last_mut().filter(|last| (last.kind, last.element) == (kind, element)) {
            Some(last) => last.figures = last.figures.map(|(earlier_kw, limit)| (earlier_kw + kw, limit)),
            None => self.broken_limits.push(BrokenLimit { kind, element, figures: Some((kw, 0.0)) }),
        }
    }

    /// This is how a limit steers the search: by adding to the score.
    fn add_violation(&mut self, kind: ViolationKind, element: Element, value: f64, limit: f64) {
        self.score.violation += (value - limit).abs() / limit;
        self.broken_limits.push(BrokenLimit { kind, element, figures: Some((value, limit)) });
    }
}
