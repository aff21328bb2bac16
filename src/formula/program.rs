//! A graph compiled to instructions on registers, which run across lanes.

use super::curve::{Curve, Reading};
use super::graph::{Binary, Graph, Id, Node, Unary};
use crate::failure::{Failure, Result};
use crate::simd::{Isa, Vector, WithVector, vectorized};
use std::cell::RefCell;
use std::sync::{Arc, LazyLock};

/// The vectors that a program may hold at once.
const REGISTERS: usize = 512;
/// The most vectors that an instruction serves at once.
const TOGETHER: usize = 6;

/// Room for the registers at the widest lanes. It is kept, since clearing it would cost more than
/// most programs do.
#[repr(align(64))]
struct File([f64; (REGISTERS + TOGETHER) * 8]);

impl File {
    /// The remainder changes no register, and lets the compiler drop the index check.
    #[inline(always)]
    fn register<L: Vector, const V: usize>(&mut self, index: usize) -> &mut [f64] {
        &mut self.0[index * V % REGISTERS * L::LANES..][..V * L::LANES]
    }

    #[inline(always)]
    fn read<L: Vector, const V: usize>(&mut self, index: usize) -> [L; V] {
        let (numbers, mut values) = (self.register::<L, V>(index), [L::zeroed(); V]);
        for k in 0..V {
            values[k] = L::load(&numbers[k * L::LANES..]);
        }
        values
    }

    #[inline(always)]
    fn write<L: Vector, const V: usize>(&mut self, index: usize, values: [L; V]) {
        let numbers = self.register::<L, V>(index);
        for k in 0..V {
            values[k].store(&mut numbers[k * L::LANES..]);
        }
    }
}

thread_local! {
    static FILE: RefCell<File> = const { RefCell::new(File([0.0; (REGISTERS + TOGETHER) * 8])) };
}

/// A flat list, so that one jump picks an operation.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
enum Operation {
    Constant,
    Add,
    Subtract,
    Multiply,
    Divide,
    /// `a * b + c`, from a product that nothing else needs.
    MultiplyAdd,
    Scale,
    Shift,
    /// The constant less `a`.
    SubtractFrom,
    DivideInto,
    Raise,
    Min,
    Max,
    Chain,
    Power,
    Sqrt,
    Abs,
    Exp,
    Ln,
    Tanh,
    Step,
    Less,
    AtMost,
    If,
    /// The constant is the curve's index.
    Lookup(Reading),
    Other(Unary),
}

#[derive(Clone, Copy, Debug)]
struct Instruction {
    operation: Operation,
    target: u16,
    operands: [u16; 3],
    constant: f64,
}

/// Computes outputs from `inputs` values, which are followed by `x` and `t`.
#[derive(Debug)]
pub struct Program {
    inputs: usize,
    /// Those that it reads, with `x` and `t`.
    used_inputs: Vec<usize>,
    instructions: Vec<Instruction>,
    outputs: Vec<u16>,
    registers: usize,
    curves: Vec<Arc<Curve>>,
}

/// Runs a program on one instruction set.
pub type Runner = fn(&Program, &[f64], &[f64], f64, &mut [f64]);

/// Finds an instruction set's lanes and its runner.
struct FindRunner;

impl WithVector for FindRunner {
    type Output = (usize, Runner);
    fn run<L: Vector>(self) -> Self::Output {
        (L::LANES, Program::run::<L>)
    }
}

/// A node's operation, its operands and its constant.
fn select(graph: &Graph, id: Id, is_private: impl Fn(Id) -> bool) -> (Operation, Vec<Id>, f64) {
    use Operation::*;
    let product = |id: Id| match graph.nodes()[id] {
        Node::Binary(Binary::Multiply, a, b) if is_private(id) && graph.value(b).is_none() => {
            Some([a, b])
        }
        _ => None,
    };
    match graph.nodes()[id] {
        Node::Constant(_) | Node::Input(_) => {
            (Constant, vec![], graph.value(id).unwrap_or_default())
        }
        Node::Unary(function, a) => {
            let own = [
                (Unary::Sqrt, Sqrt),
                (Unary::Abs, Abs),
                (Unary::Exp, Exp),
                (Unary::Ln, Ln),
                (Unary::Tanh, Tanh),
                (Unary::Step, Step),
            ];
            (
                own.into_iter()
                    .find(|pair| pair.0 == function)
                    .map_or(Other(function), |pair| pair.1),
                vec![a],
                0.0,
            )
        }
        Node::Binary(operation, a, b) => match (operation, graph.value(a), graph.value(b)) {
            (Binary::Add, _, Some(b)) => (Shift, vec![a], b),
            (Binary::Subtract, _, Some(b)) => (Shift, vec![a], -b),
            (Binary::Multiply, _, Some(b)) => (Scale, vec![a], b),
            // Only the inverse of a power of two is exact.
            (Binary::Divide, _, Some(b)) if b.to_bits() << 12 == 0 && b.is_normal() => {
                (Scale, vec![a], 1.0 / b)
            }
            (Binary::Power, _, Some(b)) => (Raise, vec![a], b),
            (Binary::Subtract, Some(a), _) => (SubtractFrom, vec![b], a),
            (Binary::Divide, Some(a), _) => (DivideInto, vec![b], a),
            (Binary::Add, ..) => match (product(a), product(b)) {
                (Some([x, y]), _) => (MultiplyAdd, vec![x, y, b], 0.0),
                (_, Some([x, y])) => (MultiplyAdd, vec![x, y, a], 0.0),
                _ => (Add, vec![a, b], 0.0),
            },
            (Binary::Subtract, ..) => (Subtract, vec![a, b], 0.0),
            (Binary::Multiply, ..) => (Multiply, vec![a, b], 0.0),
            (Binary::Divide, ..) => (Divide, vec![a, b], 0.0),
            (Binary::Power, ..) => (Power, vec![a, b], 0.0),
            (Binary::Min, ..) => (Min, vec![a, b], 0.0),
            (Binary::Max, ..) => (Max, vec![a, b], 0.0),
            (Binary::Chain, ..) => (Chain, vec![a, b], 0.0),
            (Binary::Less, ..) => (Less, vec![a, b], 0.0),
            (Binary::AtMost, ..) => (AtMost, vec![a, b], 0.0),
        },
        Node::If(operands) => (If, operands.into(), 0.0),
        Node::Lookup(curve, reading, a) => (Lookup(reading), vec![a], curve as f64),
    }
}

impl Program {
    /// The graph's input `inputs` is `x`, and the next is `t`.
    pub fn compile(graph: &Graph, inputs: usize, roots: &[Id]) -> Result<Self> {
        let (nodes, needed) = (graph.nodes(), graph.needed(roots));
        if graph.inputs(roots).iter().any(|&input| input >= super::SLOPES) {
            return Err(Failure::input("only `diffusion` and given ends may depend on dx()"));
        }
        let mut readers = vec![0; nodes.len()];
        roots.iter().for_each(|&root| readers[root] += 1);
        for (node, _) in nodes.iter().zip(needed).filter(|(_, needed)| *needed) {
            node.operands().for_each(|operand| readers[operand] += 1);
        }

        // Backwards, a register is taken at a value's last use, and is free before it is made.
        let mut program = Self {
            inputs,
            used_inputs: Vec::new(),
            instructions: Vec::new(),
            outputs: Vec::new(),
            registers: inputs + 2,
            curves: graph.curves().into(),
        };
        let (mut places, mut free) = (vec![None; nodes.len()], Vec::new());
        for &root in roots {
            let place = program.place(nodes[root], &mut places[root], &mut free)?;
            program.outputs.push(place);
        }
        for id in (0..nodes.len()).rev().filter(|&id| !matches!(nodes[id], Node::Input(_))) {
            let Some(target) = places[id] else { continue };
            free.push(target);
            let (operation, used, constant) = select(graph, id, |id| readers[id] == 1);
            let mut operands = [0; 3];
            for (operand, id) in operands.iter_mut().zip(used) {
                *operand = program.place(nodes[id], &mut places[id], &mut free)?;
            }
            program.instructions.push(Instruction { operation, target, operands, constant });
        }
        program.instructions.reverse();
        Ok(program)
    }

    fn place(&mut self, node: Node, place: &mut Option<u16>, free: &mut Vec<u16>) -> Result<u16> {
        if let Node::Input(index) = node {
            if place.replace(index as u16).is_none() {
                self.used_inputs.push(index);
            }
            return Ok(index as u16);
        }
        let register = *place.get_or_insert_with(|| {
            free.pop().unwrap_or_else(|| {
                self.registers += 1;
                self.registers as u16 - 1
            })
        });
        if self.registers > REGISTERS {
            return Err(Failure::input(format!(
                "the formulas hold more than the limit of {REGISTERS} values at once"
            )));
        }
        Ok(register)
    }

    /// The number of its results.
    pub fn rows(&self) -> usize {
        self.outputs.len()
    }

    /// The runner for each count of lanes, from 0 to 8.
    pub fn runners() -> [Runner; 9] {
        let mut runners: [Runner; 9] = [Self::run::<f64>; 9];
        for (lanes, runner) in Isa::ALL.iter().filter_map(|isa| isa.with_wide_vector(FindRunner)) {
            runners[lanes] = runner;
        }
        runners
    }

    /// Runs a function of `x` and `t` alone on the widest vectors, whose lanes must divide the positions.
    pub fn sample(&self, x: &[f64], t: f64, out: &mut [f64]) {
        static WIDEST: LazyLock<Runner> = LazyLock::new(|| {
            Isa::best().with_wide_vector(FindRunner).map_or(Program::run::<f64>, |found| found.1)
        });
        WIDEST(self, &[], x, t, out);
    }

    /// Runs on as many states as `x` holds, which must be a multiple of the lanes.
    pub fn run<L: Vector>(&self, q: &[f64], x: &[f64], t: f64, out: &mut [f64]) {
        let call = &Call { program: self, q, x, t };
        FILE.with_borrow_mut(move |file| {
            let (vectors, mut first) = (call.x.len() / L::LANES, 0);
            while first < vectors {
                let left = (vectors - first).min(TOGETHER);
                first += match if left * call.program.registers <= REGISTERS { left } else { 1 } {
                    1 => call.together::<L, 1>(file, first, out),
                    2 => call.together::<L, 2>(file, first, out),
                    3 => call.together::<L, 3>(file, first, out),
                    5 => call.together::<L, 5>(file, first, out),
                    TOGETHER => call.together::<L, TOGETHER>(file, first, out),
                    _ => call.together::<L, 4>(file, first, out),
                };
            }
        });
    }
}

#[derive(Clone, Copy)]
struct Call<'a> {
    program: &'a Program,
    q: &'a [f64],
    x: &'a [f64],
    t: f64,
}

impl Call<'_> {
    /// Serves `V` vectors from the `first` on, and returns that count.
    #[inline(always)]
    fn together<L: Vector, const V: usize>(
        &self,
        file: &mut File,
        first: usize,
        out: &mut [f64],
    ) -> usize {
        vectorized! {
            self.execute::<L, V>(file, first, out)
        };
        V
    }

    /// Each instruction serves all `V` vectors, so none waits for the one before.
    #[inline(always)]
    fn execute<L: Vector, const V: usize>(&self, file: &mut File, first: usize, out: &mut [f64]) {
        let (&Self { program, q, x, t }, zero) = (self, L::zeroed());
        let span = |row: usize| {
            let start = row * x.len() + first * L::LANES;
            start..start + V * L::LANES
        };
        for &input in &program.used_inputs {
            if input > program.inputs {
                file.write(input, [L::splat(t); V]);
            } else {
                let row = if input < program.inputs { &q[span(input)] } else { &x[span(0)] };
                copy::<L, V>(row, file.register::<L, V>(input));
            }
        }
        for &Instruction { operation, target, operands: [a, b, c], constant } in
            &program.instructions
        {
            let (target, [a, b, c]) =
                (usize::from(target), [usize::from(a), usize::from(b), usize::from(c)]);
            macro_rules! each {
                ([$($operand:ident),*] $value:expr) => {
                    {
                        $(let $operand = file.read::<L, V>($operand);)*
                        let mut values = [zero; V];
                        for k in 0..V {
                            $(let $operand = $operand[k];)*
                            values[k] = $value;
                        }
                        file.write(target, values);
                    }
                };
            }
            match operation {
                Operation::Constant => each!([] L::splat(constant)),
                Operation::Add => each!([a, b] a + b),
                Operation::Subtract => each!([a, b] a - b),
                Operation::Multiply => each!([a, b] a * b),
                Operation::Divide => each!([a, b] a / b),
                Operation::MultiplyAdd => each!([a, b, c] a.mul_add(b, c)),
                Operation::Scale => each!([a] a * constant),
                Operation::Shift => each!([a] a + constant),
                Operation::SubtractFrom => each!([a] L::splat(constant) - a),
                Operation::DivideInto => each!([a] L::splat(constant) / a),
                Operation::Min => each!([a, b] L::select(a.at_most(b) | !a.at_most(a), a, b)),
                Operation::Max => each!([a, b] L::select(b.at_most(a) | !a.at_most(a), a, b)),
                Operation::Chain => each!([a, b] L::select((a * b).finite(), a * b, zero)),
                Operation::Sqrt => each!([a] a.sqrt()),
                Operation::Abs => each!([a] a.abs()),
                Operation::Step => each!([a] L::select(zero.at_most(a), L::splat(1.0), zero)),
                Operation::Less => each!([a, b] L::select(a.less(b), L::splat(1.0), zero)),
                Operation::AtMost => each!([a, b] L::select(a.at_most(b), L::splat(1.0), zero)),
                Operation::If => each!([a, b, c] L::select(a.abs().positive(), b, c)),
                _ => {
                    let place = |register: usize| register * V % REGISTERS * L::LANES;
                    let places = [place(target), place(a), place(b)];
                    transcendental::<L>(program, (operation, constant), file, places, V);
                }
            }
        }
        for (row, &register) in program.outputs.iter().enumerate() {
            copy::<L, V>(file.register::<L, V>(register.into()), &mut out[span(row)]);
        }
    }
}

#[inline(always)]
fn copy<L: Vector, const V: usize>(from: &[f64], to: &mut [f64]) {
    for k in 0..V {
        L::load(&from[k * L::LANES..]).store(&mut to[k * L::LANES..]);
    }
}

/// Out of line, so that the loop over the instructions stays small. The places are those of the first of `count` vectors.
#[inline(never)]
fn transcendental<L: Vector>(
    program: &Program,
    (operation, constant): (Operation, f64),
    File(file): &mut File,
    [target, a, b]: [usize; 3],
    count: usize,
) {
    vectorized! {
        // A loop for each operation keeps its constants in registers, and overlaps the vectors.
        macro_rules! each {
            (|$a:ident, $b:pat_param| $value:expr) => {
                for offset in (0..count).map(|k| k * L::LANES) {
                    let ($a, $b) = (L::load(&file[a + offset..]), L::load(&file[b + offset..]));
                    $value.store(&mut file[target + offset..]);
                }
            };
        }
        match operation {
            Operation::Raise => each!(|a, _| a.powf(constant)),
            Operation::Exp => each!(|a, _| a.exp()),
            Operation::Ln => each!(|a, _| a.ln()),
            Operation::Tanh => each!(|a, _| a.tanh()),
            Operation::Other(Unary::Sin) => each!(|a, _| a.sin()),
            Operation::Other(Unary::Cos) => each!(|a, _| a.cos()),
            Operation::Lookup(reading) => each!(|a, _| a.map(|x| program.curves[constant as usize].read(reading, x))),
            Operation::Other(function) => each!(|a, _| a.map(|x| function.apply(x))),
            _ => each!(|a, b| L::from_fn(|lane| a.lane(lane).powf(b.lane(lane)))),
        }
    }
}
