//! Solves a sparse symmetric system by an L D Lᵀ factorisation, row by row along the elimination tree (Davis, *Direct
//! Methods for Sparse Linear Systems*, chapter 4). The caller numbers the unknowns so that L stays sparse.

/// Added to the diagonal, relative to it, so that equations which repeat others share their load and divide nothing
/// by zero.
const SOFTNESS: f64 = 1e-13;
const NONE: u32 = u32::MAX;

/// Lists of numbers, stored end to end.
#[derive(Default)]
pub(super) struct Lists {
    /// Where each list ends in `items`.
    ends: Vec<usize>,
    pub items: Vec<u32>,
}

impl Lists {
    /// Ends the list that `items` has been receiving.
    pub fn close(&mut self) {
        self.ends.push(self.items.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn range(&self, list: usize) -> std::ops::Range<usize> {
        list.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[list]
    }

    pub fn get(&self, list: usize) -> &[u32] {
        &self.items[self.range(list)]
    }

    /// For each number below `count`, the lists that hold it, ascending.
    pub fn transposed(&self, count: usize) -> Self {
        let mut ends = vec![0; count];
        self.items.iter().for_each(|item| ends[*item as usize] += 1);
        let mut total = 0;
        for end in &mut ends {
            total += std::mem::replace(end, total);
        }
        let mut items = vec![0; total];
        for list in 0..self.len() {
            for item in self.get(list) {
                items[ends[*item as usize]] = list as u32;
                ends[*item as usize] += 1;
            }
        }
        Self { ends, items }
    }
}

#[derive(Default)]
pub(super) struct Factor {
    /// Where L is not zero below its diagonal, by row and by column.
    rows: Lists,
    columns: Lists,
    /// Those entries, laid out as `columns`.
    values: Vec<f64>,
    inverse_pivots: Vec<f64>,
    /// By column: where its next entry goes.
    next: Vec<usize>,
    /// One row of L D. It is all zero between rows.
    work: Vec<f64>,
}

impl Factor {
    /// Prepares for matrices with entries left of the diagonal in the columns that `pattern` lists for each row, unless
    /// L would have more than `most` entries.
    pub fn analyse(pattern: &Lists, most: usize) -> Option<Self> {
        let n = pattern.len();
        let (mut parent, mut seen, mut rows) = (vec![NONE; n], vec![NONE; n], Lists::default());
        for row in 0..n as u32 {
            let first = rows.items.len();
            seen[row as usize] = row;
            for &column in pattern.get(row as usize) {
                let mut at = column as usize;
                while std::mem::replace(&mut seen[at], row) != row {
                    rows.items.push(at as u32);
                    parent[at] = parent[at].min(row);
                    at = parent[at] as usize;
                }
            }
            rows.items[first..].sort_unstable();
            rows.close();
            if rows.items.len() > most {
                return None;
            }
        }
        let (columns, values) = (rows.transposed(n), vec![0.0; rows.items.len()]);
        Some(Self { rows, columns, values, inverse_pivots: vec![0.0; n], next: vec![0; n], work: vec![0.0; n] })
    }

    /// Factorises a matrix. `fill` writes a row's entries left of the diagonal, and gives the one on it.
    /// An equation whose pivot is less than `least` of its diagonal all but repeats others, and fades out.
    pub fn compute(&mut self, least: f64, mut fill: impl FnMut(usize, &mut [f64]) -> f64) {
        for row in 0..self.rows.len() {
            let diagonal = fill(row, &mut self.work);
            let mut pivot = diagonal;
            self.next[row] = self.columns.range(row).start;
            for column in self.rows.get(row).iter().map(|column| *column as usize) {
                let scaled = std::mem::take(&mut self.work[column]);
                let above = self.columns.range(column).start..self.next[column];
                for (at, value) in self.columns.items[above.clone()].iter().zip(&self.values[above.clone()]) {
                    self.work[*at as usize] -= value * scaled;
                }
                let entry = scaled * self.inverse_pivots[column];
                pivot -= entry * scaled;
                self.values[above.end] = entry;
                self.next[column] += 1;
            }
            self.inverse_pivots[row] = if diagonal > 0.0 {
                let fading = (least * diagonal / pivot.max(f64::MIN_POSITIVE)).powi(2);
                1.0 / ((pivot.max(0.0) + SOFTNESS * diagonal) * (1.0 + fading * fading))
            } else if diagonal < 0.0 {
                1.0 / pivot
            } else {
                0.0
            };
        }
    }

    /// Turns a right-hand side into the solution.
    pub fn solve(&self, x: &mut [f64]) {
        let entries = |column| {
            let range = self.columns.range(column);
            self.columns.items[range.clone()].iter().zip(&self.values[range])
        };
        for column in 0..x.len() {
            let known = x[column];
            entries(column).for_each(|(row, value)| x[*row as usize] -= value * known);
        }
        for column in (0..x.len()).rev() {
            let own = x[column] * self.inverse_pivots[column];
            x[column] = entries(column).fold(own, |sum, (row, value)| sum - value * x[*row as usize]);
        }
    }
}
