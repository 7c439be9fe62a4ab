//! What a table or a native file may hold that is valid, but is probably not what its author meant.

use std::path::Path;

use crate::error::{a_few, quoted};
use crate::network::{Branch, Network};
use crate::warning::{Warning, warning};

/// A loading limit outside this range was probably meant a hundred times larger or smaller.
const LIKELY_LOADING_PCT: std::ops::RangeInclusive<f64> = 2.0..=1000.0;

pub(super) fn warn_of_loading_limits(network: &Network, path: &Path, warnings: &mut Vec<Warning>) {
    let (mut unrated, mut unlikely): (Vec<&Branch>, Vec<&Branch>) = (Vec::new(), Vec::new());
    for branch in &network.branches {
        let Some(limit_pct) = branch.max_loading_pct else { continue };
        if branch.rating_a.is_none() && branch.rating_from_a.is_none() {
            unrated.push(branch);
        } else if !LIKELY_LOADING_PCT.contains(&limit_pct) {
            unlikely.push(branch);
        }
    }
    let ids = |branches: &[&Branch]| a_few(branches.iter().map(|branch| quoted(&branch.id)), 10);
    let file = path.display();
    if !unrated.is_empty() {
        let ids = ids(&unrated);
        warning!(warnings, NoEffect, "{file}: max_loading_pct has no effect on branch {ids}; give a rating_a too");
    }
    if let Some(limit_pct) = unlikely.first().and_then(|branch| branch.max_loading_pct) {
        let ids = ids(&unlikely);
        warning!(
            warnings,
            Doubtful,
            "{file}: max_loading_pct of branch {ids} is taken as it stands, such as {limit_pct}% of the rating; \
             for four fifths of the rating, write 80"
        );
    }
}

/// Coordinates only place a bus in the report, so bad ones are left out. `places` names where they stand.
pub(super) fn warn_of_bad_coordinates(places: &[String], path: &Path, warnings: &mut Vec<Warning>) {
    if !places.is_empty() {
        let (file, places) = (path.display(), a_few(places, 10));
        warning!(warnings, NotRead, "{file}: the coordinates of {places} are not usable, and are not read");
    }
}
