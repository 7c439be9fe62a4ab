//! Which ties to iterate around next, and when each has had its chance.
//!
//! A tie is done once `patience` iterations centred on it have found nothing since its region last
//! changed. The rule is local, so the work grows in step with the network and is repeatable.

use std::collections::VecDeque;

use crate::params::regions::WINDOW;
use crate::topology::EdgeIx;

pub(super) struct Agenda {
    queue: VecDeque<EdgeIx>,
    is_queued: Vec<bool>,
    tries: Vec<u32>,
    patience: u32,
}

impl Agenda {
    pub(super) fn new(edges: usize, patience: usize, ties: impl Iterator<Item = EdgeIx>) -> Self {
        let mut agenda = Self {
            queue: VecDeque::new(),
            is_queued: vec![false; edges],
            tries: vec![0; edges],
            patience: patience as u32,
        };
        for tie in ties {
            agenda.enqueue(tie);
        }
        agenda
    }

    /// Starts the count again for ties whose region has changed.
    pub(super) fn renew(&mut self, ties: &[EdgeIx]) {
        for &tie in ties {
            self.tries[tie] = 0;
            self.enqueue(tie);
        }
    }

    fn enqueue(&mut self, tie: EdgeIx) {
        if !self.is_queued[tie] {
            self.is_queued[tie] = true;
            self.queue.push_back(tie);
        }
    }

    /// The centres of the next round, at most `most`; none when every tie is done.
    pub(super) fn next_round(&mut self, most: usize, is_open: impl Fn(EdgeIx) -> bool) -> Vec<EdgeIx> {
        let mut centres = Vec::new();
        while centres.len() < most && !self.queue.is_empty() {
            let window: Vec<EdgeIx> =
                self.queue.drain(..WINDOW.min(self.queue.len()).min(most - centres.len())).collect();
            for tie in window.into_iter().rev() {
                self.is_queued[tie] = is_open(tie) && self.tries[tie] < self.patience;
                if self.is_queued[tie] {
                    self.tries[tie] += 1;
                    centres.push(tie);
                    self.queue.push_front(tie);
                }
            }
        }
        centres
    }

    /// About how many iterations are left.
    pub(super) fn expected(&self) -> u64 {
        let stride = self.queue.len() / 64 + 1;
        self.queue.iter().step_by(stride).map(|&tie| u64::from(self.patience - self.tries[tie])).sum::<u64>()
            * stride as u64
    }
}
