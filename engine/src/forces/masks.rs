//! Which rows are blobs, and which of those each stimulus applies to, as columns that a kernel can load.

use super::Active;
use super::equations::MASKS;
use crate::base::Aligned;
use crate::kernel::{Context, Place, Real, Strip, TRUE, Term};
use crate::world::{Columns, View};

/// The stimuli that share a column, with a bit of the fraction each.
const BITS: usize = 52;

/// The first column holds for every row but the padding.
#[derive(Default)]
pub(super) struct Masks {
    data: Aligned,
    stride: usize,
}

impl Masks {
    pub fn fill(&mut self, view: View, active: &[Active]) {
        let listed = || active.iter().filter(|active| has_list(view, active.stimulus));
        let width = listed().map(|active| 2 + active.stimulus / BITS).max().unwrap_or(1);
        self.stride = view.columns.stride();
        self.data.reset(width * self.stride);
        self.data[..view.columns.len()].fill(TRUE);
        for active in listed() {
            let column = &mut self.data[(1 + active.stimulus / BITS) * self.stride..];
            for row in active.members(view.columns) {
                column[row] = f64::from_bits(column[row].to_bits() | 1 << (active.stimulus % BITS));
            }
        }
    }

    pub fn strip(&self, columns: &Columns) -> Strip<'_> {
        debug_assert_eq!(self.stride, columns.stride());
        Strip::read(&self.data, self.stride)
    }
}

fn has_list(view: View, stimulus: usize) -> bool {
    view.state.program.stimuli[stimulus].targets.is_some()
}

/// The lanes that are not padding, in the vector at `offset`.
pub(super) fn real<'g>(context: &Context<'g>, offset: usize) -> Term<'g> {
    context.graph.load(Place { strip: MASKS, column: 0, offset })
}

/// The lanes in a stimulus's list, if it has one.
pub(super) fn listed<'g>(context: &Context<'g>, stimulus: usize, offset: usize) -> Option<Term<'g>> {
    let bits = context.graph.load(Place { strip: MASKS, column: 1 + stimulus / BITS, offset });
    has_list(context.view(), stimulus).then(|| bits.and(bits.bits(1 << (stimulus % BITS))).or(1.0).differs(1.0))
}
