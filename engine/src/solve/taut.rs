//! Finds the blobs on a straight line of rods between two that cannot move, such as the edge of a cloth that hangs by
//! its corners. They cannot move either, but no finite tension would hold them, so they are pinned instead.

use super::sparse::Lists;
use glam::DVec3;

/// The most that a line may bend at a blob, in radians.
const STRAIGHT: f64 = 1e-6;

/// A rod's rows, and the direction from the first to the second.
pub(super) type Line = ([usize; 2], DVec3);

/// Lists those rows, given the ones that are still already. `at_row` has the rods at each row.
pub(super) fn pin(rods: &[Line], at_row: &Lists, mut is_still: Vec<bool>) -> Vec<usize> {
    let onward = |row: usize| {
        at_row.get(row).iter().map(move |rod| match rods[*rod as usize] {
            ([a, b], along) if a == row => (b, along),
            ([a, _], along) => (a, -along),
        })
    };
    let mut anchors: Vec<_> = (0..is_still.len()).filter(|row| is_still[*row]).collect();
    let (mut pinned, mut line) = (Vec::new(), Vec::new());
    while let Some(anchor) = anchors.pop() {
        for (first, heading) in onward(anchor) {
            line.clear();
            let mut next = Some(first);
            // A line round a periodic world comes back to its anchor.
            while let Some(row) = next.filter(|row| !is_still[*row] && line.len() < rods.len()) {
                line.push(row);
                next = onward(row).find(|(_, along)| along.distance(heading) < STRAIGHT).map(|(row, _)| row);
            }
            if next.is_some_and(|row| is_still[row]) {
                line.iter().for_each(|row| is_still[*row] = true);
                anchors.extend(&line);
                pinned.extend(&line);
            }
        }
    }
    pinned
}
