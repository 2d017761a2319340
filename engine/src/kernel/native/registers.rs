//! The vector registers, as a cache of slots and streams. The value that is wanted last is the one to give way.

use super::assembler::{Assembler, Emitted};
use crate::kernel::schedule::{Action, Listing, Source, Step};
use iced_x86::{Code, Instruction, MemoryOperand};
use std::cmp::Reverse;
use std::collections::BTreeSet;

const LOAD: [Code; 2] = [Code::VEX_Vmovupd_ymm_ymmm256, Code::EVEX_Vmovupd_zmm_k1z_zmmm512];
const STORE: [Code; 2] = [Code::VEX_Vmovupd_ymmm256_ymm, Code::EVEX_Vmovupd_zmmm512_k1z_zmm];
/// The most registers that one step needs, besides those of its arguments.
const SCRATCH: usize = 3;
/// How many steps ahead the next use of a value is looked for.
const HORIZON: usize = 96;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Held {
    Nothing,
    /// A total, or scratch for the present step.
    Reserved,
    /// A copy of what is in memory.
    Copy(Source),
    /// The same, of a value that no row changes, and it is never given up.
    Pinned(Source),
    /// A slot's value, which has not been written to the slot.
    Only(Source),
}

impl Held {
    fn source(self) -> Option<Source> {
        if let Self::Copy(source) | Self::Pinned(source) | Self::Only(source) = self { Some(source) } else { None }
    }
}

/// The last operand of most instructions can be either.
#[derive(Clone, Copy)]
pub(super) enum Location {
    Register(usize),
    Memory(Source),
}

/// The values that no row changes, the most used first: as many as the `free` registers have room for beside the rest.
pub(super) fn favourites(listing: &Listing, stages: &[Vec<Step>], free: usize) -> Vec<Source> {
    let (mut uses, mut busiest) = (vec![0; listing.constants.len() + listing.prologue.len()], 0);
    for steps in stages {
        let mut live = BTreeSet::new();
        for step in steps {
            for (source, spent) in step.from.into_iter().zip(step.spent) {
                let Some(Source::Slot(slot)) = source else { continue };
                uses.get_mut(slot).into_iter().for_each(|count| *count += 1);
                live.retain(|held| !spent || *held != slot);
            }
            live.extend(step.fills_slot().then_some(step.to));
            busiest = live.len().max(busiest);
        }
    }
    let mut slots: Vec<_> = (0..uses.len()).filter(|slot| uses[*slot] > 0).collect();
    slots.sort_by_key(|slot| Reverse(uses[*slot]));
    slots.into_iter().take(free.saturating_sub(busiest.max(2) + SCRATCH)).map(Source::Slot).collect()
}

impl Assembler<'_> {
    fn find(&self, source: Option<Source>) -> Option<usize> {
        self.held.iter().position(|held| source.is_some() && held.source() == source)
    }

    /// Where an argument is now.
    pub fn locate(&self, step: &Step, arg: usize) -> Location {
        let source = step.from[arg].expect("the step has this argument");
        self.find(Some(source)).map_or(Location::Memory(source), Location::Register)
    }

    /// Brings an argument into a register.
    pub fn fetch(&mut self, step: &Step, arg: usize) -> Emitted<usize> {
        match self.locate(step, arg) {
            Location::Register(register) => Ok(register),
            Location::Memory(source) => {
                let register = self.reserve(step)?;
                self.load(register, Location::Memory(source))?;
                self.held[register] = Held::Copy(source);
                Ok(register)
            }
        }
    }

    /// The register of an argument that may be overwritten, because it is spent or will not be wanted soon.
    pub fn expendable(&self, step: &Step, arg: usize) -> Option<usize> {
        let register = self.find(step.from[arg])?;
        let is_idle = matches!(self.held[register], Held::Copy(source) if self.next_use(source) == HORIZON);
        (step.spent[arg] || is_idle).then_some(register)
    }

    /// A register for the result of an instruction that reads all its arguments before it writes.
    pub fn target(&mut self, step: &Step) -> Emitted<usize> {
        (0..3).find_map(|arg| self.expendable(step, arg)).map_or_else(|| self.reserve(step), Ok)
    }

    /// A register that holds none of the step's arguments. The caller gives it a value or sets it free.
    pub fn reserve(&mut self, step: &Step) -> Emitted<usize> {
        let register = self.held.iter().position(|held| *held == Held::Nothing).unwrap_or_else(|| self.victim(step));
        self.write_back(register)?;
        self.held[register] = Held::Reserved;
        Ok(register)
    }

    fn victim(&self, step: &Step) -> usize {
        let worth = |(register, held): (usize, &Held)| {
            let source =
                held.source().filter(|source| *held != Held::Pinned(*source) && !step.from.contains(&Some(*source)))?;
            // A copy costs no store to give up.
            Some((self.next_use(source) * if matches!(held, Held::Copy(_)) { 4 } else { 1 }, register))
        };
        self.held.iter().enumerate().filter_map(worth).max().expect("a step needs only a few registers").1
    }

    fn next_use(&self, source: Source) -> usize {
        let straight = self.ahead.iter().take(HORIZON).take_while(|step| step.action != Action::Begin);
        (1..).zip(straight).find(|(_, step)| step.from.contains(&Some(source))).map_or(HORIZON, |(steps, _)| steps)
    }

    /// Ends a step: its spent arguments are forgotten, and `result` is the value of its slot.
    pub fn finish(&mut self, step: &Step, result: Option<usize>) {
        let spent = step.from.into_iter().zip(step.spent).filter_map(|(source, spent)| source.filter(|_| spent));
        for source in spent.chain(result.map(|_| Source::Slot(step.to))) {
            if let Some(register) = self.find(Some(source)) {
                self.held[register] = Held::Nothing;
            }
        }
        if let Some(register) = result {
            self.held[register] = Held::Only(Source::Slot(step.to));
        }
    }

    /// Leaves every value in memory, as both ends of a jump expect. It changes no flags.
    pub fn flush(&mut self) -> Emitted {
        for register in 0..self.held.len() {
            self.write_back(register)?;
            if !matches!(self.held[register], Held::Reserved | Held::Pinned(_)) {
                self.held[register] = Held::Nothing;
            }
        }
        Ok(())
    }

    fn write_back(&mut self, register: usize) -> Emitted {
        let Held::Only(source) = self.held[register] else { return Ok(()) };
        let home = self.home(source)?;
        self.store(home, register)
    }

    pub fn load(&mut self, register: usize, from: Location) -> Emitted {
        match from {
            Location::Register(from) if from == register => Ok(()),
            Location::Register(from) => {
                self.emit(Instruction::with2(self.pick(LOAD), self.vector(register), self.vector(from)))
            }
            Location::Memory(source) => {
                let home = self.home(source)?;
                self.load_from(register, home)
            }
        }
    }

    pub fn load_from(&mut self, register: usize, memory: MemoryOperand) -> Emitted {
        self.emit(Instruction::with2(self.pick(LOAD), self.vector(register), memory))
    }

    pub fn store(&mut self, memory: MemoryOperand, register: usize) -> Emitted {
        self.emit(Instruction::with2(self.pick(STORE), memory, self.vector(register)))
    }
}
