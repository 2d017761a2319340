//! Calls from machine code to the scalar functions, for the rare lanes that need them.

use super::assembler::{Assembler, Emitted, at, frame_at};
use super::{SLOT, first_slot};
use crate::base::op::Op;
use crate::kernel::schedule::{Action, Instruction};
use iced_x86::Register;
use iced_x86::code_asm::{self as x86, AsmRegister64};

/// The slots in which a call's mask and arguments are passed. The result replaces the mask.
pub(super) const ARGUMENTS: usize = 3;
/// The registers in use that a called function may change.
const VOLATILE: [AsmRegister64; 8] = [x86::rdi, x86::rsi, x86::rdx, x86::rcx, x86::r8, x86::r9, x86::r10, x86::r11];

extern "sysv64" fn scalar(instruction: &Instruction, arguments: &mut [[f64; SLOT]; ARGUMENTS], lanes: usize) {
    let (Action::Compute(op @ Op::Call(_)), [mask, a, b]) = (instruction.action, arguments) else { return };
    (0..lanes).for_each(|lane| mask[lane] = op.apply(mask[lane], a[lane], b[lane]));
}

impl Assembler<'_> {
    fn argument(&self, index: usize) -> usize {
        first_slot(self.listing) - (ARGUMENTS - index) * SLOT
    }

    /// The code refers to `instruction`, which stays where it is for as long as its code exists.
    pub fn call(&mut self, instruction: &Instruction) -> Emitted<usize> {
        let (result, mut skip) = (self.reserve(instruction)?, self.asm.create_label());
        let routine = *self.caller.get_or_insert_with(|| self.asm.create_label());
        // An empty mask is also the result.
        self.load(result, self.locate(instruction, 0))?;
        self.test(result)?;
        self.asm.jz(skip)?;
        for arg in 0..ARGUMENTS {
            self.load(result, self.locate(instruction, arg))?;
            self.store(frame_at(self.argument(arg)), result)?;
        }
        self.asm.mov(x86::rax, std::ptr::from_ref(instruction).expose_provenance() as u64)?;
        self.asm.call(routine)?;
        self.load_from(result, frame_at(self.argument(0)))?;
        self.place(&mut skip).map(|()| result)
    }

    /// Calls [`scalar`] for the instruction in `rax`, and leaves every register that matters as it was.
    pub fn call_routine(&mut self) -> Emitted {
        let Some(mut routine) = self.caller else { return Ok(()) };
        let (vectors, saved) = (self.contents.len(), |register: usize| at(Register::RSP, 8 * SLOT * register));
        self.place(&mut routine)?;
        VOLATILE.iter().chain(&[x86::rbp]).try_for_each(|register| self.asm.push(*register))?;
        self.asm.mov(x86::rbp, x86::rsp)?;
        self.asm.sub(x86::rsp, (8 * SLOT * vectors) as i32)?;
        self.asm.and(x86::rsp, -64)?;
        (0..vectors).try_for_each(|register| self.store(saved(register), register))?;
        self.asm.vzeroupper()?;
        self.asm.lea(x86::rsi, x86::ptr(x86::rdi + 8 * self.argument(0)))?;
        self.asm.mov(x86::rdi, x86::rax)?;
        self.asm.mov(x86::edx, self.width.rows() as u32)?;
        self.asm.mov(x86::rax, scalar as *const () as u64)?;
        self.asm.call(x86::rax)?;
        (0..vectors).try_for_each(|register| self.load_from(register, saved(register)))?;
        self.asm.mov(x86::rsp, x86::rbp)?;
        VOLATILE.iter().chain(&[x86::rbp]).rev().try_for_each(|register| self.asm.pop(*register))?;
        self.asm.ret()
    }
}
