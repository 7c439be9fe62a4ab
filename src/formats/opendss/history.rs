//! The states that a script solves, and then changes. Taps and capacitors stay where each of them leaves them.

use std::path::Path;

use super::elements::{CapControl, LEFT_OUT, RegControl};
use super::script::Script;
use super::{assemble, outline};
use crate::network::Network;

/// Each costs as much as the model itself.
const MOST_STATES: usize = 12;

#[derive(Default)]
pub(super) struct History {
    pub states: Vec<Network>,
    /// That of the first solution since the last change, if controls acted in it.
    pub tolerance_pu: Option<f64>,
    /// Whether controls acted in a state that is not kept: one too many, one that is not modelled, or a step of a clock.
    pub has_gaps: bool,
}

impl Script {
    pub(super) fn has_controls(&self) -> bool {
        let mut enabled = self.objects.entries.iter().filter(|entry| entry.is_enabled);
        enabled.any(|entry| entry.get::<RegControl>().is_some() || entry.get::<CapControl>().is_some())
    }

    /// Comes before anything that could change the power flow. It keeps the state, if that has just been solved.
    pub(super) fn before_change(&mut self) {
        if self.history.tolerance_pu.is_none() {
            return;
        }
        let state = self.has_controls().then(|| self.present_state());
        let is_kept = matches!(state, Some(Some(_)));
        self.history.has_gaps |= state.is_some() && !is_kept;
        self.history.states.extend(state.flatten());
        self.history.tolerance_pu = None;
        for entry in self.objects.entries.iter_mut().filter(|entry| entry.is_enabled) {
            entry.is_settled |= is_kept || LEFT_OUT.contains(&entry.class.name);
        }
    }

    fn present_state(&self) -> Option<Network> {
        if self.history.states.len() == MOST_STATES {
            return None;
        }
        let (master, unheard) = (Path::new(""), &mut Vec::new());
        let assembled = assemble::circuit(self, master, unheard).ok()?;
        outline::network(self, assembled, master, unheard).ok()
    }
}
