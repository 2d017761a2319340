//! Walls, springs and rods.

use crate::Wall;
use crate::value::BlobId;
use physex_lang::source::Span;

/// Everything that the script has built besides blobs, in the order it was made. A link ends with either of its blobs,
/// and is dropped from here at the next packing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Fixtures {
    pub walls: Vec<(Wall, Span)>,
    pub springs: Vec<Spring>,
    pub rods: Vec<Rod>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Spring {
    pub a: BlobId,
    pub b: BlobId,
    pub stiffness: f64,
    pub rest_length: f64,
    pub damping: f64,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rod {
    pub a: BlobId,
    pub b: BlobId,
    pub length: f64,
    pub span: Span,
}
