//! The world: blobs, links and walls as entities, and the resources that hold the rest of a scene.
//!
//! While the loop runs, the live blobs' numbers are lent to [`Columns`], and a blob with a row is read and written
//! there. Names, colours and removed blobs are only ever in the entities. What a script creates waits in [`Roster`] or
//! [`Fixtures`] until [`sync_entities`] next runs, so that no system that runs a script needs the whole world.

mod changes;
mod columns;
mod components;
mod entities;
mod fixtures;
mod laws;
mod layout;
mod packing;
pub(crate) mod periodic;
mod resources;
mod scene;
pub(crate) mod settings;
mod state;
pub(crate) mod value;
mod view;

pub(crate) use changes::{Changes, Events};
pub(crate) use columns::Columns;
pub(crate) use components::Label;
pub(crate) use entities::{SceneEntities, despawn_scene, sync_entities};
pub(crate) use fixtures::{Fixtures, Link, Surface, check_ends};
pub(crate) use laws::{Active, Law, Laws, Targets};
pub(crate) use layout::Layout;
pub(crate) use resources::{Average, Clock, Globals, Instruments, Roster, Setup};
pub(crate) use scene::{Scene, SceneMut};
pub(crate) use state::{ScriptState, State};
pub(crate) use view::{Packed, View};
