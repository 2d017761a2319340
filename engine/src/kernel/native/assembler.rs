//! The shape of a kernel's function: its entry, its loops and its exit.
//!
//! `rdi` is the frame, `rsi` the addresses, `rdx` the params, `rcx` the offset of the present rows and `r8` the offset
//! to stop at. `rax` and `r11` are scratch.

use super::registers::Held;
use super::{SLOT, Width, first_slot};
use crate::kernel::schedule::{Action, Listing, Source, Step};
use crate::world::LANES;
use iced_x86::code_asm::{self as x86, AsmRegister64, CodeAssembler, CodeLabel};
use iced_x86::{Code, IcedError, Instruction, MemoryOperand, Register};

pub(super) type Emitted<T = ()> = Result<T, IcedError>;

/// These hold the addresses of the first streams. All but the first two belong to the caller.
const BASES: [AsmRegister64; 8] = [x86::r9, x86::r10, x86::rbx, x86::rbp, x86::r12, x86::r13, x86::r14, x86::r15];
/// The first totals stay in the last vector registers.
const PINNED_TOTALS: usize = 4;

pub(super) struct Assembler<'a> {
    pub asm: CodeAssembler,
    pub listing: &'a Listing,
    pub width: Width,
    /// What each vector register holds.
    pub held: Vec<Held>,
    /// The steps after the present one.
    pub ahead: &'a [Step],
    /// The routine that makes scalar calls, if any step needs it.
    pub caller: Option<CodeLabel>,
}

/// Where a total is kept, if in a register.
fn pinned(listing: &Listing) -> Vec<(usize, usize)> {
    let summed = listing.body.iter().filter(|step| step.action == Action::Sum).map(|step| step.to);
    summed.take(PINNED_TOTALS).zip((0..16).rev()).collect()
}

pub(super) fn assemble(listing: &Listing, width: Width) -> Emitted<Vec<u8>> {
    let held = vec![Held::Nothing; if width == Width::Avx2 { 16 } else { 32 }];
    let mut assembler = Assembler { asm: CodeAssembler::new(64)?, listing, width, held, ahead: &[], caller: None };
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
            self.held[register] = Held::Reserved;
            self.emit(Instruction::with2(Code::VEX_Vmovupd_ymm_ymmm256, ymm(register), frame_at(total * LANES)))?;
        }
        self.steps(&listing.prologue, &totals)?;
        self.flush()?;
        let top = self.label()?;
        self.steps(&listing.body, &totals)?;
        self.asm.add(x86::rcx, if self.width == Width::Avx2 { 32 } else { 64 })?;
        self.asm.cmp(x86::rcx, x86::r8)?;
        self.asm.jb(top)?;
        for &(total, register) in &totals {
            self.emit(Instruction::with2(Code::VEX_Vmovupd_ymmm256_ymm, frame_at(total * LANES), ymm(register)))?;
        }
        saved.iter().rev().try_for_each(|base| self.asm.pop(*base))?;
        self.asm.vzeroupper()?;
        self.asm.ret()
    }

    fn steps(&mut self, steps: &'a [Step], totals: &[(usize, usize)]) -> Emitted {
        let mut loops = Vec::new();
        for (at, step) in steps.iter().enumerate() {
            self.ahead = &steps[at + 1..];
            match step.action {
                Action::Begin => {
                    self.flush()?;
                    loops.push(self.label()?);
                }
                Action::Repeat => {
                    let mask = self.fetch(step, 0)?;
                    self.test(mask)?;
                    self.flush()?;
                    loops.pop().map_or(Ok(()), |top| self.asm.jnz(top))?;
                }
                Action::Sum => self.sum(step, totals.iter().find(|(total, _)| *total == step.to).map(|pin| pin.1))?,
                _ => self.instruction(step)?,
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

    pub fn emit(&mut self, instruction: Emitted<Instruction>) -> Emitted {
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
    pub fn home(&mut self, source: Source) -> Emitted<MemoryOperand> {
        Ok(match source {
            Source::Slot(slot) => frame_at(first_slot(self.listing) + slot * SLOT),
            Source::Stream(stream) if stream < BASES.len() => {
                MemoryOperand::with_base_index(BASES[stream].into(), Register::RCX)
            }
            Source::Stream(stream) => {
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
