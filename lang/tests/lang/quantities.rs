//! Values as the command line gives them.

use crate::support::program;
use physex_lang::dimension::Dimension;
use physex_lang::program::Literal;
use physex_lang::quantity::{param_value, parse, parse_as};

#[test]
fn units_have_their_defined_sizes() {
    let exact = [
        ("145 g", 0.145),
        ("36 km/h", 10.0),
        ("1 inch", 0.0254),
        ("1 mi", 1609.344),
        ("1 lb", 0.453_592_37),
        ("1 eV", 1.602_176_634e-19),
        ("1 au", 149_597_870_700.0),
        ("1 yr", 365.25 * 86_400.0),
        ("1 ly", 9_460_730_472_580_800.0),
        ("2 mL", 2e-6),
        ("3 µm", 3e-6),
        ("1 min", 60.0),
        ("1 hPa", 100.0),
        ("1 cd", 1.0),
        ("180deg", std::f64::consts::PI),
        ("(1/4) ms", 0.000_25),
    ];
    for (text, value) in exact {
        assert_eq!(parse(text, &[]).unwrap().value, value, "{text}");
    }
    assert_eq!(parse("4186 J/(kg*K)", &[]).unwrap().dimension.name(), Some("specific heat"));
    assert!(parse_as("1 m", Dimension::TIME, &[]).unwrap_err().message.contains("time (s) is needed"));
}

#[test]
fn a_param_takes_its_own_kind_of_value() {
    let scene = program(
        "unit furlong = 201.168 m; param float d = 1 km; param float a = 45 deg; param int n = 1;
         param vec v = vec(1, 0) m/s; param bool on = true; param string s = \"a\";",
    );
    let read = |index, text| param_value(&scene, index, text).map_err(|error| error.message.clone());
    assert_eq!(read(0, "2furlong"), Ok(Literal::Float(402.336)));
    assert_eq!(read(0, "0"), Ok(Literal::Float(0.0)));
    assert_eq!(read(2, "1e3"), Ok(Literal::Int(1000)));
    for text in ["vec(1, 2) km/s", "(1, 2) km/s", "1 km/s, 2000 m/s"] {
        assert_eq!(read(3, text), Ok(Literal::Vec([1000.0, 2000.0, 0.0])), "{text}");
    }
    assert_eq!((read(4, "false"), read(5, "rk4")), (Ok(Literal::Bool(false)), Ok(Literal::Str("rk4".into()))));
    let refusals =
        [(0, "2 s", "is time"), (1, "30", "needs one too"), (2, "1.5", "whole number"), (0, "far", "not a number")];
    for (index, text, message) in refusals {
        assert!(read(index, text).unwrap_err().contains(message), "{text}");
    }
}
