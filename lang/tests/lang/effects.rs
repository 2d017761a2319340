//! The rules on effects, and the division of a stimulus.

use crate::support::{accepted, program, refused};
use physex_lang::program::{Body, ExprKind};

#[test]
fn effects_stand_only_where_they_may() {
    refused(&[
        ("int n; probe p = n++;", "a probe can have no effects, but this assigns to a global"),
        ("function f() { print(1); return 1; } probe p = f();", "prints | the call leads here"),
        ("int[] a = [1]; function f(list) { return pop(list); } probe p = f(a);", "changes an array"),
        ("int[] a = [1]; function f() { int[] b = a; b[0] = 2; return 1; } probe p = f();", "changes an array"),
        (
            "int n; function f() { return g(); } function g() { if (n) { f(); } n = 1; return 1; } when (f()) { }",
            "a condition",
        ),
        ("when (remove(self)) { }", "removes a blob"),
        ("when (random() < 0.1) { }", "from the state alone"),
        ("int n; stimulus s() pairs { n++; }", "a `pairs` body can have no effects"),
        ("stimulus s() pairs { other.vel = self.vel; }", "a `pairs` body can have no effects"),
        ("blob b = { }; stimulus s() { b.vel.x = 0; }", "another blob"),
        ("stimulus s() { for (blob o in near(1)) { o.mass = 2; } }", "another blob"),
        ("blob b = { }; function f() { b.mass = 1; } stimulus s() { f(); }", "another blob"),
        ("float x = random(); world { seed: 1 }", "draws a random number above `world`"),
        ("function f() { rod({ }, { }); } f(); world { }", "makes a link above `world`"),
        ("print(momentum()); world { }", "takes a total above `world`"),
    ]);
}

#[test]
fn what_decides_the_energy_cannot_read_it() {
    refused(&[
        ("stimulus s() pairs within energy() { self.potential += 1; }", "cannot read the energy"),
        ("stimulus s(potential_energy()) { self.potential += 1; }", "cannot read the energy"),
        (
            "blob[] some; function f() { if (energy() > 0) { return some; } return blobs; } stimulus s(f()) { }",
            "cannot read the energy | the call leads here",
        ),
    ]);
}

#[test]
fn a_contribution_cannot_see_an_earlier_effect() {
    refused(&[
        ("stimulus s() { self.mass = 2; self.force.x += self.mass; }", "depends on `self.mass`"),
        ("float k; stimulus s() { k += 1; float f = 2 * k; self.force.x += f; }", "depends on `k`"),
        ("float k; stimulus s() { if (t > 1) { k = 1; } if (k > 0) { self.force.x += 1; } }", "depends on `k`"),
        ("float k; stimulus s() { for (int i = 0; i < 2; i++) { self.force.x += k; k = 1; } }", "depends on `k`"),
        (
            "float k; function set() { k = 1; } function get() { return k; } stimulus s() { set(); self.force.x += get(); }",
            "`k`",
        ),
        ("function burn(b) { b.mass = 1; } stimulus s() { burn(self); self.force.x += self.mass; }", "`self.mass`"),
        ("blob b = { }; stimulus s([b]) { b.mass = 2; self.force.x += self.mass; }", "`self.mass`"),
        ("float[] a = [0]; stimulus s() { a[0] = 1; self.force.x += a[0]; }", "depends on `a`"),
        ("stimulus s() { blob b = { }; self.force += b.pos; }", "a blob that the same body creates"),
    ]);
}

#[test]
fn a_potential_depends_on_positions() {
    refused(&[
        ("stimulus s() { self.potential += norm2(self.vel); }", "cannot read a velocity"),
        (
            "function v(b) { return b.vel.x; } stimulus s() pairs { float u = v(other); self.potential += u; }",
            "a velocity",
        ),
        ("stimulus s() { if (self.vel.x > 0) { self.potential += self.pos.x; } }", "a velocity"),
        ("stimulus s() { self.potential += distance(self.pos, center_of_mass()); }", "a total"),
    ]);
}

#[test]
fn what_only_resembles_a_breach_is_accepted() {
    accepted(&[
        "stimulus s() { self.force.x += self.mass; self.mass = 2; }",
        "stimulus s() { if (t > 1) { self.mass = 2; } else { self.force.x += self.mass; } }",
        "stimulus s() { if (t > 1) { self.vel = vec(0, 0); return; } self.force -= self.vel; }",
        "blob sun = { }; stimulus s() { self.mass = 2; self.force.x += sun.mass; }",
        "int calls; function f(x) { calls++; print(calls); return x; } stimulus s() { self.force += f(self.pos); }",
        "stimulus s() { float a = 1; self.force.x += a; self.mass = 2; a = self.mass; print(a); }",
        "stimulus s() { blob child = { }; child.vel = self.vel; self.force.x += self.mass; }",
        "blob b = { }; stimulus s([b]) { b.mass = 2; blob me = self; me.radius = 1; }",
        "stimulus s() { self.potential += self.pos.y; self.force -= self.vel; print(self.vel); }",
        "function fill(a) { push(a, 1); } function f() { int[] a = []; fill(a); return len(a); } probe p = f();",
        "function f(r) { assert(r > 0); return r; } stimulus s() pairs { self.potential += f(distance(self.pos, other.pos)); }",
    ]);
}

fn statements(body: &Option<Body>) -> usize {
    let mut count = 0;
    body.iter().for_each(|body| body.each_stmt(&mut |_| count += 1));
    count
}

#[test]
fn each_half_keeps_only_what_it_needs() {
    for (body, contributions, effects) in [
        ("self.force.x += 1;", 1, 0),
        ("print(1);", 0, 1),
        ("float a = 1; float b = 2; float c = 3; self.force.x += a * c; print(b, c);", 3, 3),
        ("if (t > 1) { return; } self.force.x += 1; if (t > 2) { print(1); return; }", 3, 4),
        ("float[] a = []; float[] b = a; push(b, 1); self.force.x += a[0];", 4, 0),
        ("for (blob o in blobs) { if (o == self) { continue; } self.force += o.pos; } self.mass = 1;", 4, 1),
    ] {
        let stimulus = &program(&format!("stimulus s() {{ {body} }}")).stimuli[0];
        assert_eq!(
            (statements(&stimulus.contributions), statements(&stimulus.effects)),
            (contributions, effects),
            "{body}"
        );
    }
}

#[test]
fn a_print_moves_no_draw() {
    let sites = |extra: &str| {
        let script =
            format!("function f() {{ return random(); }} stimulus s() {{ {extra} self.force.x += f() + random(); }}");
        let mut sites = Vec::new();
        program(&script).stimuli[0].contributions.as_ref().unwrap().walk(&mut |part| {
            if let ExprKind::Call { site, .. } | ExprKind::Draw { site, .. } = part.kind {
                sites.push(site);
            }
        });
        sites
    };
    assert_eq!([sites(""), sites("print(f(), random()); self.radius = random();")], [[0, 1], [0, 1]]);
}
