//! Makes entities of what the script has created, and retires what it has removed.

use super::components::{Kinematics, Removed};
use super::fixtures::{FirstEnd, LinksFrom, LinksTo, SecondEnd, Serial};
use super::value::BlobId;
use super::{Changes, Clock, Columns, Fixtures, Link, Roster, ScriptState, View};
use crate::LinkKind;
use bevy_ecs::prelude::*;

/// Unreachable blobs are swept once this many more have been removed, so a sweep costs little for each.
const SWEEP_AFTER: usize = 4096;

/// The system that brings the entities up to date. It changes no result, so it may run at any time between scripts.
pub(crate) fn sync_entities(world: &mut World) {
    if !world.resource::<Changes>().structure && !world.resource::<Roster>().is_behind() {
        return;
    }
    world.resource_scope(|world, mut roster: Mut<Roster>| {
        spawn_blobs(world, &mut roster);
        world.resource_scope(|world, mut fixtures: Mut<Fixtures>| {
            spawn_fixtures(world, &roster, &mut fixtures);
            if retire_blobs(world, &mut roster) {
                pack_links(world, &mut fixtures);
            }
        });
    });
    let roster = world.resource::<Roster>();
    if roster.removed.len() > 2 * roster.kept + roster.blobs.len() + SWEEP_AFTER
        && let Ok(keep) = world.run_system_cached(reachable_removed)
    {
        world.resource_scope(|world, mut roster: Mut<Roster>| sweep(world, &mut roster, keep));
    }
}

impl Roster {
    fn is_behind(&self) -> bool {
        !self.newborn.is_empty() || self.retired < self.removed.len()
    }
}

fn spawn_blobs(world: &mut World, roster: &mut Roster) {
    let newborn = std::mem::take(&mut roster.newborn);
    let ids: Vec<_> = newborn.iter().map(|(id, _)| *id).collect();
    for (id, entity) in ids.into_iter().zip(world.spawn_batch(newborn.into_iter().map(|(_, blob)| blob))) {
        roster.entities[id as usize] = Some(entity);
    }
}

fn spawn_fixtures(world: &mut World, roster: &Roster, fixtures: &mut Fixtures) {
    let Fixtures { walls, links, spawned_walls, spawned_links, serial } = fixtures;
    for wall in &walls[std::mem::replace(spawned_walls, walls.len())..] {
        world.spawn((serial.take(), *wall));
    }
    for (links, spawned) in links.iter().zip(spawned_links) {
        for link in &links[std::mem::replace(spawned, links.len())..] {
            if let [Some(a), Some(b)] = link.ends.map(|id| roster.entities[id as usize]) {
                world.spawn((serial.take(), *link, FirstEnd(a), SecondEnd(b)));
            }
        }
    }
}

/// A removed blob stays an entity, since the script may hold a handle to it, but its links end. Says whether any did.
fn retire_blobs(world: &mut World, roster: &mut Roster) -> bool {
    let mut had_links = false;
    for id in &roster.removed[std::mem::replace(&mut roster.retired, roster.removed.len())..] {
        let Some(entity) = roster.entities[*id as usize] else { continue };
        let mut blob = world.entity_mut(entity);
        had_links |= blob.contains::<LinksFrom>() || blob.contains::<LinksTo>();
        blob.insert(Removed).despawn_related::<LinksFrom>().despawn_related::<LinksTo>();
    }
    had_links
}

/// Copies the links that are left back into their lists, in the order in which they were made.
fn pack_links(world: &mut World, fixtures: &mut Fixtures) {
    let mut left: Vec<_> = world.query::<(&Serial, &Link)>().iter(world).collect();
    left.sort_by_key(|(serial, _)| **serial);
    for kind in LinkKind::ALL {
        let links = &mut fixtures.links[kind as usize];
        links.clear();
        links.extend(left.iter().filter(|(_, link)| link.kind == kind).map(|(_, link)| **link));
        fixtures.spawned_links[kind as usize] = links.len();
    }
}

fn reachable_removed(script: ScriptState, clock: Res<Clock>, changes: Res<Changes>, rows: Res<Columns>) -> Vec<BlobId> {
    View { state: script.at(&clock, &changes), columns: &rows, t: clock.t }.reachable_removed()
}

/// Despawns the removed blobs that nothing refers to, so that a fountain's memory does not grow with its age.
fn sweep(world: &mut World, roster: &mut Roster, keep: Vec<BlobId>) {
    for id in roster.removed.iter().filter(|id| keep.binary_search(id).is_err()) {
        if let Some(entity) = roster.entities[*id as usize].take() {
            world.despawn(entity);
        }
    }
    (roster.kept, roster.retired, roster.removed) = (keep.len(), keep.len(), keep);
}

/// Empties the world of blobs, links and walls, for another run.
pub(crate) fn despawn_scene(world: &mut World, scene: &mut QueryState<Entity, SceneEntities>) {
    for entity in scene.iter(world).collect::<Vec<_>>() {
        world.despawn(entity);
    }
}

pub(crate) type SceneEntities = Or<(With<Kinematics>, With<Serial>)>;
