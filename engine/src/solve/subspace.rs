//! Solves the contacts that bear a load all together, by conjugate gradients.
//!
//! Correcting them one by one takes as many passes as the ratio of two masses, or as the square of a wedge's sharpness.
//! This takes about as many as there are contacts, whatever they are. The passes then decide again which bear a load.

use super::solver::{PackedContact, Rough};
use super::{FrictionMode, Rods};
use glam::DVec3;

/// One direction in which one contact may push.
struct Row {
    contact: usize,
    /// Its place among the rough contacts, if it lies across the normal.
    rough: Option<usize>,
    along: DVec3,
    target: f64,
    /// The unknown's change so far, the least that that may be, and the direction of search.
    change: f64,
    least: f64,
    direction: f64,
}

fn rows(contacts: &[PackedContact], rough: &[Rough]) -> Vec<Row> {
    let (mut rows, mut roughs) = (Vec::new(), rough.iter().enumerate());
    for (index, contact) in contacts.iter().enumerate() {
        let (load, [least, most]) = (contact.load.value, contact.bounds);
        let row = |rough, along, target, least| Row {
            contact: index,
            rough,
            along,
            target,
            change: 0.0,
            least,
            direction: 0.0,
        };
        if least < load && load < most {
            rows.push(row(None, contact.normal, contact.target, least - load));
        }
        let Some((at, rough)) = contact.is_rough.then(|| roughs.next()).flatten() else { continue };
        let sticks =
            rough.friction_mode == FrictionMode::Static && rough.drag.value.length() < 0.999 * rough.friction * load;
        if sticks || rough.friction_mode == FrictionMode::Locked {
            let (u, v) = contact.normal.any_orthonormal_pair();
            rows.extend([u, v].map(|along| row(Some(at), along, -rough.slip.dot(along), f64::NEG_INFINITY)));
        }
    }
    rows
}

/// Improves the loads and `motion` until the squared error is within `allowed`, or a load reaches zero. Gives the number
/// of iterations.
pub(super) fn polish(
    contacts: &mut [PackedContact],
    rough: &mut [Rough],
    mut rods: Option<&mut Rods>,
    motion: &mut [DVec3],
    allowed: f64,
) -> usize {
    let mut rows = rows(contacts, rough);
    let along = |row: &Row, motion: &[DVec3]| {
        let contact = &contacts[row.contact];
        row.along.dot(motion[contact.rows[0] as usize] - motion[contact.rows[1] as usize] * contact.sides)
    };
    let mut moved: Vec<_> = contacts.iter().flat_map(|contact| contact.rows).map(|row| row as usize).collect();
    moved.extend(rods.iter().flat_map(|rods| rods.ends()));
    moved.sort_unstable();
    moved.dedup();
    let mut residuals: Vec<_> = rows.iter().map(|row| row.target - along(row, motion)).collect();
    let (mut response, mut last, mut iterations) = (vec![DVec3::ZERO; motion.len()], f64::INFINITY, 0);
    while iterations < 2 * rows.len() + 4 && residuals.iter().map(|x| x * x).sum::<f64>() > 1e-4 * allowed {
        iterations += 1;
        let size: f64 = rows.iter().zip(&residuals).map(|(row, x)| x * x * contacts[row.contact].mass).sum();
        moved.iter().for_each(|row| response[*row] = DVec3::ZERO);
        let mut diagonal = 0.0;
        for (row, residual) in rows.iter_mut().zip(&residuals) {
            let contact = &contacts[row.contact];
            row.direction = residual * contact.mass + row.direction * (size / last);
            contact.give(row.along * row.direction, contact.rows.map(|row| response[row as usize]), &mut response);
            diagonal += row.direction * row.direction / contact.mass;
        }
        rods.iter_mut().for_each(|rods| rods.respond(&mut response));
        let curvature: f64 = rows.iter().map(|row| row.direction * along(row, &response)).sum();
        let room = rows.iter().filter(|row| row.direction < 0.0).map(|row| (row.least - row.change) / row.direction);
        // Loads that cancel each other move nothing: the contacts repeat or contradict each other.
        let (room, is_null) = (room.fold(f64::INFINITY, f64::min), curvature.is_nan() || curvature <= 1e-14 * diagonal);
        let step = if is_null { room } else { room.min(size / curvature) };
        if !step.is_finite() {
            break;
        }
        for (row, residual) in rows.iter_mut().zip(&mut residuals) {
            *residual -= step * along(row, &response);
            row.change = (row.change + step * row.direction).max(row.least);
        }
        moved.iter().for_each(|row| motion[*row] += response[*row] * step);
        last = size;
        if step == room {
            break;
        }
    }
    for row in rows {
        match row.rough {
            Some(at) => rough[at].drag.value += row.along * row.change,
            None => contacts[row.contact].load.value += row.change,
        }
    }
    iterations
}
