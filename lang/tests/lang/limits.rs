//! Scripts that are very deep or very long get an answer, not a stack overflow or a wait.

use crate::support::{check, on_large_stack};
use physex_lang::limits::{ERRORS, NESTING, OPERATORS};

fn messages(script: String) -> Vec<String> {
    on_large_stack(|| check(&script).1)
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

#[test]
fn nesting_and_chains_have_limits() {
    let shapes: [(&str, &str, &str, &str, usize); 8] = [
        ("print(", "(", "1", ")", NESTING),
        ("print(", "[", "1", "]", NESTING),
        ("print(", "abs(", "1", ")", NESTING),
        ("print(", "!", "1", "", NESTING),
        ("print(", "", "1", " + 1", OPERATORS),
        ("print(", "", "true", " && true", OPERATORS),
        ("int a; print(", "a = ", "1", "", NESTING),
        ("property blob p; blob b; print(", "", "b", ".p", OPERATORS),
    ];
    for (start, open, core, close, limit) in shapes {
        let script = |depth| format!("{start}{}{core}{});", open.repeat(depth), close.repeat(depth));
        assert_eq!(messages(script(limit - 5)), [""; 0], "{open}{core}{close}");
        assert!(messages(script(50_000))[0].contains(&format!("limit of {limit}")), "{open}{core}{close}");
    }
    let blocks =
        |depth| format!("stimulus s() {{ {} self.force.x += 1; {} }}", "if (1) {".repeat(depth), "}".repeat(depth));
    assert_eq!(messages(blocks(NESTING - 5)), [""; 0]);
    assert!(messages(blocks(20_000))[0].contains("nested deeper"));
}

#[test]
fn long_chains_of_anything_else_are_checked() {
    const N: usize = 1_500;
    let scripts = [
        format!("int a; if (a == 0) {{ }} {}", lines(N, |i| format!("else if (a == {i}) {{ a = 1; }}\n"))),
        lines(N, |i| format!("function f{i}(x) {{ return f{}(x) + 1; }}\n", i + 1))
            + &format!("function f{N}(x) {{ return x; }} f0(1);"),
        lines(N + 1, |i| format!("float x{i};\n"))
            + &lines(N, |i| format!("x{} = x{};\n", N - i, N - i - 1))
            + &format!("x{N} = 1 m;"),
        format!("print(max({}));", lines(N, |i| format!("{i},"))),
    ];
    for script in scripts {
        assert_eq!(messages(script), [""; 0]);
    }
}

#[test]
fn calls_as_deep_as_the_stack_end_in_an_error() {
    let tall = " + 1".repeat(OPERATORS - 10);
    let script = lines(100, |i| format!("function f{i}() {{ return f{}(){tall}; }}\n", i + 1))
        + "function f100() { return 1; } f0();";
    assert!(messages(script)[0].contains("too deep to check"));
}

#[test]
fn copies_that_multiply_are_refused() {
    let level = |i| format!("function f{i}(x) {{ f{0}(x * 1 m); f{0}(x * 1 s); f{0}(x * 1 kg); }}\n", i + 1);
    assert!(messages(lines(30, level) + "function f30(x) { } f0(1.0);")[0].contains("mixes of types and dimensions"));
}

#[test]
fn only_the_first_errors_are_shown() {
    let shown = messages(lines(5_000, |i| format!("float name{i} = typo{i};\n")));
    assert_eq!(shown.len(), ERRORS + 1);
    assert!(shown[0].contains("typo0"));
}
