//! The sizes past which a program is refused. `docs/limits.md` states them for users.

/// Bytes in one script.
pub const SOURCE_BYTES: usize = 16 << 20;
/// Brackets, blocks and operators inside one another.
pub const NESTING: usize = 200;
/// Calls in progress at once.
pub const CALL_DEPTH: usize = 10_000;
/// The stack of any thread that parses, checks or evaluates a script.
pub const STACK_BYTES: usize = 64 << 20;
/// Elements in one array.
pub const ARRAY_LENGTH: usize = 10_000_000;
/// Bytes in one string.
pub const STRING_BYTES: usize = 64 << 20;
/// Blobs alive at once.
pub const BLOBS: usize = 5_000_000;
/// Blobs alive at once under an adaptive integrator, which holds over a kilobyte for each.
pub const ADAPTIVE_BLOBS: usize = 2_000_000;
/// Blobs created in one run, the removed ones included.
pub const BLOBS_EVER: usize = 100_000_000;
/// Springs and rods at once.
pub const LINKS: usize = 10_000_000;
/// Terms in the factorised equations of the rods. A square cloth of 10,000 blobs has about a million.
pub const ROD_TERMS: usize = 30_000_000;
/// Walls at once; a box has up to six.
pub const WALLS: usize = 10_000;
/// Ticks in one run, so that `tick` fits an `int`.
pub const TICKS: u64 = 2_000_000_000;
/// Operators in one chain, such as `a + b + c`.
pub const OPERATORS: usize = 2_000;
/// Files that one script imports.
pub const IMPORTS: usize = 1_000;
/// Errors shown for one script, and warnings likewise.
pub const ERRORS: usize = 20;
/// Ways of calling one function, each with its own types and dimensions.
pub const COPIES: usize = 256;
/// Tokens in all the second and later copies of functions.
pub const COPIED_TOKENS: usize = 2_000_000;
/// The width or precision in a `printf` format.
pub const FORMAT_FIELD: usize = 10_000;
/// Bytes in one table.
pub const TABLE_BYTES: usize = 1 << 30;
/// Digits before the point of a Physicalc number, or zeros after it.
pub const DECIMAL_DIGITS: usize = 100_000;
/// Elements in one Physicalc list or EqualsEquals vector, nested ones included.
pub const LIST_ELEMENTS: usize = 4_000_000;
/// Integers held by all the variables of an ACL program at once.
pub const ACL_INTEGERS: usize = 50_000_000;
/// Different units in one Physicalc product.
pub const UNIT_FACTORS: usize = 100;
/// Runs in one sweep.
pub const SWEEP_RUNS: usize = 1_000_000;
/// Pixels along one side of a picture.
pub const PICTURE_SIDE: u32 = 8192;
