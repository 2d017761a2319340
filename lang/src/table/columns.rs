//! Matches the names in a table's header to fields, and reads their units.

use super::layout::{Layout, Origin};
use super::spelling::{self, joined_units, loose, name_and_unit};
use super::{narrowed, quoted};
use crate::diagnostic::{Diagnostic, nearest};
use crate::dimension::Dimension;
use crate::limits::ERRORS;
use crate::program::{Field, Program, Type};
use crate::units::Unit;
use std::collections::{BTreeMap, BTreeSet};

const AXES: [&str; 3] = ["x", "y", "z"];

/// A field, and for a vec the component.
pub type Target = (Field, usize);

pub struct Column {
    /// Its place in the file.
    pub index: usize,
    pub target: Target,
    pub ty: Type,
    /// `None` for a property of a script that has no units, which takes any.
    pub dimension: Option<Dimension>,
    pub unit: Option<Unit>,
}

/// The names that a column can have.
pub struct Known<'p> {
    program: &'p Program,
    exact: BTreeMap<String, Target>,
    /// By [`loose`] spelling. `None` where two fields share one.
    loose: BTreeMap<String, Option<Target>>,
    /// Where one column of numbers is wanted, and no blobs: the size of its unit if the file names none.
    pub only: Option<f64>,
}

impl<'p> Known<'p> {
    pub fn new(program: &'p Program) -> Self {
        let properties = (0..program.properties.len()).map(Field::Property);
        let mut exact = BTreeMap::from([("colour".to_owned(), (Field::Color, 0))]);
        for (axis, letter) in AXES.into_iter().enumerate() {
            exact.extend([(letter.to_owned(), (Field::Pos, axis)), (format!("v{letter}"), (Field::Vel, axis))]);
        }
        for field in Field::BUILT_IN.map(|entry| entry.1).into_iter().chain(properties) {
            let name = program.field_name(field);
            match program.field_kind(field).0 {
                Type::Vec => exact.extend((0..3).map(|axis| (format!("{name}.{}", AXES[axis]), (field, axis)))),
                ty if ty == Type::Blob || field == Field::Id || exact.contains_key(name) => {}
                _ => exact.extend([(name.to_owned(), (field, 0))]),
            }
        }
        let mut spellings = BTreeMap::new();
        for (name, &target) in &exact {
            spellings.entry(loose(name)).and_modify(|shared| *shared = None).or_insert(Some(target));
        }
        Self { program, exact, loose: spellings, only: None }
    }

    /// Knows the program's first property, and nothing else.
    pub fn only(program: &'p Program, size: f64) -> Self {
        let (name, target) = (narrowed(&program.properties[0].name), (Field::Property(0), 0));
        let name = name_and_unit(&name).0;
        Self {
            program,
            exact: [(name.to_owned(), target)].into(),
            loose: [(loose(name), Some(target))].into(),
            only: Some(size),
        }
    }

    /// The error for a table in which that one column is not found.
    pub fn missing(&self, header: &[String]) -> Diagnostic {
        let (wanted, names) = (&self.program.properties[0].name, header.iter().map(|cell| name_and_unit(cell).0));
        let all: Vec<_> = names.clone().filter(|name| !name.is_empty()).take(30).map(quoted).collect();
        Diagnostic::error(format!("there is no column {}", quoted(wanted))).hint(match nearest(wanted, names) {
            Some(near) => format!("did you mean {}?", quoted(near)),
            None if all.is_empty() => "name the columns in a row above the numbers".to_owned(),
            None => format!("the columns are {}", all.join(", ")),
        })
    }

    fn target(&self, name: &str) -> Option<Target> {
        self.exact.get(name).copied().or_else(|| *self.loose.get(&loose(name))?)
    }

    fn column(&self, index: usize, target: Target) -> Column {
        let (ty, dimension) = self.program.field_kind(target.0);
        let dimension = (self.program.dimensioned || !matches!(target.0, Field::Property(_))).then_some(dimension);
        Column { index, target, ty, dimension, unit: None }
    }

    /// The field that a cell of a header names, its unit, and whether that is a guess which a plainer name overrules.
    fn resolve(&self, cell: &str) -> Option<(Target, String, bool)> {
        let (name, unit) = name_and_unit(cell);
        if let Some(target) = self.target(name) {
            return Some((target, unit.to_owned(), false));
        }
        let usual = |name: &str| self.target(name).or_else(|| alias(&loose(name)).filter(|_| self.only.is_none()));
        let joined = |(name, unit): (&str, String)| {
            let column = self.column(0, usual(name)?);
            let is_read =
                column.is_measured() && column.read_unit(&unit, self.program).is_ok_and(|unit| unit.is_some());
            is_read.then_some((column.target, unit, true))
        };
        usual(name)
            .map(|target| (target, unit.to_owned(), true))
            .or_else(|| joined_units(cell).filter(|_| cell.len() < 60).find_map(joined))
    }

    pub fn field_of(&self, cell: &str) -> Option<Target> {
        self.resolve(&narrowed(cell)).map(|found| found.0)
    }

    /// The type of the field that a cell of a header names.
    pub fn type_of(&self, cell: &str) -> Option<Type> {
        self.field_of(cell).map(|target| self.program.field_kind(target.0).0)
    }

    pub fn suggestion(&self, cell: &str) -> Option<String> {
        let near = nearest(name_and_unit(cell).0, self.exact.keys().map(String::as_str))?;
        Some(format!("did you mean `{near}`?"))
    }

    /// The columns that name a field. Each other one with a name draws a warning.
    pub fn columns(&self, layout: &Layout, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Column>, Diagnostic> {
        let cells: Vec<_> = layout.header.iter().map(|cell| narrowed(cell)).collect();
        let found: Vec<_> = cells.iter().map(|cell| self.resolve(cell)).collect();
        let mut plain: BTreeSet<_> = found.iter().flatten().filter(|found| !found.2).map(|found| found.0).collect();
        let has_exact = cells.iter().any(|cell| self.exact.contains_key(name_and_unit(cell).0));
        let (mut columns, mut seen) = (Vec::new(), BTreeMap::new());
        for (index, (cell, found)) in
            cells.iter().zip(found).enumerate().filter(|(_, (cell, _))| !["", "-"].contains(&cell.as_str()))
        {
            // Two columns may differ only in case, as `t` and `T` do.
            let is_outdone = self.only.is_some() && has_exact && !self.exact.contains_key(name_and_unit(cell).0);
            let Some((target, unit, _)) =
                found.filter(|(target, _, is_guess)| !is_outdone && (!is_guess || plain.insert(*target)))
            else {
                let is_expected = self.only.is_some()
                    || layout.frames().is_some_and(|frames| frames.contains(&index))
                    || self.is_probe(cell);
                warnings.extend((warnings.len() < ERRORS && !is_expected).then(|| self.unknown(cell, layout, index)));
                continue;
            };
            if let Some(first) = seen.insert(target, index) {
                let message = format!("{}: this repeats {}", layout.header_place(index), layout.column(first));
                return Err(Diagnostic::error(message)
                    .hint(format!("delete one of them, or skip it: {}", layout.call(&[(index, "-")]))));
            }
            let mut column = self.column(index, target);
            if column.is_measured() {
                let hint = || {
                    format!(
                        "or give the header yourself: {}",
                        layout.call(&[(index, &format!("{} [UNIT]", name_and_unit(cell).0))])
                    )
                };
                let placed = |error: Diagnostic| {
                    self.only.map_or_else(|| Some(hint()), |_| None).into_iter().fold(error, Diagnostic::hint)
                };
                column.unit = column
                    .read_unit(&unit, self.program)
                    .map_err(|error| placed(error.prefixed(&layout.header_place(index))))?;
            }
            columns.push(column);
        }
        Ok(columns)
    }

    /// Whether it is a column that a run of this very script writes for a probe.
    fn is_probe(&self, cell: &str) -> bool {
        let name = cell.trim_start_matches("probe.").split('.').next();
        self.program.probes.iter().any(|probe| Some(&*probe.name) == name)
    }

    fn unknown(&self, cell: &str, layout: &Layout, index: usize) -> Diagnostic {
        let hint = match name_and_unit(cell).0 {
            name if loose(name) == "id" => {
                "blobs are numbered as they are created; use a property to keep this".to_owned()
            }
            name if self.loose.contains_key(&loose(name)) => {
                "two fields fit it; spell it exactly as the script does".to_owned()
            }
            _ => self.suggestion(cell).unwrap_or_else(|| "to read it, declare a `property` of that name".to_owned()),
        };
        let warning = Diagnostic::warning(format!("{} is unknown, and is skipped", layout.column(index))).hint(hint);
        match layout.origin {
            Origin::Table => {
                warning.hint(format!("to name it or skip it yourself, write {}", layout.call(&[(index, "-")])))
            }
            _ => warning,
        }
    }
}

impl Column {
    pub fn is_measured(&self) -> bool {
        matches!(self.ty, Type::Float | Type::Vec)
    }

    /// Reads a unit for this column. A dash stands for none.
    pub fn read_unit(&self, text: &str, program: &Program) -> Result<Option<Unit>, Diagnostic> {
        spelling::unit(text, self.dimension, &program.units)
    }
}

/// The usual names of the built-in columns, in [`loose`] spelling.
fn alias(name: &str) -> Option<Target> {
    let of_axis = |(axis, letter): (usize, &str)| {
        let stem = name.strip_suffix(letter).or_else(|| name.strip_prefix(letter))?;
        match stem {
            "pos" | "position" | "r" | "coord" => Some((Field::Pos, axis)),
            "v" | "vel" | "velocity" | "speed" | "dot" => Some((Field::Vel, axis)),
            _ => None,
        }
    };
    match name {
        "m" | "masses" => Some((Field::Mass, 0)),
        "body" | "bodyname" | "object" | "planet" | "particle" | "label" | "species" | "element" => {
            Some((Field::Name, 0))
        }
        _ => AXES.into_iter().enumerate().find_map(of_axis),
    }
}
