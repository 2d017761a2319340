//! The vector registers, as a cache of slots and streams. The value that is wanted last is the one to give way.

use super::assembler::{Assembler, Emitted};
use crate::kernel::schedule::{Action, Instruction, Listing, Storage};
use iced_x86::{Code, Instruction as X86, MemoryOperand};
use std::cmp::Reverse;
use std::collections::BTreeSet;

const LOAD: [Code; 2] = [Code::VEX_Vmovupd_ymm_ymmm256, Code::EVEX_Vmovupd_zmm_k1z_zmmm512];
const STORE: [Code; 2] = [Code::VEX_Vmovupd_ymmm256_ymm, Code::EVEX_Vmovupd_zmmm512_k1z_zmm];
/// The most registers that one instruction needs, besides those of its arguments.
const SCRATCH: usize = 3;
/// How many instructions ahead the next use of a value is looked for.
const HORIZON: usize = 96;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Contents {
    Free,
    /// A total, or scratch for the present instruction.
    Reserved,
    /// A copy of what is in memory.
    Clean(Storage),
    /// The same, of a value that no row changes, and it is never given up.
    Pinned(Storage),
    /// A slot's value, which has not been written to the slot.
    Dirty(Storage),
}

impl Contents {
    fn source(self) -> Option<Storage> {
        if let Self::Clean(source) | Self::Pinned(source) | Self::Dirty(source) = self { Some(source) } else { None }
    }
}

/// The last operand of most instructions can be either.
#[derive(Clone, Copy)]
pub(super) enum Location {
    Register(usize),
    Memory(Storage),
}

/// The values that no row changes, the most used first: as many as the `free` registers have room for beside the rest.
pub(super) fn invariants_to_pin(listing: &Listing, stages: &[Vec<Instruction>], free: usize) -> Vec<Storage> {
    let (mut uses, mut busiest) = (vec![0; listing.constants.len() + listing.prologue.len()], 0);
    for instructions in stages {
        let mut live = BTreeSet::new();
        for instruction in instructions {
            for (source, spent) in instruction.from.into_iter().zip(instruction.dies) {
                let Some(Storage::Slot(slot)) = source else { continue };
                uses.get_mut(slot).into_iter().for_each(|count| *count += 1);
                live.retain(|contents| !spent || *contents != slot);
            }
            live.extend(instruction.fills_slot().then_some(instruction.to));
            busiest = live.len().max(busiest);
        }
    }
    let mut slots: Vec<_> = (0..uses.len()).filter(|slot| uses[*slot] > 0).collect();
    slots.sort_by_key(|slot| Reverse(uses[*slot]));
    slots.into_iter().take(free.saturating_sub(busiest.max(2) + SCRATCH)).map(Storage::Slot).collect()
}

impl Assembler<'_> {
    fn find(&self, source: Option<Storage>) -> Option<usize> {
        self.contents.iter().position(|contents| source.is_some() && contents.source() == source)
    }

    /// Where an argument is now.
    pub fn locate(&self, instruction: &Instruction, arg: usize) -> Location {
        let source = instruction.from[arg].expect("the instruction has this argument");
        self.find(Some(source)).map_or(Location::Memory(source), Location::Register)
    }

    /// Brings an argument into a register.
    pub fn fetch(&mut self, instruction: &Instruction, arg: usize) -> Emitted<usize> {
        match self.locate(instruction, arg) {
            Location::Register(register) => Ok(register),
            Location::Memory(source) => {
                let register = self.reserve(instruction)?;
                self.load(register, Location::Memory(source))?;
                self.contents[register] = Contents::Clean(source);
                Ok(register)
            }
        }
    }

    /// The register of an argument that may be overwritten, because it is spent or will not be wanted soon.
    pub fn expendable(&self, instruction: &Instruction, arg: usize) -> Option<usize> {
        let register = self.find(instruction.from[arg])?;
        let is_idle = matches!(self.contents[register], Contents::Clean(source) if self.next_use(source) == HORIZON);
        (instruction.dies[arg] || is_idle).then_some(register)
    }

    /// A register for the result of an instruction that reads all its arguments before it writes.
    pub fn target(&mut self, instruction: &Instruction) -> Emitted<usize> {
        (0..3).find_map(|arg| self.expendable(instruction, arg)).map_or_else(|| self.reserve(instruction), Ok)
    }

    /// A register that holds none of the instruction's arguments. The caller gives it a value or sets it free.
    pub fn reserve(&mut self, instruction: &Instruction) -> Emitted<usize> {
        let register = self
            .contents
            .iter()
            .position(|contents| *contents == Contents::Free)
            .unwrap_or_else(|| self.victim(instruction));
        self.write_back(register)?;
        self.contents[register] = Contents::Reserved;
        Ok(register)
    }

    fn victim(&self, instruction: &Instruction) -> usize {
        let worth = |(register, contents): (usize, &Contents)| {
            let source = contents.source().filter(|source| {
                *contents != Contents::Pinned(*source) && !instruction.from.contains(&Some(*source))
            })?;
            // A copy costs no store to give up.
            Some((self.next_use(source) * if matches!(contents, Contents::Clean(_)) { 4 } else { 1 }, register))
        };
        self.contents.iter().enumerate().filter_map(worth).max().expect("an instruction needs only a few registers").1
    }

    fn next_use(&self, source: Storage) -> usize {
        let straight = self.ahead.iter().take(HORIZON).take_while(|instruction| instruction.action != Action::Begin);
        (1..)
            .zip(straight)
            .find(|(_, instruction)| instruction.from.contains(&Some(source)))
            .map_or(HORIZON, |(instructions, _)| instructions)
    }

    /// Ends an instruction: its spent arguments are forgotten, and `result` is the value of its slot.
    pub fn finish(&mut self, instruction: &Instruction, result: Option<usize>) {
        let spent =
            instruction.from.into_iter().zip(instruction.dies).filter_map(|(source, spent)| source.filter(|_| spent));
        for source in spent.chain(result.map(|_| Storage::Slot(instruction.to))) {
            if let Some(register) = self.find(Some(source)) {
                self.contents[register] = Contents::Free;
            }
        }
        if let Some(register) = result {
            self.contents[register] = Contents::Dirty(Storage::Slot(instruction.to));
        }
    }

    /// Leaves every value in memory, as both ends of a jump expect. It changes no flags.
    pub fn flush(&mut self) -> Emitted {
        for register in 0..self.contents.len() {
            self.write_back(register)?;
            if !matches!(self.contents[register], Contents::Reserved | Contents::Pinned(_)) {
                self.contents[register] = Contents::Free;
            }
        }
        Ok(())
    }

    fn write_back(&mut self, register: usize) -> Emitted {
        let Contents::Dirty(source) = self.contents[register] else { return Ok(()) };
        let home = self.home(source)?;
        self.store(home, register)
    }

    pub fn load(&mut self, register: usize, from: Location) -> Emitted {
        match from {
            Location::Register(from) if from == register => Ok(()),
            Location::Register(from) => {
                self.emit(X86::with2(self.pick(LOAD), self.vector(register), self.vector(from)))
            }
            Location::Memory(source) => {
                let home = self.home(source)?;
                self.load_from(register, home)
            }
        }
    }

    pub fn load_from(&mut self, register: usize, memory: MemoryOperand) -> Emitted {
        self.emit(X86::with2(self.pick(LOAD), self.vector(register), memory))
    }

    pub fn store(&mut self, memory: MemoryOperand, register: usize) -> Emitted {
        self.emit(X86::with2(self.pick(STORE), memory, self.vector(register)))
    }
}
