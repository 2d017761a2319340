//! The shape of a kernel's function: its entry, its loops and its exit.
//!
//! `rdi` is the frame, `rsi` the addresses, `rdx` the params, `rcx` the offset of the present rows, `r8` the offset to
//! stop at, and `r11` the present rows' offset in a ring. `rax` is scratch.

use super::registers::{Contents, invariants_to_pin};
use super::stages::{LAG, RING, Stages};
use super::{SLOT, Width, first_row, first_slot};
use crate::base::LANES;
use crate::kernel::schedule::{Action, Instruction, Listing, Storage};
use iced_x86::code_asm::{self as x86, AsmRegister64, CodeAssembler, CodeLabel};
use iced_x86::{Code, IcedError, Instruction as X86, MemoryOperand, Register};

pub(super) type Emitted<T = ()> = Result<T, IcedError>;

/// These hold the addresses of the first streams. All but the first two belong to the caller.
const BASES: [AsmRegister64; 8] = [x86::r9, x86::r10, x86::rbx, x86::rbp, x86::r12, x86::r13, x86::r14, x86::r15];
/// The first totals stay in vector registers, from the sixteenth down.
const PINNED_TOTALS: usize = 7;

pub(super) struct Assembler<'a> {
    pub asm: CodeAssembler,
    pub listing: &'a Listing,
    stages: &'a Stages,
    pub width: Width,
    /// What each vector register holds.
    pub contents: Vec<Contents>,
    /// The instructions after the present one.
    pub ahead: &'a [Instruction],
    /// The routine that makes scalar calls, if any instruction needs it.
    pub caller: Option<CodeLabel>,
}

/// Where a total is kept, if in a register.
fn pinned(listing: &Listing) -> Vec<(usize, usize)> {
    let summed =
        listing.body.iter().filter(|instruction| instruction.action == Action::Sum).map(|instruction| instruction.to);
    summed.take(PINNED_TOTALS).zip((0..16).rev()).collect()
}

pub(super) fn assemble(listing: &Listing, stages: &Stages, width: Width) -> Emitted<Vec<u8>> {
    let contents = vec![Contents::Free; if width == Width::Avx2 { 16 } else { 32 }];
    let mut assembler =
        Assembler { asm: CodeAssembler::new(64)?, listing, stages, width, contents, ahead: &[], caller: None };
    assembler.function()?;
    assembler.call_routine()?;
    assembler.asm.assemble(0)
}

impl<'a> Assembler<'a> {
    fn function(&mut self) -> Emitted {
        let (listing, totals) = (self.listing, pinned(self.listing));
        let bases = &BASES[..listing.streams.len().min(BASES.len())];
        let saved = bases.get(2..).unwrap_or_default();
        saved.iter().try_for_each(|base| self.asm.push(*base))?;
        bases.iter().enumerate().try_for_each(|(stream, base)| self.asm.mov(*base, x86::ptr(x86::rsi + 8 * stream)))?;
        for &(total, register) in &totals {
            self.contents[register] = Contents::Reserved;
            self.emit(X86::with2(Code::VEX_Vmovupd_ymm_ymmm256, ymm(register), frame_at(total * LANES)))?;
        }
        self.instructions(&listing.prologue, &totals)?;
        self.flush()?;
        let free: Vec<_> =
            (0..self.contents.len()).filter(|register| self.contents[*register] == Contents::Free).collect();
        for (&register, source) in
            free.iter().rev().zip(invariants_to_pin(listing, &self.stages.instructions, free.len()))
        {
            let home = self.home(source)?;
            self.load_from(register, home)?;
            self.contents[register] = Contents::Pinned(source);
        }
        self.rows(&totals)?;
        for &(total, register) in &totals {
            self.emit(X86::with2(Code::VEX_Vmovupd_ymmm256_ymm, frame_at(total * LANES), ymm(register)))?;
        }
        saved.iter().rev().try_for_each(|base| self.asm.pop(*base))?;
        self.asm.vzeroupper()?;
        self.asm.ret()
    }

    /// The loop over the rows. In each pass, a stage is skipped if its rows are not among them.
    fn rows(&mut self, totals: &[(usize, usize)]) -> Emitted {
        let (last, start) =
            (self.stages.instructions.len() - 1, x86::qword_ptr(x86::rdi + 8 * first_row(self.listing)));
        let pass = 8 * self.width.rows();
        if last > 0 {
            self.asm.mov(start, x86::rcx)?;
            self.asm.sub(x86::rcx, (last * LAG * pass) as i32)?;
        }
        let top = self.label()?;
        for (stage, instructions) in self.stages.instructions.iter().enumerate() {
            let mut skip = self.asm.create_label();
            if last > 0 {
                self.asm.add(x86::rcx, if stage == 0 { last as i32 } else { -1 } * (LAG * pass) as i32)?;
                self.asm.mov(x86::r11d, x86::ecx)?;
                self.asm.and(x86::r11d, ((RING - 1) * pass) as i32)?;
            }
            if stage > 0 {
                self.asm.cmp(x86::rcx, start)?;
                self.asm.jl(skip)?;
            }
            if stage < last {
                self.asm.cmp(x86::rcx, x86::r8)?;
                self.asm.jge(skip)?;
            }
            self.instructions(instructions, totals)?;
            self.flush()?;
            self.place(&mut skip)?;
        }
        self.asm.add(x86::rcx, pass as i32)?;
        self.asm.cmp(x86::rcx, x86::r8)?;
        self.asm.jl(top)
    }

    fn instructions(&mut self, instructions: &'a [Instruction], totals: &[(usize, usize)]) -> Emitted {
        let mut loops = Vec::new();
        for (at, instruction) in instructions.iter().enumerate() {
            self.ahead = &instructions[at + 1..];
            match instruction.action {
                Action::Begin => {
                    self.flush()?;
                    loops.push(self.label()?);
                }
                Action::Repeat => {
                    let mask = self.fetch(instruction, 0)?;
                    self.test(mask)?;
                    self.flush()?;
                    loops.pop().map_or(Ok(()), |top| self.asm.jnz(top))?;
                }
                Action::Sum => {
                    self.sum(instruction, totals.iter().find(|(total, _)| *total == instruction.to).map(|pin| pin.1))?
                }
                Action::Compute(_) | Action::Param(_) | Action::Gather { .. } | Action::Permute(_) | Action::Store => {
                    self.instruction(instruction)?
                }
            }
        }
        Ok(())
    }

    /// A label for the next instruction.
    fn label(&mut self) -> Emitted<CodeLabel> {
        let mut label = self.asm.create_label();
        self.place(&mut label).map(|()| label)
    }

    pub fn place(&mut self, label: &mut CodeLabel) -> Emitted {
        self.asm.set_label(label)?;
        self.asm.zero_bytes()
    }

    pub fn emit(&mut self, instruction: Emitted<X86>) -> Emitted {
        self.asm.add_instruction(instruction?)
    }

    pub fn vector(&self, register: usize) -> Register {
        if self.width == Width::Avx2 { ymm(register) } else { Register::ZMM0 + register as u32 }
    }

    /// The form of an instruction for this width.
    pub fn pick(&self, [avx2, avx512]: [Code; 2]) -> Code {
        if self.width == Width::Avx2 { avx2 } else { avx512 }
    }

    /// Where a value lives when it is in no register. The operand may use `rax`.
    pub fn home(&mut self, source: Storage) -> Emitted<MemoryOperand> {
        let (slots, first_ring) = (first_slot(self.listing), self.stages.first_ring);
        Ok(match source {
            Storage::Slot(slot) if slot < first_ring => frame_at(slots + slot * SLOT),
            Storage::Slot(slot) => {
                let ring = 8 * (slots + (first_ring + (slot - first_ring) * RING) * SLOT);
                MemoryOperand::with_base_index_scale_displ_size(Register::RDI, Register::R11, 1, ring as i64, 1)
            }
            Storage::Stream(stream) if stream < BASES.len() => {
                MemoryOperand::with_base_index(BASES[stream].into(), Register::RCX)
            }
            Storage::Stream(stream) => {
                self.asm.mov(x86::rax, x86::ptr(x86::rsi + 8 * stream))?;
                MemoryOperand::with_base_index(Register::RAX, Register::RCX)
            }
        })
    }
}

pub(super) fn ymm(register: usize) -> Register {
    Register::YMM0 + register as u32
}

pub(super) fn xmm(register: usize) -> Register {
    Register::XMM0 + register as u32
}

pub(super) fn at(base: Register, bytes: usize) -> MemoryOperand {
    MemoryOperand::with_base_displ(base, bytes as i64)
}

pub(super) fn frame_at(float: usize) -> MemoryOperand {
    at(Register::RDI, 8 * float)
}
