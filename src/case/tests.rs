//! No reader panics, whatever it is given.

use super::{Case, Initial, builtin, builtin_catalogue};
use crate::dynamic::throughput::Sample;
use crate::dynamic::{Backend, Physics, Problem, Simulation};
use crate::formula::{Curve, Formula};
use crate::table::text;
use crate::{Error, Primitives};
use fastrand::Rng;

struct NoKernels;

impl Backend for NoKernels {
    fn start<S: Primitives<N>, const N: usize>(
        _: S,
        _: Problem,
        _: usize,
    ) -> Result<Simulation, Error> {
        unreachable!("reading takes no step")
    }

    fn count<S: Primitives<N>, const N: usize>(
        _: &S,
        _: crate::Scheme<crate::AnyDegree>,
        _: &mut Sample,
    ) -> Result<crate::profile::Flops, Error> {
        unreachable!("reading takes no step")
    }
}

const PIECES: [&str; 40] = [
    "\n",
    "\"",
    "'",
    "\"\"\"",
    "[",
    "]",
    "{",
    "}",
    "(",
    ")",
    "=",
    ",",
    ";",
    "\t",
    "#",
    ".",
    "-",
    "^",
    "/",
    "*",
    "\\",
    " ",
    "0",
    "1e999",
    "nan",
    "x",
    "t",
    "min(",
    "sin",
    "if(",
    "<",
    ">=",
    "**",
    "é",
    "\u{feff}",
    "\u{2212}",
    "9999999999999999999999",
    "[[initial.regions]]",
    "1D3",
    "İ",
];

/// A few insertions, cuts and changed bytes.
fn mutate(random: &mut Rng, text: &str) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..random.usize(1..5) {
        let start = random.usize(..=bytes.len());
        let end = bytes.len().min(start + random.usize(..3) * random.usize(..8));
        let piece = if random.u8(..8) == 0 {
            vec![random.u8(..)]
        } else {
            PIECES[random.usize(..PIECES.len())].into()
        };
        bytes.splice(start..end, piece);
    }
    bytes
}

/// Feeds mutants of `samples` to `read`, which must accept some and refuse others.
fn survive(samples: &[&str], read: impl Fn(&str) -> bool) {
    let (mut random, mut outcomes) = (Rng::with_seed(7), [0; 2]);
    for sample in samples.iter().cycle().take(20_000) {
        outcomes[usize::from(
            text::decode(mutate(&mut random, sample)).is_ok_and(|text| read(&text)),
        )] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}

fn parse(text: &str) -> crate::failure::Result<Case> {
    Case::of_document(
        &builtin_catalogue::<NoKernels>(),
        &super::document::parse(text, "case")?,
        None,
        None,
    )
}

#[test]
fn case_files() {
    let samples: Vec<_> = builtin::CASES
        .iter()
        .map(|case| case.text)
        .chain([builtin::TEMPLATE])
        .chain(super::sources::examples().map(|case| case.text))
        .collect();
    survive(&samples, |text| {
        let case = parse(text).and_then(|case| case.with(None, Some(9), &Default::default()));
        case.is_ok_and(|case| {
            (0..2).all(|side| case.initial.end_state(side).is_ok()) && case.discretize().is_ok()
        })
    });
}

#[test]
fn tables() {
    let physics = Physics::of::<NoKernels, _, _>(crate::systems::Euler::new(1.4).unwrap());
    let samples = [
        "# i X [m] density vel1 press mach\n- m 1 m/s Pa -\n1 0.25 1 0 1 0\n2 0.75 2 0 1 0\n",
        "title\nx_left,x_right,rho,u,p\n0,0.5,1,0,1\n0.5,1,2,0,1\n",
        "\"p\";u;rho;x_left;x_right\n1;0;\"1,5\";0;0,5\n",
    ];
    survive(&samples, |text| Initial::from_table(text, &physics, &mut Vec::new()).is_ok());
    survive(&["time;level\n0;1,5\n2;3\n", "0 1\n1 2\n1 4\n"], |text| {
        crate::table::read_pairs(text).and_then(|rows| Curve::new("f", rows)).is_ok()
    });
}

#[test]
fn formulas() {
    let samples =
        ["1 + 0.2 * sin(2*pi*(x - t))", "max(-x^2, 2^-t) / 1e-3", "if(x <= t, sign(x)**2, t > 1)"];
    survive(&samples, |text| {
        Formula::parse(text, &["x", "t"], &[], (&[], crate::formula::Spelling::AnyCase))
            .is_ok_and(|formula| formula.at(0.3, 0.7).is_finite())
    });
}

#[test]
fn extreme_nesting_is_refused() {
    for opening in ["a = [", "[", "a = { b = "] {
        assert!(parse(&opening.repeat(100_000)).is_err());
    }
    assert!(parse(&format!("a{} = 1", ".a".repeat(100_000))).is_err());
    assert_eq!(
        Formula::parse(
            &format!("{}x", "x+".repeat(1900)),
            &["x"],
            &[],
            (&[], crate::formula::Spelling::AnyCase)
        )
        .unwrap()
        .at(1.0, 0.0),
        1901.0
    );
}
