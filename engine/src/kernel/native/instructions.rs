//! The machine code for each instruction.

use super::Width;
use super::assembler::{Assembler, Emitted, at, frame_at, xmm, ymm};
use super::registers::{Contents, Location};
use crate::base::LANES;
use crate::base::op::Op;
use crate::kernel::schedule::{Action, Instruction, Storage};
use iced_x86::Code::{self, *};
use iced_x86::{Instruction as X86, MemoryOperand, Register, code_asm as x86};

const BROADCAST: [Code; 2] = [VEX_Vbroadcastsd_ymm_m64, EVEX_Vbroadcastsd_zmm_k1z_xmmm64];
const SQRT: [Code; 2] = [VEX_Vsqrtpd_ymm_ymmm256, EVEX_Vsqrtpd_zmm_k1z_zmmm512b64_er];
const ROUND: [Code; 2] = [VEX_Vroundpd_ymm_ymmm256_imm8, EVEX_Vrndscalepd_zmm_k1z_zmmm512b64_imm8_sae];
const PERMUTE: [Code; 2] = [VEX_Vpermpd_ymm_ymmm256_imm8, EVEX_Vpermpd_zmm_k1z_zmmm512b64_imm8];
const SHIFT_LEFT: [Code; 2] = [VEX_Vpsllq_ymm_ymm_imm8, EVEX_Vpsllq_zmm_k1z_zmmm512b64_imm8];
const SHIFT_RIGHT: [Code; 2] = [VEX_Vpsrlq_ymm_ymm_imm8, EVEX_Vpsrlq_zmm_k1z_zmmm512b64_imm8];
const ADD: [Code; 2] = [VEX_Vaddpd_ymm_ymm_ymmm256, EVEX_Vaddpd_zmm_k1z_zmm_zmmm512b64_er];
const SUB: [Code; 2] = [VEX_Vsubpd_ymm_ymm_ymmm256, EVEX_Vsubpd_zmm_k1z_zmm_zmmm512b64_er];
const MUL: [Code; 2] = [VEX_Vmulpd_ymm_ymm_ymmm256, EVEX_Vmulpd_zmm_k1z_zmm_zmmm512b64_er];
const DIV: [Code; 2] = [VEX_Vdivpd_ymm_ymm_ymmm256, EVEX_Vdivpd_zmm_k1z_zmm_zmmm512b64_er];
const MIN: [Code; 2] = [VEX_Vminpd_ymm_ymm_ymmm256, EVEX_Vminpd_zmm_k1z_zmm_zmmm512b64_sae];
const MAX: [Code; 2] = [VEX_Vmaxpd_ymm_ymm_ymmm256, EVEX_Vmaxpd_zmm_k1z_zmm_zmmm512b64_sae];
const AND: [Code; 2] = [VEX_Vandpd_ymm_ymm_ymmm256, EVEX_Vandpd_zmm_k1z_zmm_zmmm512b64];
const AND_NOT: [Code; 2] = [VEX_Vandnpd_ymm_ymm_ymmm256, EVEX_Vandnpd_zmm_k1z_zmm_zmmm512b64];
const OR: [Code; 2] = [VEX_Vorpd_ymm_ymm_ymmm256, EVEX_Vorpd_zmm_k1z_zmm_zmmm512b64];
const XOR: [Code; 2] = [VEX_Vxorpd_ymm_ymm_ymmm256, EVEX_Vxorpd_zmm_k1z_zmm_zmmm512b64];
const INT_ADD: [Code; 2] = [VEX_Vpaddq_ymm_ymm_ymmm256, EVEX_Vpaddq_zmm_k1z_zmm_zmmm512b64];
const INT_MUL: [Code; 2] = [VEX_Vpmuludq_ymm_ymm_ymmm256, EVEX_Vpmuludq_zmm_k1z_zmm_zmmm512b64];

/// The 132, 213 and 231 forms.
type FusedForms = [[Code; 2]; 3];
const MUL_ADD: FusedForms = [
    [VEX_Vfmadd132pd_ymm_ymm_ymmm256, EVEX_Vfmadd132pd_zmm_k1z_zmm_zmmm512b64_er],
    [VEX_Vfmadd213pd_ymm_ymm_ymmm256, EVEX_Vfmadd213pd_zmm_k1z_zmm_zmmm512b64_er],
    [VEX_Vfmadd231pd_ymm_ymm_ymmm256, EVEX_Vfmadd231pd_zmm_k1z_zmm_zmmm512b64_er],
];
const MUL_SUB: FusedForms = [
    [VEX_Vfmsub132pd_ymm_ymm_ymmm256, EVEX_Vfmsub132pd_zmm_k1z_zmm_zmmm512b64_er],
    [VEX_Vfmsub213pd_ymm_ymm_ymmm256, EVEX_Vfmsub213pd_zmm_k1z_zmm_zmmm512b64_er],
    [VEX_Vfmsub231pd_ymm_ymm_ymmm256, EVEX_Vfmsub231pd_zmm_k1z_zmm_zmmm512b64_er],
];
const NEG_MUL_ADD: FusedForms = [
    [VEX_Vfnmadd132pd_ymm_ymm_ymmm256, EVEX_Vfnmadd132pd_zmm_k1z_zmm_zmmm512b64_er],
    [VEX_Vfnmadd213pd_ymm_ymm_ymmm256, EVEX_Vfnmadd213pd_zmm_k1z_zmm_zmmm512b64_er],
    [VEX_Vfnmadd231pd_ymm_ymm_ymmm256, EVEX_Vfnmadd231pd_zmm_k1z_zmm_zmmm512b64_er],
];

impl Assembler<'_> {
    pub fn instruction(&mut self, instruction: &Instruction) -> Emitted {
        let result = match instruction.action {
            Action::Compute(op) => self.compute(op, instruction)?,
            Action::Param(param) => self.broadcast(instruction, at(Register::RDX, 8 * param))?,
            Action::Gather { table, uniform } => self.gather(instruction, table, uniform)?,
            Action::Permute(from) => {
                self.unary(instruction, PERMUTE, Some(from.iter().rev().fold(0, |lanes, lane| lanes << 2 | lane)))?
            }
            Action::Sum | Action::Begin | Action::Repeat => unreachable!("`instructions` emits these"),
            Action::Store => {
                let (value, home) = (self.fetch(instruction, 0)?, self.home(Storage::Stream(instruction.to))?);
                self.finish(instruction, None);
                return self.store(home, value);
            }
        };
        self.finish(instruction, Some(result));
        Ok(())
    }

    /// Gives the register of the result.
    fn compute(&mut self, op: Op, instruction: &Instruction) -> Emitted<usize> {
        match op {
            Op::Copy => self.own(instruction, 0),
            Op::Sqrt => self.unary(instruction, SQRT, None),
            Op::Nearest => self.unary(instruction, ROUND, Some(8)),
            Op::Floor => self.unary(instruction, ROUND, Some(9)),
            Op::Ceil => self.unary(instruction, ROUND, Some(10)),
            Op::Trunc => self.unary(instruction, ROUND, Some(11)),
            Op::Shl(by) => self.unary(instruction, SHIFT_LEFT, Some(by)),
            Op::Shr(by) => self.unary(instruction, SHIFT_RIGHT, Some(by)),
            Op::Eq => self.compare(instruction, 0),
            Op::Lt => self.compare(instruction, 1),
            Op::Le => self.compare(instruction, 2),
            Op::Ne => self.compare(instruction, 4),
            Op::NotLt => self.compare(instruction, 5),
            Op::MulAdd => self.fused(MUL_ADD, instruction),
            Op::MulSub => self.fused(MUL_SUB, instruction),
            Op::NegMulAdd => self.fused(NEG_MUL_ADD, instruction),
            Op::Select => self.select(instruction),
            Op::Call(_) => self.call(instruction),
            Op::Add => self.binary(op, ADD, instruction),
            Op::Sub => self.binary(op, SUB, instruction),
            Op::Mul => self.binary(op, MUL, instruction),
            Op::Div => self.binary(op, DIV, instruction),
            Op::Min => self.binary(op, MIN, instruction),
            Op::Max => self.binary(op, MAX, instruction),
            Op::And => self.binary(op, AND, instruction),
            Op::AndNot => self.binary(op, AND_NOT, instruction),
            Op::Or => self.binary(op, OR, instruction),
            Op::Xor => self.binary(op, XOR, instruction),
            Op::IntAdd => self.binary(op, INT_ADD, instruction),
            Op::IntMul => self.binary(op, INT_MUL, instruction),
        }
    }

    fn binary(&mut self, op: Op, codes: [Code; 2], instruction: &Instruction) -> Emitted<usize> {
        let swap = op.commutes() && matches!(self.locate(instruction, 0), Location::Memory(_));
        let (a, to) = (self.fetch(instruction, usize::from(swap))?, self.target(instruction)?);
        self.three(codes, to, a, self.locate(instruction, usize::from(!swap))).map(|()| to)
    }

    /// A register that holds an argument and may be overwritten.
    pub fn own(&mut self, instruction: &Instruction, arg: usize) -> Emitted<usize> {
        let register = self.expendable(instruction, arg).map_or_else(|| self.reserve(instruction), Ok)?;
        self.load(register, self.locate(instruction, arg)).map(|()| register)
    }

    fn three(&mut self, codes: [Code; 2], to: usize, a: usize, b: Location) -> Emitted {
        let (code, to, a) = (self.pick(codes), self.vector(to), self.vector(a));
        let encoded = match b {
            Location::Register(b) => X86::with3(code, to, a, self.vector(b)),
            Location::Memory(b) => X86::with3(code, to, a, self.home(b)?),
        };
        self.emit(encoded)
    }

    fn with_immediate(&mut self, code: Code, to: Register, a: usize, b: Location, immediate: u32) -> Emitted {
        let encoded = match b {
            Location::Register(b) => X86::with4(code, to, self.vector(a), self.vector(b), immediate),
            Location::Memory(b) => X86::with4(code, to, self.vector(a), self.home(b)?, immediate),
        };
        self.emit(encoded)
    }

    fn unary(&mut self, instruction: &Instruction, codes: [Code; 2], immediate: Option<u8>) -> Emitted<usize> {
        let (a, result) = (self.fetch(instruction, 0)?, self.target(instruction)?);
        let (code, to, a) = (self.pick(codes), self.vector(result), self.vector(a));
        self.emit(match immediate {
            Some(immediate) => X86::with3(code, to, a, u32::from(immediate)),
            None => X86::with2(code, to, a),
        })?;
        Ok(result)
    }

    fn compare(&mut self, instruction: &Instruction, predicate: u32) -> Emitted<usize> {
        let (a, to) = (self.fetch(instruction, 0)?, self.target(instruction)?);
        let b = self.locate(instruction, 1);
        if self.width == Width::Avx2 {
            self.with_immediate(VEX_Vcmppd_ymm_ymm_ymmm256_imm8, ymm(to), a, b, predicate)?;
        } else {
            self.with_immediate(EVEX_Vcmppd_kr_k1_zmm_zmmm512b64_imm8_sae, Register::K1, a, b, predicate)?;
            self.emit(X86::with2(EVEX_Vpmovm2q_zmm_kr, self.vector(to), Register::K1))?;
        }
        Ok(to)
    }

    /// The result overwrites one argument, and one other may stay in memory.
    fn fused(&mut self, forms: FusedForms, instruction: &Instruction) -> Emitted<usize> {
        let in_memory = |this: &Self, arg| matches!(this.locate(instruction, arg), Location::Memory(_));
        let spare = [2, 0, 1].into_iter().find(|arg| self.expendable(instruction, *arg).is_some());
        let first = spare.or([2, 0, 1].into_iter().find(|arg| in_memory(self, *arg))).unwrap_or(2);
        let (form, second, third) = match first {
            2 if in_memory(self, 0) => (2, 1, 0),
            2 => (2, 0, 1),
            _ if in_memory(self, 1 - first) => (0, 2, 1 - first),
            _ => (1, 1 - first, 2),
        };
        let (second, to) = (self.fetch(instruction, second)?, self.own(instruction, first)?);
        self.three(forms[form], to, second, self.locate(instruction, third)).map(|()| to)
    }

    fn select(&mut self, instruction: &Instruction) -> Emitted<usize> {
        if self.width == Width::Avx512 {
            /// The truth table of "the second where the first is set, and else the third".
            const BLEND: u32 = 0xca;
            let (yes, to) = (self.fetch(instruction, 1)?, self.own(instruction, 0)?);
            let code = EVEX_Vpternlogq_zmm_k1z_zmm_zmmm512b64_imm8;
            return self.with_immediate(code, self.vector(to), yes, self.locate(instruction, 2), BLEND).map(|()| to);
        }
        let (mask, no, to) =
            (ymm(self.fetch(instruction, 0)?), ymm(self.fetch(instruction, 2)?), self.target(instruction)?);
        let code = VEX_Vblendvpd_ymm_ymm_ymmm256_ymm;
        let encoded = match self.locate(instruction, 1) {
            Location::Register(yes) => X86::with4(code, ymm(to), no, ymm(yes), mask),
            Location::Memory(yes) => X86::with4(code, ymm(to), no, self.home(yes)?, mask),
        };
        self.emit(encoded).map(|()| to)
    }

    fn broadcast(&mut self, instruction: &Instruction, from: MemoryOperand) -> Emitted<usize> {
        let to = self.target(instruction)?;
        self.emit(X86::with2(self.pick(BROADCAST), self.vector(to), from)).map(|()| to)
    }

    /// An index that is negative, huge or NaN converts to a large unsigned number, which the minimum makes the last.
    fn gather(&mut self, instruction: &Instruction, table: usize, uniform: bool) -> Emitted<usize> {
        let (entry, index) = (8 * (self.listing.streams.len() + 2 * table), self.fetch(instruction, 0)?);
        if uniform {
            let to = self.target(instruction)?;
            let convert = self.pick([VEX_Vcvttsd2si_r64_xmmm64, EVEX_Vcvttsd2si_r64_xmmm64_sae]);
            self.emit(X86::with2(convert, Register::RAX, xmm(index)))?;
            self.asm.cmp(x86::rax, x86::ptr(x86::rsi + entry + 8))?;
            self.asm.cmova(x86::rax, x86::ptr(x86::rsi + entry + 8))?;
            self.asm.shl(x86::rax, 3)?;
            self.asm.add(x86::rax, x86::ptr(x86::rsi + entry))?;
            return self.emit(X86::with2(self.pick(BROADCAST), self.vector(to), at(Register::RAX, 0))).map(|()| to);
        }
        let (whole, spare, to) = (self.reserve(instruction)?, self.reserve(instruction)?, self.reserve(instruction)?);
        let half = if self.width == Width::Avx2 { xmm } else { ymm };
        let convert = self.pick([VEX_Vcvttpd2dq_xmm_ymmm256, EVEX_Vcvttpd2dq_ymm_k1z_zmmm512b64_sae]);
        self.emit(X86::with2(convert, half(whole), self.vector(index)))?;
        let spread = self.pick([VEX_Vpbroadcastd_xmm_xmmm32, EVEX_Vpbroadcastd_ymm_k1z_xmmm32]);
        self.emit(X86::with2(spread, half(spare), at(Register::RSI, entry + 8)))?;
        let least = self.pick([VEX_Vpminud_xmm_xmm_xmmm128, EVEX_Vpminud_ymm_k1z_ymm_ymmm256b32]);
        self.emit(X86::with3(least, half(whole), half(whole), half(spare)))?;
        if self.width == Width::Avx2 {
            // Four plain loads beat `vgatherdpd` on most CPUs that have no AVX-512.
            self.emit(X86::with2(VEX_Vpmovzxdq_ymm_xmmm128, ymm(whole), xmm(whole)))?;
            self.emit(X86::with3(VEX_Vpsllq_ymm_ymm_imm8, ymm(whole), ymm(whole), 3))?;
            self.emit(X86::with2(VEX_Vpbroadcastq_ymm_xmmm64, ymm(spare), at(Register::RSI, entry)))?;
            self.emit(X86::with3(VEX_Vpaddq_ymm_ymm_ymmm256, ymm(whole), ymm(whole), ymm(spare)))?;
            self.emit(X86::with3(VEX_Vextracti128_xmmm128_ymm_imm8, xmm(spare), ymm(whole), 1))?;
            for (addresses, pair) in [(whole, to), (spare, whole)] {
                self.emit(X86::with2(VEX_Vmovq_rm64_xmm, Register::RAX, xmm(addresses)))?;
                self.emit(X86::with2(VEX_Vmovsd_xmm_m64, xmm(pair), at(Register::RAX, 0)))?;
                self.emit(X86::with3(VEX_Vpextrq_rm64_xmm_imm8, Register::RAX, xmm(addresses), 1))?;
                self.emit(X86::with3(VEX_Vmovhpd_xmm_xmm_m64, xmm(pair), xmm(pair), at(Register::RAX, 0)))?;
            }
            self.emit(X86::with4(VEX_Vinsertf128_ymm_ymm_xmmm128_imm8, ymm(to), ymm(to), xmm(whole), 1))?;
        } else {
            self.three(XOR, to, to, Location::Register(to))?;
            self.asm.mov(x86::rax, x86::ptr(x86::rsi + entry))?;
            let entries = MemoryOperand::with_base_index_scale(Register::RAX, half(whole), 8);
            self.asm.kxnorb(x86::k1, x86::k0, x86::k0)?;
            let mut gather = X86::with2(EVEX_Vgatherdpd_zmm_k1_vm32y, self.vector(to), entries)?;
            gather.set_op_mask(Register::K1);
            self.emit(Ok(gather))?;
        }
        (self.contents[whole], self.contents[spare]) = (Contents::Free, Contents::Free);
        Ok(to)
    }

    /// Adds to a total one logical vector after another, whatever the width.
    pub fn sum(&mut self, instruction: &Instruction, pinned: Option<usize>) -> Emitted {
        let (value, home) = (self.fetch(instruction, 0)?, frame_at(instruction.to * LANES));
        let total = pinned.map_or_else(|| self.reserve(instruction), Ok)?;
        let add = self.pick([VEX_Vaddpd_ymm_ymm_ymmm256, EVEX_Vaddpd_ymm_k1z_ymm_ymmm256b64]);
        self.emit(match pinned {
            Some(_) => X86::with3(add, ymm(total), ymm(total), ymm(value)),
            None => X86::with3(add, ymm(total), ymm(value), home),
        })?;
        if self.width == Width::Avx512 {
            let high = self.target(instruction)?;
            self.emit(X86::with3(EVEX_Vextractf64x4_ymmm256_k1z_zmm_imm8, ymm(high), self.vector(value), 1))?;
            self.emit(X86::with3(add, ymm(total), ymm(total), ymm(high)))?;
            self.contents[high] = Contents::Free;
        }
        if pinned.is_none() {
            let store = self.pick([VEX_Vmovupd_ymmm256_ymm, EVEX_Vmovupd_ymmm256_k1z_ymm]);
            self.emit(X86::with2(store, home, ymm(total)))?;
            self.contents[total] = Contents::Free;
        }
        self.finish(instruction, None);
        Ok(())
    }

    /// Clears the zero flag if a mask holds in any lane.
    pub fn test(&mut self, mask: usize) -> Emitted {
        if self.width == Width::Avx2 {
            return self.emit(X86::with2(VEX_Vtestpd_ymm_ymmm256, ymm(mask), ymm(mask)));
        }
        self.emit(X86::with2(EVEX_Vpmovq2m_kr_zmm, Register::K1, self.vector(mask)))?;
        self.asm.kortestb(x86::k1, x86::k1)
    }
}
