//! A random feeder, and its loss by a sweep that shares no code with the library.

use num_complex::Complex64;
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::Dice;

pub struct Feeder {
    pub kv: f64,
    /// The first is the source.
    pub buses: Vec<Bus>,
    /// The one at `n` feeds the bus at `n + 1`. The ties come after them.
    pub lines: Vec<Line>,
}

pub struct Bus {
    pub id: String,
    pub kva: Complex64,
}

pub struct Line {
    pub ends: [usize; 2],
    pub km: f64,
    pub ohm: Complex64,
    pub is_closed: bool,
}

impl Feeder {
    /// Its buses are numbered, or called by `word` and a number.
    pub fn random(dice: &mut Dice, word: &str) -> Self {
        let count = dice.random_range(5..40);
        let mut numbers: Vec<usize> = (0..count).collect();
        if dice.random_bool(0.2) {
            numbers.shuffle(dice);
        }
        let (first, word) = (*[0, 1, 1, 101].choose(dice).unwrap(), if dice.random_bool(0.3) { word } else { "" });
        let unloaded_share = *[0.0, 0.0, 0.3].choose(dice).unwrap();
        let mut buses = Vec::new();
        for (at, number) in numbers.into_iter().enumerate() {
            let is_unloaded = at == 0 || (at < count - 2 && dice.random_bool(unloaded_share));
            let kw = if is_unloaded { 0.0 } else { f64::from(dice.random_range(20..250)) };
            let kva = Complex64::new(kw, (kw * dice.random_range(0.2..0.7)).round());
            buses.push(Bus { id: format!("{word}{}", first + number), kva });
        }
        let mut ends: Vec<[usize; 2]> =
            (1..count).map(|to| [dice.random_range(to.saturating_sub(4)..to), to]).collect();
        for _ in 0..dice.random_range(0..5) {
            let tie = [dice.random_range(1..count), dice.random_range(1..count)];
            if tie[0] != tie[1] && !ends.contains(&tie) && !ends.contains(&[tie[1], tie[0]]) {
                ends.push(tie);
            }
        }
        let cables = [Complex64::new(0.32, 0.11), Complex64::new(0.64, 0.38), Complex64::new(0.125, 0.34)];
        let mut lines = Vec::new();
        for (at, ends) in ends.into_iter().enumerate() {
            let km = f64::from(dice.random_range(100..1500)) / 1000.0;
            lines.push(Line { ends, km, ohm: cables.choose(dice).unwrap() * km, is_closed: at < count - 1 });
        }
        Self { kv: *[10.0, 11.0, 12.66, 13.8, 20.0].choose(dice).unwrap(), buses, lines }
    }

    pub fn loss_kw(&self) -> f64 {
        let tree = &self.lines[..self.buses.len() - 1];
        let (mut kv, mut amperes) = (vec![Complex64::from(self.kv); self.buses.len()], Vec::new());
        for _ in 0..100 {
            amperes = self.buses.iter().zip(&kv).map(|(bus, kv)| (bus.kva / kv).conj()).collect();
            for Line { ends: [from, to], .. } in tree.iter().rev() {
                amperes[*from] = amperes[*from] + amperes[*to];
            }
            for Line { ends: [from, to], ohm, .. } in tree {
                kv[*to] = kv[*from] - ohm * amperes[*to] / 1e3;
            }
        }
        tree.iter().map(|line| line.ohm.re * amperes[line.ends[1]].norm_sqr() / 1e3).sum()
    }
}
