//! Tables as people save them give the clean table's rows, or a message with the row, the column and the cause.

use crate::support::program;
use physex_lang::program::{Field, Literal};
use physex_lang::table;

type Rows = Vec<Vec<(Field, Literal)>>;

const SCRIPT: &str = "property float charge = 0 C; property int hits; property vec spin; property bool lit;";

/// The rows and the warnings, or the error with its hints.
fn read(text: &str) -> Result<(Rows, Vec<String>), String> {
    let words = |said: &physex_lang::diagnostic::Diagnostic| format!("{} {}", said.message, said.hints.join(" "));
    let table = table::parse(text, &program(SCRIPT)).map_err(|error| words(&error))?;
    Ok((table.rows().collect(), table.warnings.iter().map(words).collect()))
}

fn clean() -> Rows {
    let row = |name: &str, mass, x| {
        vec![
            (Field::Name, Literal::Str(name.into())),
            (Field::Mass, Literal::Float(mass)),
            (Field::Pos, Literal::Vec([x, 0.0, 0.0])),
        ]
    };
    vec![row("Zoë", 1.5, -2500.0), row("b", 1234.5, 1234.0)]
}

#[test]
fn every_spelling_gives_the_clean_rows() {
    for text in [
        "name,mass,x\nZoë,1.5,-2500\nb,1234.5,1234",
        "name;mass;x\nZoë;1,5;-2500\nb;1234,5;1234\n",
        "name;mass;x\nZoë;1,5;-2.500\nb;1.234,5;1.234\n",
        "name;mass;x\nZoë;1,5;−2\u{a0}500\nb;1\u{202f}234,5;1 234\n",
        "name,mass,x\nZoë,1.5,\"-2,500\"\nb,\"1,234.5\",\"1,234\"\n",
        "name,mass,x\nZoë,\"1,5\",-2500\nb,\"1234,5\",1234\n",
        "name\tmass\tx\nZoë\t1,5\t-2,5E+03\nb\t1234,5\t1234\n",
        "name  mass   x [m]\nZoë   1.5  -2500\n  b 1234.5 1234\n",
        " NAME , Mass , X \n \"Zoë\" , 1.5 , -2500 \n\n,,\nb,1234.5,1234\n,,\n",
        "sep=;\nMass;;\nExported;2026;\n\nname;mass;x;\nZoë;1,5;-2500;\nb;1234,5;1234;\n",
        "# name,mass,x\nZoë,1.5,-2500\n# a note, with, commas\nb,1234.5,1234\n",
        "name,mass (g),x [km]\nZoë,1500,-2.5\nb,1234500,1.234\n",
        "NAME,MASS (G),X [KM]\nZoë,1500,-2.5\nb,1234500,1.234\n",
        "name,mass（g）,pos.x\nZoë,1500,-２５００\nb,1234500,1234\n",
        "name,mass_g,x_km\nZoë,1500,-2.5\n#gone,1,2\nb,1234500,1.234\n",
        "name,mass,x\n-,g,[km]\nZoë,1500,-2.5\nb,1234500,1.234\n",
        "name,mass,x [km]\nZoë,1500 g,-2.5km\nb,1.2345e3 kg,1234 m\n",
    ] {
        assert_eq!(read(text), Ok((clean(), vec![])), "{text}");
    }
}

#[test]
fn every_encoding_gives_the_clean_rows() {
    let text = "name,mass,x\r\nZoë,1.5,-2500\r\nb,1234.5,1234\r\n";
    let marked = format!("\u{feff}{text}");
    let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let folder = tempfile::tempdir().unwrap();
    for bytes in [text.chars().map(|c| c as u8).collect(), utf16, marked.into_bytes()] {
        std::fs::write(folder.path().join("t.csv"), bytes).unwrap();
        let table = table::read(&folder.path().join("t.csv"), "t.csv", None, &program("")).unwrap();
        assert_eq!(table.rows().collect::<Rows>(), clean());
    }
}

#[test]
fn properties_are_read_and_empty_cells_left_out() {
    let (rows, _) = read("Charge [mC],hits,spin_y,lit,vz\n2,3.0,4,TRUE,\n").unwrap();
    let values = [Literal::Float(0.002), Literal::Int(3), Literal::Vec([0.0, 4.0, 0.0]), Literal::Bool(true)];
    assert_eq!(rows, [(0..4).map(Field::Property).zip(values).collect::<Vec<_>>()]);
}

#[test]
fn doubt_is_an_error_that_says_where() {
    for (text, expected) in [
        ("", "empty"),
        ("1,2\n3,4\n", "no header"),
        ("name,mas\na,1\n", "no header | `mass`"),
        ("x;y\n1;1,234\n", "row 2, column 2 (`y`) | 1.234 or 1234"),
        ("x;y\n1,5;2\n\n1.234;2\n", "row 4, column 1 (`x`) | ambiguous"),
        ("x,y\n1,5,2,5\n", "row 2, column 3 | decimal comma"),
        ("x,y\n1,2\n3\n", "row 3, column 2 | fewer cells"),
        ("Title\n\nx,y\n1,n/a\n", "row 4, column 2 (`y`) | `n/a` is not a number"),
        ("x,y\nNaN,1\n", "not a number"),
        ("x,y\n1e999,1\n", "not a number"),
        ("x,y\n(5),1\n", "minus sign first"),
        ("x,y\n#DIV/0!,1\n", "formula"),
        ("x,y\n1.2.3,1\n", "not a number"),
        ("x,y\n5 kg,1\n", "is a unit of mass (kg), but this column is length"),
        ("x [s],y\n1,2\n", "row 1, column 1 | unit of time"),
        ("x [ftt]\n1\n", "not a unit | `ft`"),
        ("X [MM]\n1\n", "letter case matters"),
        ("x,X\n1,2\n", "repeats column 1"),
        ("mass\n-1\n", "cannot be negative"),
        ("hits\n1.5\n", "whole number"),
        ("x,lit\n1,maybe\n", "not a bool"),
        ("x,color\n1,redd\n", "row 2, column 2 | \"red\""),
        ("x,name\n1,\"a\n2,b\n", "row 2 | never closed"),
        ("name,mass\na,1\nTotal,1\n", "row 3 | sum up"),
    ] {
        let error = read(text).expect_err(text);
        assert!(expected.split(" | ").all(|part| error.contains(part)), "{text}\n{error}");
    }
}

#[test]
fn what_is_skipped_draws_a_warning() {
    for (text, expected) in [
        ("x,radus\n1,2\n", "did you mean `radius`?"),
        ("y,x_stadia\n1,2\n", "`x_stadia`) is unknown"),
        (",x\n0,2\n", "column 1 has no name"),
        ("name,x\na,1\nSource: a survey,\n", "row 3 holds no number"),
        ("x,y\n", "no rows"),
        ("name,x\nÌîñêâà,1\n", "another encoding"),
    ] {
        let (_, warnings) = read(text).unwrap();
        assert!(matches!(&warnings[..], [only] if only.contains(expected)), "{text}\n{warnings:?}");
    }
}
