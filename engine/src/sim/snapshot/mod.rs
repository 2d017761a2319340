//! A run's whole state between two ticks, in the script's terms.
//!
//! These types are the body of the checkpoint format, so a change to any but [`Carryover`] is a new format version,
//! unless it adds a member that has a default.
//! Every float is kept as its bits.

mod restore;
mod save;

use crate::{Collisions, Integrator, forces, motion};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;

type Bits = u64;

/// The whole state of a run between two ticks, in the script's terms. Its floats are kept as bits, so any
/// self-describing serde format holds it exactly.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Snapshot {
    settings: SavedSettings,
    tick: u64,
    t: Bits,
    /// The time that the saved run reached. It is later than `t` if that run finished: a longer run would not have
    /// shortened its last tick, so that tick is run again, in silence.
    reached: Bits,
    stopped: bool,
    frames: u64,
    draws: u64,
    #[serde(default)]
    rows: u64,
    /// The start and the integral of each `time_average`.
    #[serde(default)]
    averages: Vec<(Bits, [Bits; 3])>,
    first_energies: Option<[Bits; 2]>,

    /// By name.
    globals: BTreeMap<String, SavedValue>,
    /// An array comes after those that it holds.
    arrays: Vec<Vec<SavedValue>>,
    property_defaults: Vec<Bits>,
    blobs: SavedBlobs,
    walls: Vec<([Bits; 3], [Bits; 3], SavedSpan)>,
    /// The two blobs, then the stiffness, rest length and damping.
    springs: Vec<(u32, u32, [Bits; 3], SavedSpan)>,
    rods: Vec<(u32, u32, Bits, SavedSpan)>,

    /// The delay and the list of each stimulus.
    laws: Vec<(Bits, SavedTargets)>,
    /// The period and the next beat of each `every`.
    timers: Vec<(Bits, u64)>,
    watches: Vec<SavedWatch>,

    /// It is stored apart from the rest. A run can go on without it, but not to the same bits.
    #[serde(skip)]
    pub carryover: Option<Carryover>,
}

/// What the numerical methods carry from one tick to the next, such as the size of a step. It is free to change
/// between releases.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Carryover {
    forces: forces::Saved,
    motion: motion::Saved,
}

impl Snapshot {
    /// The time reached. A resumed run gives exactly the frames that come after the first [`Self::frames`].
    pub fn t(&self) -> f64 {
        f64::from_bits(self.reached)
    }

    /// How many of the rows emitted so far a resumed run will not emit again.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// How many frames an unbroken run has given by then. Frames that a resumed run gives again (the last one, or those
    /// of the last tick of a finished run) are not counted.
    pub fn frames(&self) -> u64 {
        self.frames
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct SavedSettings {
    duration: Bits,
    /// The script's own, which the caller may have overridden.
    script_duration: Option<Bits>,
    dt: Bits,
    integrator: Integrator,
    tolerance: Bits,
    /// `None` if it follows from the duration.
    record: Option<Bits>,
    seed: i64,
    collisions: Collisions,
    periodic: [Bits; 3],
    /// Whether the integrator, and the tolerance, were left to the defaults.
    #[serde(default)]
    open: [bool; 2],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum SavedValue {
    Null,
    Bool(bool),
    Char(u8),
    Int(i32),
    Float(Bits),
    Vec([Bits; 3]),
    Str(Arc<str>),
    Blob(u32),
    /// An index into [`Snapshot::arrays`].
    Array(usize),
    /// `blobs` itself.
    Blobs,
}

/// The live blobs and the removed ones that the script can reach, in id order.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct SavedBlobs {
    next_id: u32,
    ids: Vec<u32>,
    removed: Vec<u32>,
    /// By field name, one number for each blob, or three for a vec. A bool is 0 or 1, and a blob is its id or -1.
    fields: BTreeMap<String, Vec<Bits>>,
    labels: Vec<SavedLabels>,
}

/// A run of blobs with one name and colour: its length, the name, the colour.
type SavedLabels = (usize, Option<Arc<str>>, Option<Arc<str>>);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum SavedTargets {
    All,
    Variable(String),
    Fixed(SavedValue),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct SavedWatch {
    targets: Option<SavedTargets>,
    /// Each subject, and whether its condition was last false.
    subjects: Vec<(Option<u32>, bool)>,
}

/// The file, and the range of bytes in it.
type SavedSpan = [u32; 3];
