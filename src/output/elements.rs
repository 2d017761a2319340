//! Tells a blob's chemical element from its name or its mass.

const SYMBOLS: &str = "H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr \
    Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re Os \
    Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu";

/// The elements that are often simulated, with IUPAC's abridged atomic weights.
#[rustfmt::skip]
const COMMON: &[(&str, &str, f64)] = &[
    ("H", "hydrogen", 1.008), ("He", "helium", 4.0026), ("Li", "lithium", 6.94), ("Be", "beryllium", 9.0122),
    ("B", "boron", 10.81), ("C", "carbon", 12.011), ("N", "nitrogen", 14.007), ("O", "oxygen", 15.999),
    ("F", "fluorine", 18.998), ("Ne", "neon", 20.180), ("Na", "sodium", 22.990), ("Mg", "magnesium", 24.305),
    ("Al", "aluminium", 26.982), ("Si", "silicon", 28.085), ("P", "phosphorus", 30.974), ("S", "sulfur", 32.06),
    ("Cl", "chlorine", 35.45), ("Ar", "argon", 39.95), ("K", "potassium", 39.098), ("Ca", "calcium", 40.078),
    ("Ti", "titanium", 47.867), ("Cr", "chromium", 51.996), ("Fe", "iron", 55.845), ("Ni", "nickel", 58.693),
    ("Cu", "copper", 63.546), ("Zn", "zinc", 65.38), ("Ge", "germanium", 72.630), ("Br", "bromine", 79.904),
    ("Kr", "krypton", 83.798), ("Ag", "silver", 107.87), ("I", "iodine", 126.90), ("Xe", "xenon", 131.29),
    ("Cs", "caesium", 132.91), ("W", "tungsten", 183.84), ("Pt", "platinum", 195.08), ("Au", "gold", 196.97),
    ("Hg", "mercury", 200.59), ("Pb", "lead", 207.2), ("U", "uranium", 238.03),
];

/// `mass` is in atomic mass units, and must be within 0.2% of an element's.
pub(super) fn symbol(name: &str, mass: f64) -> Option<&'static str> {
    let stem = name.trim_end_matches(|c: char| !c.is_alphabetic());
    let by_symbol = (stem.len() <= 2).then(|| SYMBOLS.split_whitespace().find(|symbol| *symbol == stem)).flatten();
    let by_name = || COMMON.iter().find(|element| element.1.eq_ignore_ascii_case(stem));
    let by_mass = || COMMON.iter().find(|element| (mass / element.2 - 1.0).abs() < 0.002);
    by_symbol.or_else(|| Some(by_name().or_else(by_mass)?.0))
}
