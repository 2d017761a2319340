//! Matches the names in a table's header to fields, and reads their units.

use super::layout::Layout;
use super::{narrowed, quoted};
use crate::diagnostic::{Diagnostic, nearest};
use crate::dimension::Dimension;
use crate::limits::ERRORS;
use crate::program::{Field, Program, Type};
use crate::quantity;
use crate::units::Unit;
use std::collections::BTreeMap;

const AXES: [&str; 3] = ["x", "y", "z"];

/// A field, and for a vec the component.
pub type Target = (Field, usize);

pub struct Column {
    /// Its place in the file.
    pub index: usize,
    pub target: Target,
    pub ty: Type,
    /// `None` for a property of a script that has no units, which takes any.
    dimension: Option<Dimension>,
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

    /// The type of the field that a cell of a header names.
    pub fn type_of(&self, cell: &str) -> Option<Type> {
        self.target(name_and_unit(&narrowed(cell)).0).map(|target| self.program.field_kind(target.0).0)
    }

    pub fn suggestion(&self, cell: &str) -> Option<String> {
        let with_unit = cell.split_once([' ', '_', '/']).filter(|(name, _)| self.target(name).is_some());
        let with_unit =
            with_unit.map(|(name, rest)| (name, rest.trim_start_matches([' ', '/']).trim_start_matches("in ")));
        if let Some((name, unit)) = with_unit.filter(|(_, unit)| quantity::unit(unit, &self.program.units).is_ok()) {
            return Some(format!("a unit stands in brackets: `{name} [{unit}]`"));
        }
        let near = nearest(name_and_unit(cell).0, self.exact.keys().map(String::as_str))?;
        Some(format!("did you mean `{near}`?"))
    }

    /// The columns that name a field. Each other one with a name draws a warning.
    pub fn columns(&self, layout: &Layout, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Column>, Diagnostic> {
        let (mut columns, mut seen) = (Vec::new(), BTreeMap::new());
        let has_exact = layout.header.iter().any(|cell| self.exact.contains_key(name_and_unit(&narrowed(cell)).0));
        for (index, cell) in layout.header.iter().enumerate().filter(|entry| !entry.1.is_empty()) {
            let cell = narrowed(cell);
            let (name, unit) = name_and_unit(&cell);
            // Two columns may differ only in case, as `t` and `T` do.
            let is_outdone = self.only.is_some() && has_exact && !self.exact.contains_key(name);
            let Some(target) = self.target(name).filter(|_| !is_outdone) else {
                warnings.extend(
                    (warnings.len() < ERRORS && self.only.is_none())
                        .then(|| self.unknown(&cell, &layout.column(index))),
                );
                continue;
            };
            if let Some(first) = seen.insert(target, index) {
                let message = format!("{}: this repeats {}", layout.header_place(index), layout.column(first));
                return Err(Diagnostic::error(message).hint("delete or rename one of them"));
            }
            let (ty, dimension) = self.program.field_kind(target.0);
            let dimension = (self.program.dimensioned || !matches!(target.0, Field::Property(_))).then_some(dimension);
            let mut column = Column { index, target, ty, dimension, unit: None };
            if column.is_measured() {
                column.unit = column
                    .read_unit(unit, self.program)
                    .map_err(|error| error.prefixed(&layout.header_place(index)))?;
            }
            columns.push(column);
        }
        Ok(columns)
    }

    fn unknown(&self, cell: &str, column: &str) -> Diagnostic {
        let hint = match name_and_unit(cell).0 {
            name if loose(name) == "id" => {
                "blobs are numbered as they are created; use a property to keep this".to_owned()
            }
            name if self.loose.contains_key(&loose(name)) => {
                "two fields fit it; spell it exactly as the script does".to_owned()
            }
            _ => self.suggestion(cell).unwrap_or_else(|| "to read it, declare a `property` of that name".to_owned()),
        };
        Diagnostic::warning(format!("{column} is unknown, and is skipped")).hint(hint)
    }
}

impl Column {
    pub fn is_measured(&self) -> bool {
        matches!(self.ty, Type::Float | Type::Vec)
    }

    /// Reads a unit for this column. A dash stands for none.
    pub fn read_unit(&self, text: &str, program: &Program) -> Result<Option<Unit>, Diagnostic> {
        let text = text.trim_matches(['[', ']', ' ']);
        if ["", "-", "1"].contains(&text) {
            return Ok(None);
        }
        let joined = text.split_whitespace().collect::<Vec<_>>().join("*").replace("*/*", "/").replace("***", "*");
        let joined = joined.strip_prefix("1/").map_or_else(|| joined.clone(), |divisor| format!("({divisor})^-1"));
        let problem = match (quantity::unit(&joined, &program.units), self.dimension) {
            (Ok(unit), Some(wanted)) if unit.dimension != wanted => {
                let (found, wanted) = (unit.dimension.describe(), wanted.describe());
                Diagnostic::error(format!("{} is a unit of {found}, but this column is {wanted}", quoted(text)))
            }
            (Ok(unit), _) => return Ok(Some(unit)),
            (Err(error), _) => {
                let hints = error.hints.iter().filter(|hint| !hint.contains("multiply"));
                hints.fold(Diagnostic::error(format!("{} is not a unit", quoted(text))), Diagnostic::hint)
            }
        };
        let fits = |unit: &Unit| self.dimension.is_none_or(|wanted| wanted == unit.dimension);
        let mut units =
            in_every_case(&joined).filter_map(|text| quantity::unit(&text, &program.units).ok()).filter(fits);
        match units.next() {
            // Far more likely nautical miles than nanometres.
            _ if text == "NM" => Err(problem),
            Some(first) if units.all(|other| other == first) => Ok(Some(first)),
            Some(_) => Err(problem.hint("its letter case matters here, as it does in `mm` and `Mm`")),
            None => Err(problem),
        }
    }
}

/// Each way of writing a short text in capitals and small letters.
fn in_every_case(text: &str) -> impl Iterator<Item = String> {
    const LONGEST: usize = 8;
    let spellings = if text.len() <= LONGEST { 1_usize << text.len() } else { 1 };
    (0..spellings).map(move |capitals| {
        let is_capital = |at: usize| at < LONGEST && capitals >> at & 1 == 1;
        text.char_indices()
            .map(|(at, c)| if is_capital(at) { c.to_ascii_uppercase() } else { c.to_ascii_lowercase() })
            .collect()
    })
}

/// Splits `x [km]` or `mass (kg)`.
fn name_and_unit(cell: &str) -> (&str, &str) {
    match cell.split_once(['[', '(']).and_then(|(name, rest)| Some((name, rest.strip_suffix([']', ')'])?))) {
        Some((name, unit)) => (name.trim(), unit.trim()),
        None => (cell, ""),
    }
}

/// A name without its letter case and word breaks.
fn loose(name: &str) -> String {
    name.chars().filter(|c| !c.is_whitespace() && !"_-.".contains(*c)).flat_map(char::to_lowercase).collect()
}
