//! Spells bytes as a script that parses and mostly has the right types, so that the fuzzer reaches the checker's depths.
//!
//! In a rule, `$` and a letter stand for another rule. Each byte picks one alternative; the first is always a leaf.

const DEPTH: usize = 7;

const PRELUDE: &str = "property float q = 0; property vec w = vec(0, 0); property blob mate = null;
float x = 1.5; int n = 2; bool on = true; string s = \"s\"; vec v = vec(1, 2, 3); float[] xs = [1.0, 2.0];
blob a = { pos: vec(0, 1), vel: vec(1, 0), radius: 0.1 }; blob b = { pos: vec(1, 1), mass: 2, radius: 0.1 };
blob[] some = [a];
";

/// The rule's letter, then its alternatives between bars.
const RULES: &[(char, &str)] = &[
    (
        'T',
        "$S|stimulus one() { $L $L }|stimulus two($F, some) { $L }|stimulus three() pairs { $P }|\
        stimulus four(some) pairs within $F { $P }|when ($C) { $S }|when (self.pos.y < $F, some) { $S $L }|\
        every ($F) { $S $S }|on collision { $S }|finally { $S }|probe p = $F;|probe r = $V;|probe u = $A;|\
        param float k = $F;|function f(y) { $S return $F * y; }|function h(vec y, z) { $S if ($C) { return $V; } }|\
        function f(y) { if (y < 1) { return y; } return f(y - 1) + $F; }|const float c = $F;|unit own = $F;",
    ),
    (
        'W',
        "duration: 1|dt: 0.25|duration: $F|dt: $F|record: $F|seed: $I|tolerance: 1e-3|periodic: vec(4, 4)|periodic: $V|\
        integrator: \"euler\"|integrator: \"verlet\"|integrator: \"rk4\"|integrator: \"ias15\"|collisions: \"bounce\"|\
        collisions: \"merge\"",
    ),
    (
        'S',
        "x = $F;|n = $I;|v = $V;|on = $C;|s = $Z;|x += $F;|n++;|v.y *= $F;|xs[$I] = $F;|$B.pos = $V;|$B.vel = $V;|\
        $B.mass = $F;|$B.q = $F;|$B.mate = $B;|$B.fixed = $C;|$B.radius = $F;|$B.color = $Z;|if ($C) { $S } else { $S }|\
        while ($C) { $S break; }|for (int i = 0; i < $I; i++) { $S }|for (blob b in $Y) { $S continue; }|\
        { float x = $F; $S }|push(some, $B);|push(xs, $F);|delete(some, $I);|remove($B);|print($A, $A);|\
        printf(\"%g %d %s\", $F, $I, $Z);|assert($C);|stop();|spring($B, $B, $F);|rod($B, $B);|wall($V, $V);|\
        box($V, $V);|some = $Y;|x = $A;|$A;|return;",
    ),
    (
        'L',
        "self.accel.y -= 1;|self.force += $V;|self.accel -= $V;|self.potential += $F * self.pos.x;|self.q' += $F;|\
        self.mass' -= $F;|self.w' += $V;|self.q = $F;|self.vel = $V;|if ($C) { $L }|{ blob a = self; $L }|\
        { vec v = self.pos; float x = self.q; $L $L }|for (blob b in near($F)) { $L }|for (blob b in $Y) { $L }|$S",
    ),
    (
        'P',
        "self.force += other.pos - self.pos;|self.potential += $F * distance(self.pos, other.pos);|\
        { float x = norm(self.pos - other.pos); self.potential += $F; }|if ($C) { $P }|$L",
    ),
    (
        'F',
        "x|0|1|0.5|1e300|1e-300|t|dt|k|c|pi|($F + $F)|($F - $F)|($F * $F)|($F / $F)|($F)^2|($F)^($F)|(-$F)|($F) $U|\
        ($F in $U)|$I|sqrt($F)|sin($F)|exp($F)|log($F)|abs($F)|floor($F)|atan2($F, $F)|min($F, $F)|clamp($F, $F, $F)|\
        norm($V)|dot($V, $V)|$V.x|$B.mass|$B.q|xs[$I]|pop(xs)|f($F)|random()|normal($F, $F)|energy()|kinetic_energy()",
    ),
    ('U', "deg|m|s|kg|m/s|m/s^2|N|J|km|s^-1|own"),
    ('I', "n|0|1|3|2147483647|tick|($I + $I)|($I - $I)|($I * $I)|($I / $I)|($I % $I)|int($F)|len(xs)|count($Y)|$B.id"),
    (
        'V',
        "v|vec($F, $F)|vec($F, $F, $F)|($V + $V)|($V * $F)|($V / $F)|(-$V)|$B.pos|$B.vel|$B.w|cross($V, $V)|\
        normalize($V)|wrap($V)|momentum()|center_of_mass()|h($V)|($V) $U",
    ),
    ('C', "on|true|($F < $F)|($F >= $F)|($I == $I)|($C && $C)|!$C|($B == null)|($B != $B)|alive($B)|(t > 0.5)"),
    ('B', "a|b|b|self|other|some[$I]|blobs[$I]|$B.mate|({ pos: $V, vel: $V, radius: $F })|({ mass: $F, q: $F })|null"),
    ('Y', "some|blobs|[$B, $B]|[]"),
    ('Z', "s|\"red\"|str($A)|($Z + $Z)|$B.name"),
    ('A', "x|$F|$I|$V|$C|$B|$Y|$Z|xs|null|f($A)|h($A, $A)|($A + $A)|$A[$A]|'c'"),
];

/// A script with a `world`, a few variables and blobs, and as many declarations as `bytes` last for.
pub fn script_from(mut bytes: &[u8]) -> String {
    let mut script = String::from(PRELUDE);
    expand("world { $W, $W }\n", &mut bytes, 0, &mut script);
    while !bytes.is_empty() {
        expand("$T\n", &mut bytes, 0, &mut script);
    }
    script
}

fn expand(pattern: &str, bytes: &mut &[u8], depth: usize, script: &mut String) {
    let mut chars = pattern.chars();
    while let Some(c) = chars.next() {
        if c != '$' {
            script.push(c);
            continue;
        }
        let letter = chars.next();
        let (_, rule) = RULES.iter().find(|rule| Some(rule.0) == letter).expect("every rule that is named exists");
        let choice = bytes.split_off_first().filter(|_| depth < DEPTH).map_or(0, |&byte| usize::from(byte));
        let alternatives: Vec<_> = rule.split('|').collect();
        expand(alternatives[choice % alternatives.len()], bytes, depth + 1, script);
    }
}
