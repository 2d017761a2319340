//! Numbers the names of a program, so that an interpreter looks them up without comparing text.

use std::collections::BTreeMap;
use std::ops::Index;

/// A name, numbered from 0 in order of first appearance.
pub type Id = usize;

#[derive(Debug, Default)]
pub struct Names {
    spellings: Vec<String>,
    ids: BTreeMap<String, Id>,
}

impl Names {
    pub fn id(&mut self, name: &str) -> Id {
        if let Some(&id) = self.ids.get(name) {
            return id;
        }
        self.spellings.push(name.to_owned());
        *self.ids.entry(name.to_owned()).or_insert(self.spellings.len() - 1)
    }

    pub fn count(&self) -> usize {
        self.spellings.len()
    }
}

impl Index<Id> for Names {
    type Output = str;

    fn index(&self, id: Id) -> &str {
        &self.spellings[id]
    }
}
