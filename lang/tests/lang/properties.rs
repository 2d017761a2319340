//! No text makes the parser, the checker or the table reader panic. `PHYSEX_FUZZ_CASES` sets how many are tried.

use crate::support::{check, on_large_stack, program};
use physex_lang::program::{ExprKind, Program, Type};
use physex_lang::{quantity, table};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

fn for_all(strategy: impl Fn() -> BoxedStrategy<String> + Send, test: impl Fn(&str) + Send) {
    on_large_stack(move || {
        let cases = std::env::var("PHYSEX_FUZZ_CASES").map_or(1500, |cases| cases.parse().unwrap());
        let config = Config { cases, failure_persistence: None, ..Config::default() };
        let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
        let passes = |text: String| {
            test(&text);
            Ok(())
        };
        runner.run(&strategy(), passes).unwrap();
    });
}

/// One of the parts between the `|`s.
fn one_of(choices: &'static str) -> BoxedStrategy<String> {
    select(choices.split('|').map(str::to_owned).collect::<Vec<_>>()).boxed()
}

fn soup(words: &'static str, most: usize) -> BoxedStrategy<String> {
    let word = prop_oneof![30 => one_of(words), 1 => any::<char>().prop_map(String::from)];
    prop::collection::vec(word, 0..most).prop_map(|words| words.concat()).boxed()
}

/// One of the templates, with an `inner` for each `@` and an `other` for each `#`.
fn filled(
    templates: &'static str,
    inner: BoxedStrategy<String>,
    other: BoxedStrategy<String>,
) -> BoxedStrategy<String> {
    let three = |part: BoxedStrategy<String>| [part.clone(), part.clone(), part];
    let fill =
        |text: String, mark, parts: [String; 3]| parts.iter().fold(text, |text, part| text.replacen(mark, part, 1));
    (one_of(templates), three(inner), three(other))
        .prop_map(move |(text, a, b)| fill(fill(text, '@', a), '#', b))
        .boxed()
}

fn expression() -> BoxedStrategy<String> {
    const FORMS: &str = "(@ + @)|(@ - @)|(@ * @)|(@ / @)|(@ % @)|(@)^(@)|(@) e (@)|(-(@))|(!@)|(@ < @)|(@ == @)|(@ && @)|\
        ((@) km)|(@ in m)|[@, @]|[@]|(@)[@]|(@).x|(@).pos|(@).q|vec(@, @)|{ mass: @ }|f(@)|f(@, @)|h(@)|h()|sqrt(@)|\
        floor(@)|int(@)|float(@)|char(@)|min(@, @)|abs(@)|norm(@)|len(@)|push(@, @)|pop(@)|str(@)|random(@, @)|\
        (a = @)|(x += @)|(n *= @)|(a[@] = @)|(list[@] += @)";
    let leaf = one_of("0|1|2|0.5|2e9|3e10|x|x|n|n|a|a|a|v|b|list|null|[]|\"s\"|'c'|true|t");
    leaf.prop_recursive(3, 8, 2, |inner| filled(FORMS, inner, Just(String::new()).boxed())).boxed()
}

fn statement() -> BoxedStrategy<String> {
    const COMPOUND: &str =
        "@ @|if (#) { @ } else { @ }|while (#) { @ break; }|for (a in #) { @ }|for (float x in #) { @ }";
    let simple = "print(@);|print(@);|a = @;|return @;|{ int k = @; }|x = @;|printf(\"%d\", @);";
    filled(simple, expression(), Just(String::new()).boxed())
        .prop_recursive(2, 3, 2, |inner| filled(COMPOUND, inner, expression()))
        .boxed()
}

fn script() -> BoxedStrategy<String> {
    const SHAPES: &str = "function f(a, c) { @ } function h(a) { return a; } print(f(#));|\
        function f(a, c) { if (n) { return #; } return h(a); } function h(a) { @ } f(); probe p = f(#);|\
        function f(a, c) { return a; } function h(a) { @ } stimulus s() { float a = #; h(self); self.force.x += a; }";
    let globals = "property float q; float x; int n; vec v; blob b; float[] list; float a;\n";
    filled(SHAPES, statement(), expression()).prop_map(move |code| format!("{globals}{code}")).boxed()
}

/// What the engine takes for granted of any program that passes.
fn assert_well_formed(program: &Program) {
    let mut examine = |expr: &physex_lang::program::Expr| match &expr.kind {
        ExprKind::Call { function, args, .. } => assert_eq!(args.len(), program.functions[*function].arity),
        ExprKind::Binary(_, a, b) | ExprKind::Compare(_, a, b) if ![&a.ty, &b.ty].contains(&&Type::Null) => {
            assert!(
                a.ty == b.ty || [&a.ty, &b.ty].contains(&&Type::Vec) && [&a.ty, &b.ty].contains(&&Type::Float),
                "{expr:?}"
            );
        }
        ExprKind::Assign { place, op: None, value, .. } if place.ty != Type::Null => assert_eq!(place.ty, value.ty),
        ExprKind::Int(_) => assert_eq!(expr.ty, Type::Int),
        ExprKind::Float(_) => assert_eq!(expr.ty, Type::Float),
        _ => {}
    };
    program.each_root(&mut |root| root.walk(&mut examine));
    program.functions.iter().for_each(|function| function.body.walk(&mut examine));
}

#[test]
fn any_run_of_tokens_is_accepted_or_refused() {
    const TOKENS: &str = "int |float |vec |blob |function |stimulus |when |every |on collision|world|probe |param |unit |\
        property |const |if |else |for |while |return | in |pairs |within |self|a|b-c|m|e|kg|1|0.5|1e3|(|)|(|)|{|}|[|]|;|;|,|.|:|\
        =|+=|++|-|*|/|^|'|\"|“|²|⁻|°|−|\\|/*|//|#| |\n";
    for_all(
        || soup(TOKENS, 40),
        |text| {
            let (program, messages) = check(text);
            assert_eq!(program.is_none(), messages.iter().any(|message| message.starts_with("error")));
            drop(quantity::parse(text, &[]));
        },
    );
}

#[test]
fn any_grammatical_script_is_refused_or_well_formed() {
    for_all(script, |text| check(text).0.iter().for_each(assert_well_formed));
}

#[test]
fn any_table_is_refused_or_gives_finite_numbers() {
    const CELLS: &str = "x|mass|name|q|color| [km]|(|)|1|25|234|,|,|;|.|\t| |\n|\n|\"|-|−|e|e400|#|kg|Total|２|\u{a0}";
    let scene = program("property int q;");
    let text =
        || (one_of("|x,mass\n|x;q;name\n|x y\n|x\n"), soup(CELLS, 30)).prop_map(|(head, body)| head + &body).boxed();
    for_all(text, move |text| {
        let shown = table::parse(text, &scene).map(|table| format!("{:?}", table.rows().collect::<Vec<_>>()));
        assert!(!shown.is_ok_and(|rows| rows.contains("inf") || rows.contains("NaN")));
    });
}
