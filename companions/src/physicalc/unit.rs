//! Products of named units. Quantities multiply in the same way, and use the same types.

use std::fmt;
use std::rc::Rc;

use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits::UNIT_FACTORS;

use super::number::{Computed, Number};

/// Powers are counted in parts of one, so that roots and powers of three decimal places are exact.
const PARTS: i64 = 252_000;
const HIGHEST_POWER: i64 = 1_000_000;

struct Named {
    name: String,
    definition: Definition,
}

pub enum Definition {
    /// A base unit and its quantity. With none it is a base quantity, or a unit that is its own quantity.
    Base(Option<Unit>),
    /// A multiple of a product of base units.
    Derived(Number, Unit),
}

/// Named units in the order first written, each with a power other than 0. With none it is the unit of plain numbers.
#[derive(Clone, Default)]
pub struct Unit {
    factors: Vec<(Rc<Named>, i64)>,
    /// How the program spelled it after `in`.
    spelling: Option<Rc<str>>,
}

impl Unit {
    pub fn named(name: &str, definition: Definition) -> Self {
        Self::single(&Rc::new(Named { name: name.to_owned(), definition }), PARTS)
    }

    fn single(named: &Rc<Named>, parts: i64) -> Self {
        Self { factors: vec![(Rc::clone(named), parts)], spelling: None }
    }

    pub fn spelled(self, spelling: &str) -> Self {
        Self { spelling: Some(spelling.into()), ..self }
    }

    pub fn is_plain(&self) -> bool {
        self.factors.is_empty()
    }

    pub fn is_compound(&self) -> bool {
        self.factors.len() > 1
    }

    pub fn has_whole_powers(&self) -> bool {
        self.factors.iter().all(|(_, parts)| parts % PARTS == 0)
    }

    /// The definition of a unit made by [`Unit::named`].
    pub fn definition(&self) -> &Definition {
        &self.factors[0].0.definition
    }

    fn position(&self, named: &Rc<Named>) -> Option<usize> {
        self.factors.iter().position(|(own, _)| Rc::ptr_eq(own, named))
    }

    fn include(&mut self, named: &Rc<Named>, parts: i64) -> Computed<()> {
        self.spelling = None;
        let index = self.position(named).unwrap_or_else(|| {
            self.factors.push((Rc::clone(named), 0));
            self.factors.len() - 1
        });
        let total = self.factors[index].1.saturating_add(parts);
        match total {
            0 => drop(self.factors.remove(index)),
            _ if total.unsigned_abs() <= (HIGHEST_POWER * PARTS) as u64 => self.factors[index].1 = total,
            _ => return Err(Diagnostic::error(format!("a unit's power is over the limit of {HIGHEST_POWER}"))),
        }
        if self.factors.len() > UNIT_FACTORS {
            return Err(Diagnostic::error(format!("this multiplies more than the limit of {UNIT_FACTORS} units")));
        }
        Ok(())
    }

    /// The product with `other` if `sign` is 1, and the quotient if it is -1.
    pub fn times(&self, other: &Self, sign: i64) -> Computed<Self> {
        let mut product = self.clone();
        other.factors.iter().try_for_each(|(named, parts)| product.include(named, sign * parts))?;
        Ok(product)
    }

    pub fn power(&self, exponent: &Number) -> Computed<Self> {
        let mut result = Self::default();
        for (named, parts) in &self.factors {
            result.include(named, exponent.multiply(&(*parts).into())?.whole().ok_or_else(awkward_power)?)?;
        }
        Ok(result)
    }

    /// Replaces each named unit for which `meaning` has a product.
    fn expand(&self, meaning: impl Fn(&Definition) -> Option<&Self>) -> Computed<Self> {
        let mut result = Self::default();
        for (named, parts) in &self.factors {
            let Some(product) = meaning(&named.definition) else {
                result.include(named, *parts)?;
                continue;
            };
            for (inner, inner_parts) in &product.factors {
                let (both, one) = (i128::from(*parts) * i128::from(*inner_parts), i128::from(PARTS));
                if both % one != 0 {
                    return Err(awkward_power());
                }
                result.include(inner, (both / one) as i64)?;
            }
        }
        Ok(result)
    }

    /// The product of base units that this is a multiple of.
    pub fn base(&self) -> Computed<Self> {
        self.expand(|definition| if let Definition::Derived(_, base) = definition { Some(base) } else { None })
    }

    /// How many of its [`Unit::base`] this is.
    pub fn size(&self) -> Computed {
        self.factors.iter().try_fold(Number::from(1), |product, (named, parts)| {
            let Definition::Derived(size, _) = &named.definition else { return Ok(product) };
            let factor = size.power(&Number::from(parts.abs()).divide(&PARTS.into())?)?;
            if *parts > 0 { product.multiply(&factor) } else { product.divide(&factor) }
        })
    }

    /// The product of base quantities that this measures.
    pub fn quantity(&self) -> Computed<Self> {
        self.base()?.expand(|definition| if let Definition::Base(of) = definition { of.as_ref() } else { None })
    }

    /// This unit with each of its factors replaced by one of `earlier`'s that it converts to, if there is one.
    pub fn in_terms_of(&self, earlier: &Self) -> Computed<Self> {
        let mut result = Self::default();
        for (named, parts) in &self.factors {
            let mut chosen = named;
            if earlier.position(named).is_none() {
                let base = Self::single(named, PARTS).base()?;
                let converts = |other: &&Rc<Named>| Self::single(other, PARTS).base().is_ok_and(|other| other == base);
                chosen = earlier.factors.iter().map(|(other, _)| other).find(converts).unwrap_or(named);
            }
            result.include(chosen, *parts)?;
        }
        Ok(result)
    }

    /// The text that follows a number: `*meter/second`, `/second` or nothing.
    pub fn suffix(&self) -> String {
        if let Some(spelling) = &self.spelling {
            return spelling.strip_prefix("1/").map_or_else(|| format!("*{spelling}"), |rest| format!("/{rest}"));
        }
        let factor = |(named, parts): &(Rc<Named>, i64)| {
            format!("{}{}{}", if *parts > 0 { '*' } else { '/' }, named.name, exponent(parts.abs()))
        };
        self.factors.iter().map(factor).collect()
    }
}

fn exponent(parts: i64) -> String {
    let (mut divisor, mut rest) = (PARTS, parts);
    while rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    match (parts / divisor, PARTS / divisor) {
        (1, 1) => String::new(),
        (whole, 1) => format!("^{whole}"),
        (top, bottom) => format!("^({top}/{bottom})"),
    }
}

fn awkward_power() -> Diagnostic {
    Diagnostic::error("a unit's power must be a simple fraction, such as 2, 1/3 or 0.75")
}

/// The same factors, in any order.
impl PartialEq for Unit {
    fn eq(&self, other: &Self) -> bool {
        let shared =
            |(named, parts): &(Rc<Named>, i64)| other.position(named).is_some_and(|at| other.factors[at].1 == *parts);
        self.factors.len() == other.factors.len() && self.factors.iter().all(shared)
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let suffix = self.suffix();
        match suffix.strip_prefix('*') {
            Some(product) => out.write_str(product),
            None => write!(out, "1{suffix}"),
        }
    }
}
