//! Seeded, randomly edited programs end with a result or with an error that has a place, and never with a panic.
//!
//! `PHYSEX_FUZZ_CASES` sets how many are tried in each language.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use physex_companions::Language;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::support::{check, on_script_stack, run_until};

const ODD_WORDS: &str = "0 -1 0.5 1e308 1e-99999 2147483647 99999999999999999999 \" \\ /* é − ² . 1e \"%\" \"%9$*n\"";

/// Replaces, inserts or deletes a few of the words of `seed`.
fn edited(seed: &str, edits: &[(u8, Index, Index)]) -> String {
    let mut words: Vec<&str> = seed.split(' ').collect();
    let stock: Vec<&str> = seed.split(' ').chain(ODD_WORDS.split(' ')).collect();
    for (kind, at, choice) in edits {
        let (at, word) = (at.index(words.len()), *choice.get(&stock));
        let class = |word: &str| word.chars().next().map(|first| (first.is_alphanumeric(), word.len() == 1));
        match kind {
            0 => words.insert(at, word),
            1 => drop(words.remove(at)),
            2 if choice.index(8) == 0 => words.truncate(at + 4),
            // A word of the same sort is likelier to parse, and so to reach the evaluator.
            _ if *kind == 2 || class(word) == class(words[at]) => words[at] = word,
            _ => {}
        }
    }
    words.join(" ").replace(" @", "")
}

/// An edit may have made a loop endless, so the run is stopped after a moment.
fn run_briefly(language: Language, program: &str) {
    let (stop, (finished, waiting)) = (&AtomicBool::new(false), mpsc::channel::<()>());
    std::thread::scope(|scope| {
        scope.spawn(move || {
            stop.store(
                waiting.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout),
                Ordering::Relaxed,
            );
        });
        let ran = run_until(language, program.as_bytes(), b"2*m 1/0\nline\n", stop);
        drop(finished);
        assert!(!ran.failed || !ran.reports.is_empty());
    });
}

/// In `seed`, words are set apart by spaces, and `@` glues a word to the one before.
fn fuzz(language: Language, seed: &str) {
    let cases = std::env::var("PHYSEX_FUZZ_CASES").map_or(1000, |cases| cases.parse().unwrap());
    on_script_stack(|| {
        let whole = run_until(language, edited(seed, &[]).as_bytes(), b"2*m\n", &AtomicBool::new(false));
        assert!(!whole.failed, "{whole:?}");
        let config = Config { cases, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() };
        let programs = vec(any::<(Index, Index)>().prop_flat_map(|(at, word)| (0..12u8, Just(at), Just(word))), 1..8);
        let outcome = TestRunner::new(config).run(&programs.prop_map(|edits| edited(seed, &edits)), |program| {
            check(language, &program);
            run_briefly(language, &program);
            Ok(())
        });
        outcome.unwrap();
    });
}

#[test]
fn physicalc() {
    fuzz(
        Language::Physicalc,
        "quantity l ; quantity q = l ^ 2 ; unit m for l ; unit s ; unit k = 1000 * m ; alias y for k ; constant c = 2 / 3 \n \
         function f @( a , b ) ; if a < 1 or not b then ; return { a , 2 } * m ; elsif a = 9 and true then ; exit @( ) ; \
         else ; return f @( a - 1 , b ) / 3 ; done ; done \n set v = [ 1 , [ \"t\" , c ] ] ; set v [ 1 ] [ 2 ] = read @( ) ; \
         for i from 0 to 2 step 1 do ; set v = v + [ i ^ c ] ; next ; done ; while v != 1 do ; break ; done ; \
         print @( f @( 2 , v ) in y , toPrecision @( - c * k / s , 3 ) , toInt @( v [ 0 ] ) , getUnit @( ( 4 * k ) ^ 0.5 ) )",
    );
}

#[test]
fn equals_equals() {
    fuzz(
        Language::EqualsEquals,
        "t = 0 \n C = { a = b * 2 ^ 3 ; w [ 2 ] ; g = { if ( n <= 0 || ! b ) { a ; } elif ( n == 9 ) 1 ; else { n = n - 1 , \
         b = n % 2 ; } g ; } } C : find g with b in range ( 1 , 3 ) , n = 2 ; { v = { 1 , | b | } ; v [ 1 ] += sqrt ( g ) ; \
         m [ 2 ] [ 2 ] ; while ( b && 1 ) { t += v [ 0 ] ; break ; } print ( \"%d%s%x\\n\" , g , w , a ) ; continue ; } \
         find { print ( t ) ; }",
    );
}

#[test]
fn acl() {
    fuzz(
        Language::Acl,
        "int g ; int a [ 3 + g ] ; void p ( int x ) { print ( x ) ; } int f ( int n , int m ) { int b [ n + 1 ] ; \
         if ( n <= 0 ) return - m ; else { int c ; c = b [ n ] = n * 2 ; } return f ( n - 1 , m / 2 ) ; } \
         int main ( ) { int i ; while ( i != 3 ) { a [ i ] = f ( i , 9 ) ; p ( a [ i ] ) ; i = i + 1 ; } return g == 0 ; }",
    );
}

#[test]
fn calculator() {
    fuzz(
        Language::Calculator,
        "x = 2 ** - 3 \n y = sqrt ( x + 1.5e3 ) / PI \n x * ( y - 1 ) \n clear x \n list \n quit",
    );
}
