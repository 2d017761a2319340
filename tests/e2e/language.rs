//! A program for each part of the core language, with what it must print.

use crate::support::Folder;

#[track_caller]
fn prints(script: &str, expected: &str) {
    let ran = Folder::with_scene(script).physex("run scene.phx --quiet").succeeds();
    assert_eq!((ran.stdout.trim_end(), &*ran.stderr), (expected, ""), "{script}");
}

#[track_caller]
fn fails(script: &str, message: &str) {
    Folder::with_scene(script).physex("run scene.phx").fails(1, message).says("scene.phx:1:");
}

#[test]
fn a_plain_program_has_no_summary() {
    let ran = Folder::with_scene("print(1); // one\n/* two\nlines */ print(2,);").physex("run scene.phx").succeeds();
    assert_eq!((&*ran.stdout, &*ran.stderr), ("1\n2\n", ""));
}

#[test]
fn names_hold_dollars_and_dashes_and_tell_case_apart() {
    prints("int $a_1 = 1; int ab = 2; int Ab = 3; print($a_1, ab, Ab);", "1 2 3");
    prints(
        "float air-drag = 5; int a = 3; int b = 1; print(air-drag, a-b, air-drag-a, a-air-drag, air-drag-1);",
        "5 2 2 -2 4",
    );
    prints("function half-of(top-speed) { return top-speed / 2; } print(half-of(8));", "4");
    prints("property int hit-count = 2; blob b = { hit-count: 3 }; b.hit-count++; print(b.hit-count);", "4");
}

#[test]
fn own_names_hide_built_in_ones() {
    prints(
        "print(pi > 3); int pi = 3; function min(a, b) { return 9; } int when = 1; int e = 2; print(pi, min(1, 2), when, e e e);",
        "true\n3 9 1 200",
    );
}

#[test]
fn variables_start_at_zero_and_end_with_their_block() {
    prints(
        "int i; float f; bool b; char c; string s; vec v; blob o; int[] a; print(i, f, b, int(c), len(s), v, o, a);",
        "0 0 false 0 0 vec(0, 0, 0) null []",
    );
    prints("int x = 1; { int x = 2; { x++; } print(x); } print(x);", "3\n1");
    prints("for (int i = 0; i < 2; i++) { int n; int[] a; n++; push(a, i); print(n, a); }", "1 [0]\n1 [1]");
}

#[test]
fn primitive_types() {
    prints("print(5.97e24 * 1.99e30 > 1e55, 0.1 + 0.2, 1e-7);", "true 0.30000000000000004 1e-7");
    prints("bool a = 1; bool b = 0; print(a, b, a == true, b == 0);", "true false true true");
    prints(r#"string s = "a\t\"b\""; s += '!'; print(s + "?", len(s), s[0], "a" < "b");"#, "a\t\"b\"!? 6 a true");
    prints(
        "for (char c = 'x'; c <= 'z'; c++) { printf(\"%c\", c); } char d = '7'; print(d - '0', d++, d, char(65));",
        "xyz7 7 8 A",
    );
    prints("float f = 3; int least = -2147483648; print(f / 2, int(-2.7), least);", "1.5 -2 -2147483648");
    fails("int n = 2147483647; n++;", "overflow");
    fails("int n = 0; print(1 / n);", "division by zero");
    fails("print(1 % 0);", "division by zero");
}

/// It would take minutes if each step went through the whole string.
#[test]
fn a_long_string_is_built_and_read_a_char_at_a_time() {
    prints(
        r#"string s; for (int i = 0; i < 300000; i++) { s = s + "é" + char('0' + i % 10); }
           int sum; for (int i = 1; i < len(s); i += 2) { sum += s[i] - '0'; }
           string a = s + "a"; string b = s + "b"; int n = len(s);
           print(n, sum, s[0], s[n], a[n], b[n], a < b, a == s + "a", a == b, len(a + a));"#,
        "600000 1350000 ? null a b true true false 1200002",
    );
}

#[test]
fn arrays_grow_and_are_shared() {
    prints("int[] a = [1]; a[3] = 4; print(a, a[4]); int[] b = a; b[0] = 9; print(a[0]);", "[1, 0, 0, 4] null\n9");
    prints("int[] a = [1, 2, 3]; push(a, 4); print(delete(a, 0), pop(a), a, len(a));", "1 4 [2, 3] 2");
    prints("float[][] grid = []; grid[1] = [1/2]; grid[0][1] = 2; print(grid);", "[[0, 2], [0.5]]");
    prints("int[] a = [1, 2]; for (float x in a) { push(a, 0); print(x / 2); } print(len(a));", "0.5\n1\n4");
    fails("int[] a = [1]; print(a[-1]);", "negative");
}

#[test]
fn null_can_be_held_and_compared_but_not_computed_with() {
    prints("int[] a = []; float x = a[0]; print(x, x == null); x = 1; print(x != null);", "null true\ntrue");
    fails("int[] a = []; int n = a[0]; print(n + 1);", "null");
    fails("function f(a, b) { return a + b; } f(1);", "null");
    fails("function f() { } float[] a = []; a[0] = f();", "null");
    fails("function f() { } blob b = { }; b.mass = f();", "null");
}

#[test]
fn operators_bind_as_stated() {
    prints("print(2 + 3 * 4, (2 + 3) * 4, 10 - 4 - 3, 2 * 7 % 4, -7 % 3, 7.5 % 2);", "14 20 3 2 -1 1.5");
    prints("int x = 3; print(-x^2, 2 * x^2, 2^-2, x e 2, x e -1, 2 e 1^2, 2 * x e 1);", "-9 18 0.25 300 0.3 400 60");
    prints(
        "print(1 < 2 == 2 < 3, 1 || 0 && 0, !0 && !2, 1 + 1 != 2, 2 >= 2, 2 <= 1);",
        "true true false false true false",
    );
    prints("int a; int b; a = b = 7; a += b *= 2; a /= 4; a -= 1; print(a, b, a++, a, a--, --a);", "4 14 4 5 5 3");
    prints("function f() { print(\"ran\"); return 1; } print(0 && f(), 1 || f());", "false true");
    let ran = Folder::with_scene("print(2^3^2);").physex("run scene.phx").succeeds().says("warning");
    assert_eq!(ran.stdout, "64\n");
}

#[test]
fn a_division_of_literals_is_real_unless_an_int_is_required() {
    prints("int n = 7; print(1/2 * 8, 4^(3/2), -1/4, n/2, -n/2, float(n)/2);", "4 8 -0.25 3 -3 3.5");
    prints("int k = 7/2 * 2; int[] a = [5, 6]; printf(\"%d %d %d %g\", k, a[3/2], 7/2, 7/2);", "6 6 3 3.5");
}

#[test]
fn whole_floats_serve_as_ints() {
    prints(
        "int n = 3; int a = n^2; int b = 2e3; int c = 2^31 - 1; int d = 1234 / 10^2 % 10; print(a, b, c, d);",
        "9 2000 2147483647 2",
    );
    prints(
        "int[] a = [5, 6, 7]; function at(i) { return a[i]; } print(a[floor(1.9)], a[round(1.5)], at(2^1));",
        "6 7 7",
    );
    fails("int n = -1; int half = 2^n;", "0.5");
}

#[test]
fn control_flow() {
    prints(
        "for (int i = 0; i < 3; i++) { if (i == 0) { print(\"a\"); } else if (i - 1) { print(\"c\"); } else { print(\"b\"); } }",
        "a\nb\nc",
    );
    prints(
        "int n = 27; int steps; while (n != 1) { if (n % 2) { n = 3 * n + 1; } else { n /= 2; } steps++; } print(steps);",
        "111",
    );
    prints("int i; for (;;) { i++; if (i < 3) { continue; } for (i = i; true; i++) { break; } break; } print(i);", "3");
}

#[test]
fn functions_are_visible_everywhere_and_recur() {
    prints(
        "print(fib(15)); function fib(n); function fib(n) { if (n < 2) { return n; } return fib(n - 1) + fib(n - 2); }",
        "610",
    );
    prints("function halve(n) { if (n > 0) { return 0.5 * halve(n - 1); } return 1; } print(halve(3));", "0.125");
    prints(
        "function a(n) { if (n == 0) { return 1; } return b(n - 1); } function b(n) { return a(n) / 2.0; } print(a(2), b(0));",
        "0.25 0.5",
    );
    prints(
        "function ack(m, n) { if (!m) { return n + 1; } if (!n) { return ack(m - 1, 1); } return ack(m - 1, ack(m, n - 1)); } print(ack(2, 3));",
        "9",
    );
}

#[test]
fn arguments_and_results_may_be_missing() {
    prints("function f(a, b) { print(a, b); } f(); print(f(1));", "null null\n1 null\nnull");
    prints(
        "function f(x, k) { if (k == null) { k = 0.5; } return x * k; } print(f(3), f(3, 2), f(vec(2, 0) m));",
        "1.5 6 vec(1, 0, 0) m",
    );
    prints("function f(float x) { if (x > 0) { return x / 2; } } print(f(1), f(0));", "0.5 null");
}

#[test]
fn an_untyped_parameter_takes_each_call_s_type_and_dimension() {
    prints(
        "function twice(x) { return x + x; } print(twice(2), twice(\"ab\"), twice(1 m), twice(vec(1, 0) s));",
        "4 abab 2 m vec(2, 0, 0) s",
    );
    prints("function show(x) { print(x / 2); } show(3); show(3.0); show(3 N);", "1\n1.5\n1.5 N");
    prints("function add(a) { push(a, 0.5); } function make(a) { add(a); return a[0] + 1; } print(make([]));", "1.5");
    prints(
        "function sum(n, total) { if (n == 0) { return total; } return sum(n - 1, total + 2 m); } print(sum(3, 0));",
        "6 m",
    );
}

#[test]
fn units_are_converted_and_named() {
    prints(
        "int i = 1; print(36 km/h, vec(3, 4) cm, (i + 1) mm, 0.2 s^-1, 4 J/(kg*K), sqrt(4 s), 180 deg == pi);",
        "10 m/s vec(0.03, 0.04, 0) m 0.002 m 0.2 s^-1 4 J/(kg*K) 2 s^(1/2) true",
    );
    prints("float s = 4; float g = 3; print(2 m / s, 2 m/s, 2 kg*g, 2 kg * g);", "0.5 m 2 m/s 0.002 kg^2 6 kg");
    prints(
        "unit span = 9 inch; float k = 1 km + 500 m in km; print(k, 1500 m in km, 4 span in ft, str(2 kg * 1 m/s^2));",
        "1.5 1.5 km 3 ft 2 N",
    );
    prints("const int n = 3; printf(\"%g %.1f\", 2 km, (2 m)^n in L);", "2000 8000.0");
    prints("float e; function show() { print(e); } finally { show(); } every (10 s) { e += 2 J; }", "2 J");
}

#[test]
fn a_script_with_no_units_is_not_dimension_checked() {
    prints("blob b = { mass: 2, pos: vec(3, 0) }; print(b.mass + b.pos.x + t, cos(0 deg), g0);", "5 1 9.80665");
}

#[test]
fn constants_are_those_of_codata_2018() {
    prints(
        "printf(\"%.12g %.12g %.12g %.12g %.12g %.12g %.12g\", G, c0, k_e, k_B, q_e, m_e, m_p);",
        "6.6743e-11 299792458 8987551792.3 1.380649e-23 1.602176634e-19 9.1093837015e-31 1.67262192369e-27",
    );
}

#[test]
fn built_in_functions_of_numbers_and_vecs() {
    prints(
        "print(cbrt(27), abs(-2), sign(-0.5), min(3, 1, 2), max(1, 2.5), clamp(7, 0, 5), ceil(-1.5), round(2.5), log10(1000));",
        "3 2 -1 1 2.5 5 -1 3 3",
    );
    prints(
        "vec v = vec(3, 4); print(norm(v), norm2(v), dot(v, v), cross(v, vec(0, 1)), normalize(v), distance(v, -v));",
        "5 25 25 vec(0, 0, 3) vec(0.6, 0.8, 0) 10",
    );
    prints(
        "printf(\"%5d|%-5s|%+.2f|%e|%%|%03x\", 42, \"ab\", 1, 1234.5, 255);",
        "   42|ab   |+1.00|1.234500e+03|%|0ff",
    );
    prints("int n = 4; printf(\"%*d|%*d|%.*f|%*.*f\", n, 7, -n, 7, n, pi, 6, 1, 2.5);", "   7|7   |3.1416|   2.5");
    fails("printf(\"%*d\", 1e9, 1);", "limit");
}

#[test]
fn pasted_characters_mean_what_they_look_like() {
    prints(
        "float Δx\u{a0}= 3 × 2² − 1; print(“Δx”, Δx, 180° == π, 5 m/s², 6 ÷ 4 ≤ 2, 1 µm);",
        "Δx 11 true 5 m/s^2 true 1e-6 m",
    );
    prints("float 𝑣 = 2; float \u{b5} = 3; float 𝜔 = 4; print(v, \u{3bc}, ω, 𝜋 == pi, 1 𝑘𝑔);", "2 3 4 true 1 kg");
}

#[test]
fn a_stimulus_has_a_delay_and_a_list() {
    prints(
        "world { duration: 1, dt: 0.25 } property int visits; blob a = { }; blob b = { };
         stimulus late(0.5, [a]); stimulus late(0.5, [a]) { self.visits += 10; } stimulus all() { self.visits++; }
         finally { print(a.visits, b.visits); }",
        "24 4",
    );
}

#[test]
fn a_file_is_imported_once_from_beside_its_importer() {
    let folder = Folder::with_scene("import \"lib/a.phx\"; import \"lib/b.phx\"; print(double(2 pace));");
    std::fs::create_dir(folder.path("lib")).unwrap();
    folder.write(
        "lib/a.phx",
        "import \"b.phx\"; import \"../scene.phx\"; print(\"a\"); function double(x) { return 2 * x; }",
    );
    folder.write("lib/b.phx", "unit pace = 75 cm; print(\"b\");");
    assert_eq!(folder.physex("run scene.phx").succeeds().stdout, "b\na\n3 m\n");
    folder.write("lib/b.phx", "unit pace = 75 cm;\nprint(typo);");
    folder.physex("run scene.phx").fails(1, "b.phx:2:7");
    folder.write("lib/b.phx", "float top-speed = 1;");
    folder.write("scene.phx", "import \"lib/b.phx\"; print(top-speed);");
    folder.physex("run scene.phx").fails(1, "only in the file that declares it");
}

#[test]
fn a_table_is_loaded_from_beside_the_script() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("in")).unwrap();
    folder.write("in/s.phx", "for (blob b in load(\"t.csv\")) { print(b.name, b.mass, b.pos.y in km); }");
    folder.write("in/t.csv", "Moons\r\n\r\nName;Mass [g];Y (km);Note\r\nIo;1,5;2;\r\nEuropa;;3;icy\r\n");
    let ran = folder.physex("run in/s.phx").succeeds().says("`Note`");
    assert_eq!(ran.stdout, "Io 0.0015 kg 2 km\nEuropa 1 kg 3 km\n");
}
