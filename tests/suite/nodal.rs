//! The oracle's power flow: modified nodal analysis, with the voltages and the series currents as unknowns.

use num_complex::Complex64;

/// A π section behind a tap at its first end.
pub struct Section {
    pub ends: [usize; 2],
    pub z: Complex64,
    pub half_shunt: Complex64,
    pub tap: f64,
}

pub struct Circuit {
    held: Vec<Option<f64>>,
    sections: Vec<Section>,
    /// The columns of the inverse matrix that belong to the buses.
    inverse: Vec<Vec<Complex64>>,
}

pub struct Flow {
    pub volts: Vec<Complex64>,
    series: Vec<Complex64>,
}

impl Circuit {
    /// `held` has the voltage of each bus that is a source.
    pub fn new(held: &[Option<f64>], sections: Vec<Section>) -> Self {
        let (buses, size) = (held.len(), held.len() + sections.len());
        let mut rows = vec![vec![Complex64::ZERO; size + buses]; size];
        for (at, &Section { ends: [a, b], z, half_shunt, tap }) in (buses..).zip(&sections) {
            (rows[at][a], rows[at][b], rows[at][at]) = (tap.recip().into(), (-1.0).into(), -z);
            rows[a][at] -= tap.recip();
            rows[a][a] -= half_shunt / (tap * tap);
            rows[b][at] += 1.0;
            rows[b][b] -= half_shunt;
        }
        for bus in 0..buses {
            if held[bus].is_some() {
                rows[bus].fill(Complex64::ZERO);
                rows[bus][bus] = 1.0.into();
            }
            rows[bus][size + bus] = 1.0.into();
        }
        for column in 0..size {
            let best = (column..size).max_by(|&a, &b| rows[a][column].l1_norm().total_cmp(&rows[b][column].l1_norm()));
            rows.swap(column, best.unwrap());
            let scale = rows[column][column].inv();
            let pivot: Vec<Complex64> = rows[column].iter().map(|entry| entry * scale).collect();
            for row in rows.iter_mut().filter(|row| row[column] != Complex64::ZERO) {
                let factor = row[column];
                for at in column..size + buses {
                    row[at] -= factor * pivot[at];
                }
            }
            rows[column] = pivot;
        }
        Self { held: held.to_vec(), sections, inverse: rows.into_iter().map(|row| row[size..].to_vec()).collect() }
    }

    /// The flow when each bus draws this current.
    pub fn under(&self, mut side: Vec<Complex64>) -> Flow {
        for (entry, held) in side.iter_mut().zip(&self.held) {
            *entry = held.map_or(*entry, Complex64::from);
        }
        let mut volts: Vec<Complex64> =
            self.inverse.iter().map(|row| row.iter().zip(&side).map(|(a, b)| a * b).sum()).collect();
        let series = volts.split_off(self.held.len());
        Flow { volts, series }
    }

    /// The flow when each bus draws the power that `drawn` gives for its voltage.
    pub fn flow(&self, drawn: impl Fn(usize, f64) -> Complex64) -> Option<Flow> {
        let mut volts = vec![Complex64::ONE; self.held.len()];
        for _ in 0..500 {
            let flow = self
                .under(volts.iter().enumerate().map(|(bus, v)| (drawn(bus, v.norm_sqr().sqrt()) / v).conj()).collect());
            if flow.volts.iter().zip(&volts).all(|(new, old)| (new - old).l1_norm() < 1e-13) {
                return Some(flow);
            }
            volts = flow.volts;
        }
        None
    }

    /// The same with a generator that holds a bus at `pu` if `most` reactive power either way can, by false position.
    pub fn flow_holding(
        &self,
        drawn: impl Fn(usize, f64) -> Complex64,
        held: usize,
        pu: f64,
        most: f64,
    ) -> Option<Flow> {
        let giving = |q: f64| self.flow(|bus, v| drawn(bus, v) - Complex64::new(0.0, q * f64::from(bus == held)));
        let excess = |flow: &Flow| flow.volts[held].norm() - pu;
        let (least, greatest) = (giving(-most)?, giving(most)?);
        let (mut low, mut high) = ((-most, excess(&least)), (most, excess(&greatest)));
        if low.1 >= 0.0 || high.1 <= 0.0 {
            return Some(if low.1 >= 0.0 { least } else { greatest });
        }
        loop {
            let q = (low.0 * high.1 - high.0 * low.1) / (high.1 - low.1);
            let flow = giving(q)?;
            if excess(&flow).abs() < 1e-12 {
                return Some(flow);
            }
            *(if excess(&flow) < 0.0 { &mut low } else { &mut high }) = (q, excess(&flow));
        }
    }

    /// The currents into a section at its two ends.
    pub fn end_currents(&self, flow: &Flow, at: usize) -> [Complex64; 2] {
        let Section { ends: [a, b], half_shunt, tap, .. } = self.sections[at];
        [(flow.series[at] + half_shunt * flow.volts[a] / tap) / tap, half_shunt * flow.volts[b] - flow.series[at]]
    }

    /// The power that a bus sends into its sections.
    pub fn sent(&self, flow: &Flow, bus: usize) -> Complex64 {
        let ends = self
            .sections
            .iter()
            .enumerate()
            .flat_map(|(at, own)| own.ends.into_iter().zip(self.end_currents(flow, at)));
        flow.volts[bus] * ends.filter(|&(end, _)| end == bus).map(|(_, current)| current).sum::<Complex64>().conj()
    }

    pub fn loss(&self, flow: &Flow) -> f64 {
        let loss = |(own, series): (&Section, &Complex64)| {
            let v_sqr = (flow.volts[own.ends[0]] / own.tap).norm_sqr() + flow.volts[own.ends[1]].norm_sqr();
            own.z.re * series.norm_sqr() + own.half_shunt.re * v_sqr
        };
        self.sections.iter().zip(&flow.series).map(loss).sum()
    }
}
