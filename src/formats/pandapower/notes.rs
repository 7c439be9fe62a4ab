//! What the user is told of how a net was read. Elements that share a remark are named together.

use std::path::Path;

use crate::error::a_few;
use crate::network::Builder;
use crate::warning::{Code, Warning};

#[derive(Default)]
pub(super) struct Notes(Vec<Note>);

struct Note {
    /// None for an assumption, which is no cause for a warning.
    code: Option<Code>,
    remark: &'static str,
    places: Vec<String>,
}

impl Notes {
    pub(super) fn warn(&mut self, code: Code, place: String, remark: &'static str) {
        self.add(Some(code), place, remark);
    }

    pub(super) fn assume(&mut self, place: String, remark: &'static str) {
        self.add(None, place, remark);
    }

    fn add(&mut self, code: Option<Code>, place: String, remark: &'static str) {
        match self.0.iter_mut().find(|note| note.remark == remark) {
            Some(note) if note.places.last() == Some(&place) => {}
            Some(note) => note.places.push(place),
            None => self.0.push(Note { code, remark, places: vec![place] }),
        }
    }

    pub(super) fn publish(self, path: &Path, builder: &mut Builder, warnings: &mut Vec<Warning>) {
        for Note { code, remark, places } in self.0 {
            let sentence = format!("{}: {remark}", a_few(places, 10));
            match code {
                Some(code) => warnings.push(Warning::new(code, &format!("{}: {sentence}", path.display()))),
                None => builder.assume(&sentence),
            }
        }
    }
}
