//! Says what each table lists, by the columns that it has. Its name counts only where those leave a choice.

use super::block::{Basis, Block, Column, listings, plain_id};
use super::meaning::{drop_rivals, in_context, learn_notation};
use super::positions::{self, Ends, Guess};
use crate::error::{Error, Result, a_few};
use crate::formats::headers::{Quantity, compact, is_listed, words};

use Quantity::*;

/// Which kind of element a quantity belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Buses,
    Branches,
}

/// None for one that both kinds have.
pub(super) fn side_of(quantity: Quantity) -> Option<Side> {
    match quantity {
        Branch | From | To | R | X | B | Length | Conductor | CurrentLimit | PowerLimit | Closed | Open | Switch
        | Switchable => Some(Side::Branches),
        Bus | P | Q | S | Power | PowerFactor | GeneratedP | GeneratedQ | Capacitor | Voltage | Vmin | Vmax
        | Source | XCoordinate | YCoordinate => Some(Side::Buses),
        Id | Name | Type | Limit | Status | InService | Kv | BaseMva | Standard(_) => None,
    }
}

/// The tables of one network.
#[derive(Default)]
pub(super) struct Tables<'a> {
    pub branches: Vec<Block<'a>>,
    /// Further branches, which are open unless they say otherwise.
    pub ties: Vec<Block<'a>>,
    pub switches: Vec<Block<'a>>,
    /// The impedance of each type of line.
    pub conductors: Option<Block<'a>>,
    /// All that give something for a bus: loads, generators and capacitors too.
    pub buses: Vec<Block<'a>>,
    pub sources: Vec<Block<'a>>,
    pub unused: Vec<Block<'a>>,
}

impl<'a> Tables<'a> {
    pub(super) fn of(blocks: Vec<Block<'a>>) -> Result<Self> {
        let mut others: Vec<Block> = blocks.into_iter().flat_map(in_context).collect();
        others.iter_mut().for_each(learn_notation);
        let mut tables = Self { conductors: take_first(&mut others, lists_conductors), ..Self::default() };
        tables.find_branches(&mut others)?;
        let ends = tables.ends();
        for block in others {
            tables.add(block, &ends)?;
        }
        tables.find_loads(&ends)?;
        for block in tables
            .branches
            .iter_mut()
            .chain(&mut tables.ties)
            .chain(&mut tables.switches)
            .chain(&mut tables.conductors)
            .chain(&mut tables.buses)
        {
            drop_rivals(block)?;
        }
        Ok(tables)
    }

    /// Those of branches, and then those of ties.
    pub(super) fn of_branches(&self) -> impl Iterator<Item = &Block<'a>> + Clone {
        self.branches.iter().chain(&self.ties)
    }

    pub(super) fn used(&self) -> impl Iterator<Item = &Block<'a>> + Clone {
        self.of_branches().chain(&self.conductors).chain(&self.switches).chain(&self.buses).chain(&self.sources)
    }

    /// The ids at which branches or switches end.
    pub(super) fn ends(&self) -> Ends<'a> {
        let mut ends = Ends::default();
        for block in self.of_branches().chain(&self.switches) {
            for column in [From, To].into_iter().filter_map(|end| block.find(end)) {
                let is_whole = |row: &&&crate::formats::grid::Row| {
                    block.page.grid.entries(row).len() > 2 || block.columns.len() < 3
                };
                ends.extend(block.rows.iter().filter(is_whole).map(|row| plain_id(block.text(row, column))));
            }
        }
        ends.remove("");
        ends
    }

    fn is_of_branches(&self, block: &Block) -> bool {
        let has_type = self.conductors.is_some() && block.has(Length) && block.has_any(&[Conductor, Type]);
        block.has(From) && block.has(To) && (block.has(R) || has_type)
    }

    fn find_branches(&mut self, others: &mut Vec<Block<'a>>) -> Result<()> {
        let has_named = others.iter().any(|block| self.is_of_branches(block) && !block.is_about("table ties"));
        let is_alone = others.len() == 1;
        let mut doubtful = Vec::new();
        for (at, block) in others.iter_mut().enumerate() {
            let is_wanted = self.is_of_branches(block) || !has_named || block.is_about("table ties");
            if block.header.is_some() || !is_wanted || block.has(Bus) {
                continue;
            }
            match positions::branches(block, is_alone) {
                Some(guess) if guess.is_settled && !titles_put_x_first(block, &guess) => guess.apply(block),
                Some(guess) => doubtful.push((at, guess)),
                None => {}
            }
        }
        let is_main = |block: &Block| self.is_of_branches(block) && !block.is_about("table ties");
        if let Some((at, guess)) =
            doubtful.iter().find(|(at, _)| !others.iter().any(is_main) || is_about_branches(&others[*at]))
        {
            let cause = "this table has no header, and its columns can be read in more than one way";
            return Err(others[*at].refusal(cause).settled_by(guess.flags(&others[*at])));
        }

        let mut found: Vec<Block> = others.extract_if(.., |block| self.is_of_branches(block)).collect();
        if found.iter().any(|block| !block.is_about("table ties") && !block.is_about("table switches")) {
            self.ties = found.extract_if(.., |block| block.is_about("table ties")).collect();
            self.branches = found
                .extract_if(.., |block| block.is_about("table switches") && block.has_any(&[Closed, Open, Status]))
                .collect();
        }
        self.branches.splice(..0, one_of(found, "table branches", "branches", others, &mut self.unused)?);
        if self.branches.is_empty() {
            return Err(no_branches(others));
        }
        match self.of_branches().find(|block| block.has(R) && !block.has(X) && !block.denied.contains(&X)) {
            Some(block) => {
                let cause = "no column is known to hold the reactance; if it is 0, give --column x=";
                let flags =
                    positions::branches(block, false).map(|guess| guess.flags(block)).filter(|flags| !flags.is_empty());
                Err(block.refusal(cause).settled_by(flags.unwrap_or(block.open_rule("x_ohm").into())))
            }
            None => Ok(()),
        }
    }

    /// Gives a table that holds no branches its role.
    fn add(&mut self, mut block: Block<'a>, ends: &Ends) -> Result<()> {
        let is_about_loads = block.is_about("table loads");
        let is_about = |key| block.is_about(key) && !is_about_loads;
        let has_key = block.has_any(&[Bus, Id, Name]);
        let has_state = block.has_any(&[Closed, Open, Status, Switch]);
        let is_about_switches = block.is_about("table switches") || block.is_about("table ties");
        let names_branches =
            (block.has(From) && block.has(To)) || block.has(Branch) || (block.has(Id) && is_about_switches);
        let is_chosen = block.is_chosen || block.columns.iter().any(|column| column.basis == Basis::Flag);

        if (block.is_about("table profile") || block.is_about("table other")) && !is_chosen || is_written_by_us(&block)
        {
            self.unused.push(block);
        } else if names_branches && (has_state || is_about_switches) && !block.has(P) {
            self.switches.push(block);
        } else if is_about_switches && !is_about_loads && block.header.is_some() && !block.has(P) {
            let cause = "this seems to be a table of switches, but no column is known to name their branches; or leave it out with --tables";
            return Err(block.refusal(cause).settled_by(block.open_rule("branch")));
        } else if block.is_about("table sources")
            && (has_key || block.columns.len() == 1)
            && block.rows.len() < ends.len() / 2 + 1
        {
            if !has_key {
                block.columns[0].take_as(Bus);
            }
            self.sources.push(block);
        } else if is_about("table generators") || is_about("table capacitors") {
            let meant = if is_about("table capacitors") {
                [None, Some(Capacitor)]
            } else {
                [Some(GeneratedP), Some(GeneratedQ)]
            };
            for column in block.columns.iter_mut().filter(|column| matches!(column.quantity(), Some(P | Q | S))) {
                match meant[usize::from(column.quantity() == Some(Q))].filter(|_| column.quantity() != Some(S)) {
                    Some(quantity) => column.take_as(quantity),
                    None => column.heading = None,
                }
            }
            let is_usable = block.has(Bus) && block.has_any(&[GeneratedP, Capacitor]);
            if is_usable { self.buses.push(block) } else { self.unused.push(block) }
        } else if block.has(Bus) && block.columns.len() > 1
            || has_load(&block)
            || (has_key && is_about_loads && block.has_any(&[Kv, Type, Source]))
        {
            self.buses.push(block);
        } else {
            self.unused.push(block);
        }
        Ok(())
    }

    /// Makes sure that the loads stand in one place.
    fn find_loads(&mut self, ends: &Ends) -> Result<()> {
        let is_loaded = |block: &Block| {
            [P, S].iter().filter_map(|&own| block.find(own)).any(|own| block.numbers(own).any(|load| load != 0.0))
        };
        if !self.buses.iter().any(is_loaded) && !self.branches.iter().any(has_load) {
            self.find_loads_by_position(ends)?;
        }
        let loaded: Vec<Block> = self.buses.extract_if(.., |block| is_loaded(block)).collect();
        let branches: Vec<Block> = self
            .of_branches()
            .chain(&self.switches)
            .chain(&self.conductors)
            .chain(&self.buses)
            .chain(&self.sources)
            .cloned()
            .collect();
        let loaded = one_of(loaded, "table loads", "loads", &branches, &mut self.unused)?;
        // A table that lists every bus gives them their order.
        self.buses.extend(loaded);
        self.buses.sort_by_key(|block| std::cmp::Reverse(block.rows.len().min(ends.len())));
        for block in self.buses.iter_mut().filter(|block| block.header.is_none() && !block.has_any(&[Bus, Id])) {
            if let Some(guess) = positions::loads(block, ends) {
                guess.apply(block);
            }
        }
        Ok(())
    }

    fn find_loads_by_position(&mut self, ends: &Ends) -> Result<()> {
        let is_barred = |block: &Block| {
            ["table profile", "table other", "table generators", "table capacitors"]
                .iter()
                .any(|key| block.is_about(key))
                && !block.is_about("table loads")
        };
        let mut candidates: Vec<(Block, Guess)> = Vec::new();
        for block in std::mem::take(&mut self.buses).into_iter().chain(std::mem::take(&mut self.unused)) {
            match positions::loads(&block, ends)
                .filter(|_| !is_barred(&block) && !is_written_by_us(&block) && !has_load(&block))
            {
                Some(guess) => candidates.push((block, guess)),
                None if block.has(Bus) && !is_barred(&block) => self.buses.push(block),
                None => self.unused.push(block),
            }
        }
        let fit = |(block, guess): &(Block, Guess)| {
            (block.is_about("table loads"), guess.columns.iter().any(|&(_, own)| own == Q))
        };
        let best = candidates.iter().map(fit).max();
        for candidate in candidates {
            let (is_best, (mut block, guess)) = (Some(fit(&candidate)) == best, candidate);
            if !is_best {
                if block.has(Bus) { self.buses.push(block) } else { self.unused.push(block) }
            } else if guess.is_settled && block.header.is_none() {
                guess.apply(&mut block);
                self.buses.push(block);
            } else {
                return Err(block.refusal("no column is known to hold the loads").settled_by(guess.flags(&block)));
            }
        }
        if self.buses.iter().any(has_load) {
            return Ok(());
        }
        let block = &mut self.branches[0];
        match positions::branches(block, true).filter(|guess| guess.columns.iter().any(|&(_, own)| own == P)) {
            Some(guess) if guess.is_settled && block.header.is_none() => guess.apply(block),
            Some(guess) => {
                return Err(block.refusal("no column is known to hold the loads").settled_by(guess.flags(block)));
            }
            None => {
                let listings = listings(self.used().chain(&self.unused));
                let cause = "no loads were found; if they are in another file, put both in a folder and name that";
                return Err(Error::input(format!(
                    "{cause}, and else say which columns hold them with --column p_kw=HEADER. {listings}"
                )));
            }
        }
        Ok(())
    }
}

fn take_first<'a>(blocks: &mut Vec<Block<'a>>, is_wanted: fn(&Block) -> bool) -> Option<Block<'a>> {
    blocks.iter().position(is_wanted).map(|at| blocks.remove(at))
}

fn lists_conductors(block: &Block) -> bool {
    let is_per_length = block.find(R).and_then(Column::unit).is_some_and(|unit| unit.per_km.is_some());
    let has_key = block.has(Conductor) || (is_per_length && block.has_any(&[Type, Name, Id]));
    has_key && block.has(R) && block.has(X) && !block.has_any(&[From, To, Length])
}

pub(super) fn has_load(block: &Block) -> bool {
    block.has_any(&[P, S])
}

fn is_about_branches(block: &Block) -> bool {
    block.is_about("table branches") || block.is_about("table ties")
}

/// Results and plans are often saved beside the network.
fn is_written_by_us(block: &Block) -> bool {
    let has = |name: &str| block.columns.iter().any(|column| column.header == name);
    has("voltage_before_pu") || has("closed_before") || has("tie_current_a")
}

/// Whether the comments above a bare table name the reactance before the resistance, against the usual order.
fn titles_put_x_first(block: &Block, guess: &Guess) -> bool {
    let words: Vec<String> = block.titles.iter().flat_map(|title| words(title)).collect();
    let first = |key| words.iter().position(|word| is_listed(key, &compact(word)));
    guess.columns.iter().any(|&(_, own)| own == R) && first("x").zip(first("r")).is_some_and(|(x, r)| x < r)
}

/// Several tables of one kind may be parts of a network or networks of their own, so the user must say, unless
/// all but one are bare numbers whose names say nothing. `others` are needed in any case.
fn one_of<'a>(
    mut found: Vec<Block<'a>>,
    key: &str,
    what: &str,
    others: &[Block],
    unused: &mut Vec<Block<'a>>,
) -> Result<Vec<Block<'a>>> {
    let is_flagged = |block: &Block| block.columns.iter().any(|column| column.basis == Basis::Flag);
    let is_plain =
        |block: &Block| block.header.is_some() || block.is_about(key) || block.is_chosen || is_flagged(block);
    if found.iter().any(is_plain) {
        unused.extend(found.extract_if(.., |block| !is_plain(block)));
    }
    if found.len() < 2 || found.iter().all(|block| block.is_chosen) {
        return Ok(found);
    }
    let mut names: Vec<&str> = found.iter().take(1).chain(others.iter().take(8)).map(|block| &*block.name).collect();
    names.dedup();
    let all = a_few(found.iter().map(|block| &block.name), 12);
    let cause = format!(
        "there are {what} in {all}, which may be parts of one network or different ones; name the tables to read"
    );
    Err(Error::input(cause).settled_by(["--tables".to_owned(), names.join(",")]))
}

/// Shows every table, and what the likeliest one would hold if its columns stood in the usual order.
fn no_branches(blocks: &[Block]) -> Error {
    if blocks.is_empty() {
        return Error::input(
            "unknown format: it is no network file, and holds no table of branches with their two ends, R and X",
        );
    }
    let listings = listings(blocks.iter());
    let guessed = blocks.iter().find_map(|block| Some((block, positions::branches(block, blocks.len() == 1)?)));
    let nearest = blocks.iter().max_by_key(|block| [From, To, R, X].iter().filter(|&&own| block.has(own)).count());
    let nearest = nearest.expect("there are some");
    let lacking: Vec<&str> = [(From, "from"), (To, "to"), (R, "r_ohm"), (X, "x_ohm")]
        .into_iter()
        .filter(|&(own, _)| !nearest.has(own))
        .map(|(_, name)| name)
        .collect();
    let flags = match guessed {
        Some((block, guess)) => guess.flags(block),
        None if lacking.len() == 4 => Vec::new(),
        None => lacking.iter().flat_map(|name| nearest.open_rule(name)).collect(),
    };
    let cause =
        format!("no table of branches was found, since none is known to have the column {}", lacking.join(", "));
    let cure = if flags.is_empty() {
        "; --column says which is which, and if they are in another file, name the folder of both"
    } else {
        ""
    };
    Error::input(format!("{cause}{cure}. {listings}")).settled_by(flags)
}
