use super::*;
use fastrand::Rng;
use std::f64::consts::PI;

#[test]
fn reads_like_mathematics() {
    let (x, t) = (0.7_f64, 3.0_f64);
    let cases = [
        ("-x^2", -x * x),
        ("exp(-x**2/2)", (-x * x / 2.0).exp()),
        ("-2^2 + x", x - 4.0),
        ("2^-x*3", 2_f64.powf(-x) * 3.0),
        ("1/-x^2", -1.0 / (x * x)),
        ("1 - -x - 2 - t", x - 1.0 - t),
        ("x/2/4*t", x / 8.0 * t),
        ("8/2/x - 1 + 2", 4.0 / x + 1.0),
        ("1.5D-1*X + 2e1*T", 0.15 * x + 20.0 * t),
        ("sin(2*pi*x)^2", (2.0 * PI * x).sin().powi(2)),
        ("-sin(x)^2", -x.sin().powi(2)),
        ("2^-sin(x)", 2_f64.powf(-x.sin())),
        ("max(min(x, 0.5) + 1, min(-t, 2))*2", 3.0),
        ("(x^2)^3 + log10(100) + tanh(t) + step(x - 1)", x.powi(6) + 2.0 + t.tanh()),
        ("1 + 2 * x < t - 1", 0.0),
        ("(x <= 0.7) + 2 * (x < 0.7) + 4 * (t >= 3) + 8 * (t > 3)", 5.0),
        ("if(x > 1, sqrt(x - 1), -t) * sign(-x) + sign(t - 3)", t),
        ("t", t),
        ("5/3", 5.0 / 3.0),
    ];
    for (text, expected) in cases {
        let value =
            Formula::parse(text, &["x", "t"], &[], (&[], Spelling::AnyCase)).unwrap().at(x, t);
        assert!(
            (value - expected).abs() <= 1e-14 * expected.abs(),
            "{text}: {value} against {expected}"
        );
    }
}

#[test]
fn refuses_with_the_cause() {
    let deep = format!("{}x{}", "(".repeat(65), ")".repeat(65));
    let cases = [
        ("2x", "expected one of"),
        ("2^3^x", "ambiguous"),
        ("sinn(x)", "did you mean \"sin\""),
        ("where(x)", "unknown function \"where\" (valid"),
        ("0 < x < 1", "(a < b) * (b < c)"),
        ("x == 1", "none for equality"),
        ("if(x < 0, 1)", "three arguments"),
        ("t", "unknown name"),
        ("1,5*x", "decimal point"),
        ("sin(1,5*x)", "decimal point"),
        ("sqrt(-1)", "NaN"),
        ("(x", "not closed"),
        ("x + 2 * y", "at character 9"),
        (&deep, "limit of 64"),
        (&"x+".repeat(3000), "limit of 4000"),
    ];
    for (text, cause) in cases {
        let message =
            Formula::parse(text, &["x"], &[], (&[], Spelling::AnyCase)).unwrap_err().message;
        assert!(message.contains(cause), "{message}");
    }
}

fn tent() -> Arc<Curve> {
    let rows = vec![(1, [1.123, 0.0]), (2, [0.123, 1.0]), (3, [-0.877, 0.0])];
    Arc::new(Curve::new("tent", rows).unwrap())
}

#[test]
fn jumps_are_found_to_round_off_however_they_are_written() {
    let mut random = Rng::with_seed(3);
    for form in [
        "step(x - A) - step(x - B)",
        "if(x < A, 1, if(x >= B, 2, x))",
        "abs(2 * x - A - B) < B - A",
    ] {
        for _ in 0..100 {
            let (a, mut found) = (0.5 * random.f64(), Vec::new());
            let b = a + 0.5 * random.f64().powi(8) + 1e-9;
            let text = form.replace('A', &a.to_string()).replace('B', &b.to_string());
            Formula::parse(&text, &["x"], &[], (&[], Spelling::AnyCase)).unwrap().find_jumps(
                [0.0, 1.0],
                0.0,
                &mut found,
            );
            assert!(
                [a, b].iter().all(|jump| found.iter().any(|x| (x - jump).abs() < 1e-15)),
                "{text}"
            );
        }
    }
}

type Plain = Box<dyn Fn(f64, f64) -> f64>;

/// A random formula that is defined everywhere, and a plain evaluation of it.
fn random_formula(random: &mut Rng, depth: usize) -> (String, Plain) {
    if depth == 0 {
        let number = f64::from(random.u8(..12)) / 4.0;
        return match random.u8(..3) {
            0 => ("x".into(), Box::new(|x, _| x)),
            1 => ("t".into(), Box::new(|_, t| t)),
            _ => (number.to_string(), Box::new(move |_, _| number)),
        };
    }
    type Form = (&'static str, fn(f64, f64) -> f64);
    let forms: [Form; 22] = [
        ("A + B", |a, b| a + b),
        ("A - B", |a, b| a - b),
        ("A * B", |a, b| a * b),
        ("A * B + A", |a, b| a * b + a),
        ("A / (1 + B^2)", |a, b| a / (1.0 + b * b)),
        ("-A^3 / 4 - 2 / (3 + B^4)", |a, b| -a.powi(3) / 4.0 - 2.0 / (3.0 + b.powi(4))),
        ("min(A, B + 0.1)", |a, b| a.min(b + 0.1)),
        ("max(A, B + 0.1)", |a, b| a.max(b + 0.1)),
        ("sin(A) * cos(B)", |a, b| a.sin() * b.cos()),
        ("exp(tanh(A)) + atan(B)", |a, b| a.tanh().exp() + b.atan()),
        ("ln(1 + A^2) + log10(2 + B^2)", |a, b| (1.0 + a * a).ln() + (2.0 + b * b).log10()),
        ("sqrt(A^2 + 1) * abs(B - 0.123)", |a, b| a.hypot(1.0) * (b - 0.123).abs()),
        ("(2 + sin(A))^cos(B)", |a, b| (2.0 + a.sin()).powf(b.cos())),
        ("(1 + A^2)^-0.7 + erf(B)", |a, b| (1.0 + a * a).powf(-0.7) + libm::erf(b)),
        ("asin(sin(A) / 2) + acos(cos(B) / 2)", |a, b| {
            (a.sin() / 2.0).asin() + (b.cos() / 2.0).acos()
        }),
        ("sinh(sin(A)) * cosh(cos(B))", |a, b| a.sin().sinh() * b.cos().cosh()),
        ("A + (A < B + 0.123) - (B <= 0.321) * 2", |a, b| {
            a + f64::from(a < b + 0.123) - f64::from(b <= 0.321) * 2.0
        }),
        ("B * (A - 0.123 > B) + (2 * A >= 0.321)", |a, b| {
            b * f64::from(a - 0.123 > b) + f64::from(2.0 * a >= 0.321)
        }),
        ("if(A > 0.123, ln(A), B**2)", |a, b| if a > 0.123 { a.ln() } else { b * b }),
        ("sign(A - 0.123) * B", |a, b| (a - 0.123).signum() * b),
        ("tent(A) - B", |a, b| (1.0 - (a - 0.123).abs()).max(0.0) - b),
        ("tan(sin(A)) + step(B - 0.123)", |a, b| a.sin().tan() + f64::from(b >= 0.123)),
    ];
    let (form, apply) = forms[random.usize(..forms.len())];
    let [(a, first), (b, second)] = [(); 2].map(|()| random_formula(random, depth - 1));
    let text = form.replace('A', &format!("({a})")).replace('B', &format!("({b})"));
    (text, Box::new(move |x, t| apply(first(x, t), second(x, t))))
}

#[test]
fn every_instruction_set_agrees_with_a_plain_evaluation_and_its_differences() {
    let (mut random, curves) = (Rng::with_seed(9), [tent()]);
    for depth in (1..=3).cycle().take(1500) {
        let ((text, plain), mut graph) = (random_formula(&mut random, depth), Graph::default());
        let names = [("x", graph.input(0)), ("t", graph.input(1))];
        let scope = Scope { names: &names, curves: &curves, spelling: Spelling::Exact };
        let root = parse(&mut graph, &text, scope).unwrap();
        let roots = [root, graph.derivatives(&[root], 0)[0]];
        let (program, runners) = (Program::compile(&graph, 0, &roots).unwrap(), Program::runners());
        let (xs, t) = ([(); 8].map(|()| 2.0 * random.f64() - 1.0), random.f64());
        for (lanes, isa) in
            [(1, crate::Isa::Scalar), (4, crate::Isa::Avx2), (8, crate::Isa::Avx512)]
        {
            let mut out = [0.0; 16];
            runners[lanes](&program, &[], &xs, t, &mut out);
            for (lane, &x) in xs.iter().enumerate().filter(|_| isa.is_available()) {
                let (value, slope) =
                    (plain(x, t), (plain(x + 1e-7, t) - plain(x - 1e-7, t)) / 2e-7);
                assert!(
                    (out[lane] - value).abs() < 1e-11 * (1.0 + value.abs()),
                    "{text} at {x}, {t}"
                );
                assert!(
                    (out[8 + lane] - slope).abs() < 1e-5 * (1.0 + value.abs() + slope.abs()),
                    "{text} at {x}, {t}"
                );
            }
        }
    }
}
