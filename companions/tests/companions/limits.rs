//! Programs at and past the stated limits, and the request to stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use physex_companions::Language::{self, Acl, Calculator, EqualsEquals, Physicalc};
use physex_lang::limits::{CALL_DEPTH, NESTING};

use crate::support::{Cases, run, run_until};

const VALUES: [Cases; 4] = [
    Cases(Physicalc, "print(@)"),
    Cases(EqualsEquals, "print(@);"),
    Cases(Acl, "int main() { return @; }"),
    Cases(Calculator, "@"),
];

#[track_caller]
fn refused(language: Language, program: &str) {
    let ran = run(language, program, "");
    assert!(ran.failed && ran.reports[0].rendered.contains("the limit"), "{program:.200}: {:.900}", format!("{ran:?}"));
}

fn wrapped(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn nesting() {
    for Cases(language, around) in VALUES {
        assert!(run(language, around.replace('@', &wrapped("(", "7", ")", NESTING - 5)), "").out.starts_with('7'));
        refused(language, &around.replace('@', &wrapped("(", "7", ")", 50_000)));
        refused(language, &around.replace('@', &wrapped("-", "7", "", 50_000)));
    }
    for (open, close) in [("if true then;", ";done"), ("not ", ""), ("2^", ""), ("[", "]")] {
        refused(Physicalc, &wrapped(open, "1", close, 50_000));
    }
    for (open, close) in [("{", "}"), ("a = ", ""), ("find ", ""), ("a = {", "}"), ("if (1) ", "")] {
        refused(EqualsEquals, &wrapped(open, "1;", close, 20_000));
    }
    refused(Acl, &format!("void main() {}", wrapped("{", "", "}", 50_000)));
    refused(Physicalc, "set a = []; while true do; set a = [a]; done");
    refused(EqualsEquals, "find { a = {1}; while (1) a = {a}; }");
}

#[test]
fn a_long_chain_is_not_nesting() {
    for Cases(language, around) in VALUES {
        assert!(run(language, around.replace('@', &wrapped("1 + ", "1", "", 100_000)), "").out.starts_with("100001"));
    }
}

#[test]
fn recursion() {
    let counters = [
        (Physicalc, "function f(n); if n > 0 then; return 1 + <f(n - 1)>; done; return 0; done; print(f(@))"),
        (EqualsEquals, "f = { if (n == 0) { 0; } n = n - 1; 1 + <f>; } find f { n = @; print(f); }"),
        (Acl, "int f(int n) { if (n) return 1 + <f(n - 1)>; return 0; } int main() { return f(@); }"),
    ];
    for (language, text) in counters {
        let program = |calls: usize, nesting| {
            let text = text.replace("+ <", &format!("+ {}", "(0 + ".repeat(nesting)));
            text.replace(">;", &format!("{};", ")".repeat(nesting))).replace('@', &calls.to_string())
        };
        assert_eq!(run(language, program(CALL_DEPTH - 1, 0), "").out, format!("{}\n", CALL_DEPTH - 1), "{language:?}");
        refused(language, &program(CALL_DEPTH, 0));
        refused(language, &program(CALL_DEPTH, NESTING - 10));
    }
}

#[test]
fn sizes() {
    for number in
        ["9^9^9", "0.1^9^9", "10^100000", "1e99999999999", "2^1e99999", "2.5^123456789.5", &"9".repeat(200_000)]
    {
        refused(Physicalc, number);
    }
    assert_eq!(run(Physicalc, "print(10^99999 - 1)", "").out, "9".repeat(99_999) + "\n");
    refused(Physicalc, "unit m; m^1e20");
    refused(Physicalc, "set a = []; set a[2000000000] = 1");
    refused(Physicalc, "set a = []; set a[1e30] = 1");
    refused(Physicalc, "set a = [1]; while true do; set a = [a, a]; done");
    refused(Physicalc, "set a = \"x\"; while true do; set a = a + a; done");
    refused(EqualsEquals, "v[2000000000];");
    refused(EqualsEquals, "v[100000][100000];");
    refused(EqualsEquals, "print(range(1e18));");
    refused(Acl, "int a[2000000000]; void main() { }");
    refused(Acl, "void main() { int a[10000000]; main(); }");
}

#[test]
fn only_the_first_warnings_are_shown() {
    let ran = run(Physicalc, "constant k = 1\n".repeat(500) + "print(k); 1/0", "");
    assert_eq!((ran.out.as_str(), ran.reports.len()), ("1\n", 101));
}

#[test]
fn any_loop_can_be_stopped() {
    let endless = [
        (Physicalc, "while true do; done"),
        (Physicalc, "for i from 0 to 1e99 step 1 do; done"),
        (Physicalc, "function f(n); if n > 0 then; f(n - 1); f(n - 1); done; done; f(99)"),
        (EqualsEquals, "while (1) { }"),
        (EqualsEquals, "with i in range(1e18) { }"),
        (Acl, "void main() { while (1); }"),
        (Acl, "void f(int n) { if (n) { f(n - 1); f(n - 1); } } void main() { f(99); }"),
    ];
    for (language, program) in endless {
        let stop = AtomicBool::new(false);
        let ran = std::thread::scope(|scope| {
            scope.spawn(|| {
                std::thread::sleep(Duration::from_millis(20));
                stop.store(true, Ordering::Relaxed);
            });
            run_until(language, program.as_bytes(), b"", &stop)
        });
        assert!(ran.failed && ran.reports[0].rendered.contains("stopped here"), "{program}");
    }
}
