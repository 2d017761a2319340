//! The world: blobs as entities, and the state of the script around them.
//!
//! Every blob is an entity. While the loop runs, the live blobs' numbers are lent to [`Columns`], and a blob with a row
//! is read and written there. Names, colours, newborn blobs and removed ones are only ever in the entities.

mod changes;
mod columns;
mod components;
mod fixtures;
mod packing;
pub(crate) mod periodic;
mod scene;
mod state;
mod view;

pub(crate) use changes::{Changes, Events};
pub(crate) use columns::{Aligned, Columns, LANES, Layout, POS, RATED, VEL};
pub(crate) use components::Label;
pub(crate) use fixtures::{Fixtures, Rod, Spring};
pub(crate) use scene::Scene;
pub(crate) use state::State;
pub(crate) use view::View;
