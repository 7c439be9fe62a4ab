//! A feeder as tables, with columns, units and order chosen at random.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::Dice;
use super::feeder::{Feeder, Line};
use super::languages::Language;

pub const BASE_MVA: f64 = 10.0;

#[derive(Clone)]
pub struct Column {
    pub header: String,
    /// What `--column` would call it; empty for one that is of no use.
    pub name: &'static str,
    pub cells: Vec<String>,
}

#[derive(Clone)]
pub struct Table {
    pub name: &'static str,
    pub columns: Vec<Column>,
}

pub struct Layout<'a> {
    pub feeder: &'a Feeder,
    pub language: &'a Language,
    pub dice: &'a mut Dice,
    /// Without headers there are only numbers, in the field's usual order and units.
    pub is_bare: bool,
}

fn figures(values: impl Iterator<Item = f64>) -> Vec<String> {
    values.map(|value| format!("{value:.11e}").parse::<f64>().unwrap().to_string()).collect()
}

impl Layout<'_> {
    fn chance(&mut self, share: f64) -> bool {
        self.dice.random_bool(share)
    }

    /// Whether to do something that only a header can explain.
    fn varies(&mut self, share: f64) -> bool {
        !self.is_bare && self.chance(share)
    }

    fn column(&mut self, spellings: &str, unit: &str, name: &'static str, cells: Vec<String>) -> Column {
        let word = *spellings.split('|').collect::<Vec<_>>().choose(self.dice).unwrap();
        let header = match self.dice.random_range(0..4) {
            _ if unit.is_empty() => word.to_owned(),
            0 => format!("{word} [{unit}]"),
            1 => format!("{word}_{unit}"),
            _ => format!("{word} ({unit})"),
        };
        Column { header, name, cells }
    }

    pub fn tables(&mut self) -> Vec<Table> {
        let feeder = self.feeder;
        let (has_loads_on_branches, has_states) = (self.chance(0.25), self.chance(0.65));
        let mut lines: Vec<&Line> = feeder.lines.iter().collect();
        // Without states, only their order tells the ties.
        if has_states && self.chance(0.4) {
            lines.shuffle(self.dice);
        }
        let turned_share = if has_loads_on_branches { 0.0 } else { *[0.0, 0.0, 0.2].choose(self.dice).unwrap() };
        let ends: Vec<[usize; 2]> = lines
            .iter()
            .map(|line| if self.chance(turned_share) { [line.ends[1], line.ends[0]] } else { line.ends })
            .collect();
        let headers = *self.language.ends.choose(self.dice).unwrap();
        let ids = |end: usize| ends.iter().map(|ends| feeder.buses[ends[end]].id.clone()).collect();
        let mut branches = vec![self.column(headers[0], "", "from", ids(0)), self.column(headers[1], "", "to", ids(1))];
        if self.chance(0.5) {
            let numbers = (1..=lines.len()).map(|number| number.to_string()).collect();
            branches.insert(0, self.column(self.language.branch, "", "branch", numbers));
        }
        let keys = if branches.len() == 3 { branches[..1].to_vec() } else { branches.clone() };
        branches.extend(self.impedances(&lines));

        let mut tables = Vec::new();
        if has_loads_on_branches {
            let buses: Vec<_> = lines.iter().map(|line| (line.ends[1], f64::from(line.is_closed))).collect();
            branches.extend(self.loads(&buses));
        } else {
            tables.push(self.load_table());
        }
        if has_states && self.varies(0.2) {
            let columns = [keys, vec![self.states(&lines)]].concat();
            tables.push(Table { name: self.language.tables[2], columns });
        } else if has_states {
            branches.push(self.states(&lines));
        }
        if self.varies(0.2) {
            let remarks = (0..lines.len()).map(|at| if at % 3 == 0 { "1998" } else { "n/a" }.into()).collect();
            branches.push(self.column(self.language.remark, "", "", remarks));
        }
        tables.insert(0, Table { name: self.language.tables[0], columns: branches });
        for table in &mut tables {
            if self.varies(0.15) {
                table.columns.shuffle(self.dice);
            }
        }
        tables
    }

    fn impedances(&mut self, lines: &[&Line]) -> Vec<Column> {
        let base_ohm = self.feeder.kv.powi(2) / BASE_MVA;
        let units = [
            ("", ["r_ohm", "x_ohm"], 1.0),
            ("ohm", ["r_ohm", "x_ohm"], 1.0),
            ("p.u.", ["r_pu", "x_pu"], base_ohm),
            ("mOhm", ["r_mohm", "x_mohm"], 1e-3),
            ("ohm/km", ["r_ohm_per_km", "x_ohm_per_km"], 1.0),
            ("", ["r_ohm_per_km", "x_ohm_per_km"], 1.0),
        ];
        let (unit, names, size) = if self.is_bare { units[0] } else { *units.choose(self.dice).unwrap() };
        let is_per_km = names[0].ends_with("km");
        let values = || lines.iter().map(|line| line.ohm / if is_per_km { line.km } else { size });
        let headers = *self.language.impedance.choose(self.dice).unwrap();
        let mut columns = vec![
            self.column(headers[0], unit, names[0], figures(values().map(|z| z.re))),
            self.column(headers[1], unit, names[1], figures(values().map(|z| z.im))),
        ];
        if is_per_km || self.varies(0.2) {
            let units =
                [("km", "length_km", 1.0), ("m", "length_m", 1e3), ("", "length_km", 1.0), ("", "length_m", 1e3)];
            let (unit, name, per_km) = *units.choose(self.dice).unwrap();
            columns.push(self.column(
                self.language.length,
                unit,
                name,
                figures(lines.iter().map(|line| line.km * per_km)),
            ));
        }
        columns
    }

    /// Each row has a bus, and a share of its load.
    fn loads(&mut self, rows: &[(usize, f64)]) -> Vec<Column> {
        let feeder = self.feeder;
        let kva = || rows.iter().map(|&(bus, share)| feeder.buses[bus].kva * share);
        if self.varies(0.15) {
            let [load, factor] = self.language.apparent;
            return vec![
                self.column(load, "kVA", "s_kva", figures(kva().map(|kva| kva.norm()))),
                self.column(factor, "", "pf", figures(kva().map(|kva| kva.arg().cos()))),
            ];
        }
        let units = [
            (["", ""], ["p_kw", "q_kvar"], 1.0),
            (["kW", "kVAr"], ["p_kw", "q_kvar"], 1.0),
            (["MW", "Mvar"], ["p_mw", "q_mvar"], 1e3),
            (["W", "var"], ["p_w", "q_var"], 1e-3),
            (["pu", "pu"], ["p_pu", "q_pu"], BASE_MVA * 1e3),
        ];
        let (units, names, size) = if self.is_bare { units[0] } else { *units.choose(self.dice).unwrap() };
        let headers = *self.language.load.choose(self.dice).unwrap();
        vec![
            self.column(headers[0], units[0], names[0], figures(kva().map(|kva| kva.re / size))),
            self.column(headers[1], units[1], names[1], figures(kva().map(|kva| kva.im / size))),
        ]
    }

    fn load_table(&mut self) -> Table {
        let buses = &self.feeder.buses;
        let lists_all = self.chance(0.6);
        let listed = (0..buses.len()).filter(|&bus| lists_all || buses[bus].kva.re != 0.0);
        let mut rows: Vec<(usize, f64)> = listed.map(|bus| (bus, 1.0)).collect();
        if self.varies(0.2) {
            rows.last_mut().unwrap().1 = 0.75;
            rows.push((buses.len() - 1, 0.25));
        }
        if self.chance(0.2) {
            rows.shuffle(self.dice);
        }
        let ids = rows.iter().map(|&(bus, _)| buses[bus].id.clone()).collect();
        let mut columns = vec![self.column(self.language.bus, "", "bus", ids)];
        if lists_all && self.varies(0.4) {
            let [header, source, other] = self.language.kind;
            let words = *[[source, other], ["3", "1"], ["1", "0"]].choose(self.dice).unwrap();
            let kinds = rows.iter().map(|&(bus, _)| words[usize::from(bus != 0)].into()).collect();
            columns.push(self.column(header, "", "", kinds));
        }
        columns.extend(self.loads(&rows));
        Table { name: self.language.tables[1], columns }
    }

    fn states(&mut self, lines: &[&Line]) -> Column {
        let Language { status, is_open, open_and_closed, .. } = *self.language;
        let kinds = [
            (status, "closed", ["0", "1"]),
            (status, "closed", open_and_closed),
            (status, "closed", ["FALSE", "TRUE"]),
            (is_open, "open", ["1", "0"]),
            (is_open, "open", ["yes", "-"]),
        ];
        let (header, name, words) = if self.is_bare { kinds[0] } else { *kinds.choose(self.dice).unwrap() };
        self.column(header, "", name, lines.iter().map(|line| words[usize::from(line.is_closed)].into()).collect())
    }
}
