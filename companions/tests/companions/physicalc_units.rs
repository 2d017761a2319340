//! Physicalc's quantities, units and conversions.

use physex_companions::Language::Physicalc;

use crate::support::{Cases, run};

const DEFINITIONS: &str = "quantity length; quantity time; quantity speed = length / time
unit meter for length; unit second for time; unit cubit for length
unit foot = 0.3048 * meter; unit minute = 60 * second; unit knot = 1852 * meter / (60 * minute)
alias ft for foot
";

fn defined(case: &str) -> String {
    format!("{DEFINITIONS}{case}")
}

#[test]
fn values_keep_the_units_first_written() {
    Cases(Physicalc, &defined("print(@)")).print(&[
        ("4 * meter / second * 5 * second", "20*meter"),
        ("9.8 * meter / second^2", "9.8*meter/second^2"),
        (
            "[meter, meter / second, meter / meter, 2 / second, meter / 2]",
            "[meter, meter/second, 1, 2/second, 0.5*meter]",
        ),
        ("[1*meter + 10*ft, 10*foot - 0.3048*meter]", "[4.048*meter, 9*foot]"),
        ("2 * meter / second * 3 * minute", "360*meter"),
        ("[1*minute / (4*second), 3600*knot * second / meter]", "[15, 1852]"),
        ("[(9*meter^2)^0.5, (8*meter^3)^(1/3), (4*second)^0.5]", "[3*meter, 2*meter, 2*second^(1/2)]"),
        ("{1, 2} * meter + {10*foot, 0*meter}", "{4.048*meter, 2*meter}"),
        ("[toInt(2.5*foot), toPrecision(1.25*foot, 2)]", "[2*foot, 1.2*foot]"),
        ("[stripUnits(3*foot), stripUnits(foot), getNumber(2*knot), getUnit(3*foot/second)]", "[3, 1, 2, foot/second]"),
    ]);
}

#[test]
fn values_of_one_quantity_compare() {
    Cases(Physicalc, &defined("print(@)")).print(&[
        ("[1*minute = 60*second, 1*foot < 1*meter, 1*meter = 1*second, 1*meter = 1]", "[true, true, false, false]"),
        ("[foot = ft, foot = meter, meter*second = second*meter, meter = 1*meter]", "[true, false, true, false]"),
    ]);
    let counted = "for t from 0*second to 1*minute step 0.5*minute do; print(t); done";
    Cases(Physicalc, &defined("@")).print(&[(counted, "0*second|30*second|60*second")]);
}

#[test]
fn conversion() {
    Cases(Physicalc, &defined("print(@)")).print(&[
        ("1*foot + 9*foot in meter", "3.048*meter"),
        ("3*knot in meter / minute", "92.6*meter/minute"),
        ("1*meter/second^2 in meter / (second * minute)", "60*meter/(second*minute)"),
        ("1*meter^2 in foot^2 in meter^2", "1*meter^2"),
        ("120/minute in 1/second", "2/second"),
        ("{60, 90} * second in minute", "{1*minute, 1.5*minute}"),
        ("1*meter in ft", "3.28083989501312335958005249343832*foot"),
    ]);
}

#[test]
fn mismatched_units_are_errors() {
    Cases(Physicalc, &defined("@")).fail(&[
        ("1*meter + 1*second", "one measures length and the other time", "+"),
        ("1*meter > 0", "`0*meter`", ">"),
        ("1*knot in meter", "different quantities", "in"),
        ("1*cubit in meter", "no conversion factor", "in"),
        ("1*meter in 2*foot", "expected a unit", "2*foot"),
        ("\"a\" in meter", "found a string", "in"),
        ("meter + meter", "cannot add a unit and a unit", "+"),
        ("meter < foot", "only numbers", "<"),
        ("2^(1*meter)", "without units", "^"),
        ("2^meter", "cannot raise", "^"),
        ("{1*meter, 1*second}", "components must match", "{1*meter, 1*second}"),
        ("for x from 1*meter to 2*second step 1*meter do; done", "different quantities", "2*second"),
    ]);
}

#[test]
fn definitions() {
    let program = defined("@");
    Cases(Physicalc, &program).print(&[
        ("unit apple; unit crate = 12*apple; print(2*crate in apple)", "24*apple"),
        ("quantity rate = 1/time; unit beat for rate; print(rate, 2*beat)", "rate2*beat"),
        ("unit span = 1*meter - 1*foot; print(span in meter)", "0.6952*meter"),
    ]);
    Cases(Physicalc, &program).fail(&[
        ("quantity length = speed * time", "base quantity `length` cannot become", "length"),
        ("unit meter = 3 * foot", "base unit `meter` cannot become", "meter"),
        ("unit gram for mass", "not defined", "mass"),
        ("unit gram for meter", "not a quantity", "meter"),
        ("quantity area = meter^2", "not a quantity", "meter"),
        ("quantity odd = length + time", "different quantities", "+"),
        ("unit acre = length^2", "not a unit", "length"),
        ("constant k = 3; unit yard = k * foot", "not a unit", "k"),
        ("unit yard = toInt(3) * foot", "only numbers, unit names", "toInt(3)"),
        ("unit none = 0 * foot", "positive", "0 * foot"),
        ("set meter = 1", "is a unit", "meter"),
        ("set time = 1", "is a quantity", "time"),
        ("if true then; unit inch; done", "only at the top level", "unit"),
    ]);
    let ran = run(Physicalc, defined("unit meter for length; print(1*foot in meter)"), "");
    assert!(ran.out == "0.3048*meter\n" && ran.reports[0].rendered.contains("redefined"), "{ran:?}");
}

#[test]
fn the_built_in_si() {
    Cases(Physicalc, "load \"si\"; load \"si\"; print(@)").print(&[
        ("36*km/hour in meter/second", "10*meter/second"),
        ("1*kilowatt*hour in joule", "3600000*joule"),
        ("1*mile in kilometer", "1.609344*kilometer"),
        ("1*pound * standard_gravity in newton", "4.4482216152605*newton"),
        ("2*ohm * 3*farad in second", "6*second"),
        ("(8*joule / (2*kg))^0.5", "2*meter/second"),
        ("pi", "3.141592653589793238462643383279503"),
        ("pi/2 in degree", "90*degree"),
    ]);
    Cases(Physicalc, "@").fail(&[("print(1*meter)", "`load \"si\"` defines it", "meter")]);
}
