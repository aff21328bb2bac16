//! Everyday and bad input.

use crate::support::*;

const FROM_FILE: &str = "t_end = 0.1\n[system]\nkind = 'euler'\ngamma = 1.4\n[domain]\nboundary = 'wall'\n[initial]\nfile = 'cells.csv'\n[scheme]\norder = 2";
const CELLS: &str =
    "x_left,x_right,rho,u,p\n0.0,0.25,1.0,0.5,1.0\n0.25,0.3,0.5,-0.25,0.001\n0.3,1.0,2.0,0.0,1.5\n";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// The same text as editors save it.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let plain = [
        marked.clone(),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace('\n', "\n\n"),
    ];
    let wide = [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
    ];
    plain
        .map(String::into_bytes)
        .into_iter()
        .chain(wide)
        .chain([[b"# caf\xe9\n", text.as_bytes()].concat()])
        .collect()
}

#[test]
fn case_files_as_people_write_them_give_the_clean_result() {
    let desk = Desk::new();
    let clean = desk.cells("sod --max-steps 5");
    let spellings = [
        SOD.to_uppercase(),
        edit(SOD, "gamma = 1.4", "gamma\t=  \"7/5\"  # air"),
        edit(SOD, "gamma = 1.4", "gamma = 7/5"),
        edit(SOD, "p = 0.1 }", "p = 1.0D-1 }"),
        edit(SOD, "rho = 0.125", "rho = .125"),
        edit(SOD, "rho = 1.0, u = 0.0, p = 1.0", "p = 1, rho = 1., u = 0"),
        edit(SOD, "cells = 200", "cells = 2e2"),
        edit(SOD, "\"euler\"", "' Euler '"),
    ];
    for text in encodings(SOD).into_iter().chain(spellings.map(String::into_bytes)) {
        assert!(
            desk.write("case.toml", &text).cells("case.toml --max-steps 5") == clean,
            "{}",
            String::from_utf8_lossy(&text)
        );
    }
}

#[test]
fn tables_as_people_save_them_give_the_clean_result() {
    let desk = Desk::new();
    let clean = desk.write("case.toml", FROM_FILE).write("cells.csv", CELLS).cells("case.toml");
    let each_line = |change: &dyn Fn(&str) -> String| {
        CELLS.lines().map(|line| change(line) + "\n").collect::<String>()
    };
    let spellings = [
        CELLS.to_uppercase(),
        CELLS.replace(',', " , "),
        CELLS.replace(',', "\t"),
        CELLS.replace(',', "   "),
        CELLS.replace(',', ";").replace('.', ","),
        CELLS.replace('\n', "\n,,,,\n"),
        CELLS.replace("0.001", "1.0D-3").replace("1.0,", "1,").replace("1.5", "3/2"),
        format!("Run 7: rho, u and p\n\n{CELLS}"),
        format!("# {CELLS}"),
        format!("{CELLS}#9,10,1,0,1\n#TODO\n########\n"),
        each_line(&|line| line.rsplit(',').collect::<Vec<_>>().join(",")),
        each_line(&|line| format!("\"{}\"", line.replace(',', "\",\"").replace('.', ","))),
        each_line(&|line| format!("{},{line},", if line.starts_with('x') { "" } else { "7" })),
    ];
    for text in encodings(CELLS).into_iter().chain(spellings.map(String::into_bytes)) {
        assert!(
            desk.write("cells.csv", &text).cells("case.toml") == clean,
            "{}",
            String::from_utf8_lossy(&text)
        );
    }
}

#[track_caller]
fn assert_refused(desk: &Desk, arguments: &str, parts: &[&str]) {
    let (stdout, stderr) = desk.expect(2, arguments);
    assert!(
        stdout.is_empty() && parts.iter().all(|part| stderr.contains(part)),
        "{parts:?}: {stderr}"
    );
}

#[test]
fn a_bad_case_gets_a_specific_message() {
    let desk = Desk::new();
    let faults: [(&str, &str, &[&str]); 16] = [
        ("gamma", "gama", &["line 6", "did you mean \"gamma\""]),
        ("[domain]", "[domian]", &["line 8", "did you mean \"domain\""]),
        ("\"euler\"", "\"eueler\"", &["line 5", "did you mean \"euler\""]),
        ("gamma = 1.4", "gamma = 1.4\nGamma = 2", &["line 7", "twice"]),
        ("gamma = 1.4", "gamma = 1,4", &["line 6", "decimal point"]),
        ("gamma = 1.4", "gamma = 1", &["gamma must be greater than 1"]),
        ("rho = 0.125", "rho = nan", &["line 17", "rho", "NaN"]),
        ("rho = 0.125", "rho = -1", &["line 17", "density", "positive"]),
        ("rho = 0.125", "rho = '0.5 - x'", &["line 17", "at x = 0.5", "density"]),
        ("p = 0.1 ", "p = 0 ", &["line 17", "pressure", "positive"]),
        (", p = 0.1 ", "", &["line 17", "lacks the key \"p\""]),
        ("cells = 200", "cells = 4", &["too few cells"]),
        ("cells = 200", "cells = 1e15", &["too many cells", "limit"]),
        ("[\"outflow\",", "[\"periodic\",", &["line 12", "periodic too"]),
        ("position = 0.0", "position = 3.0", &["line 15", "must lie between"]),
        ("t_end = 0.4", "t_end = -1", &["line 2", "negative"]),
    ];
    for (from, to, parts) in faults {
        assert_refused(desk.write("case.toml", edit(SOD, from, to)), "run case.toml", parts);
    }
    let plasma = include_str!("../../src/case/builtin/balsara-5.toml");
    assert_refused(
        desk.write("case.toml", edit(plasma, "vx = 0.4", "vx = 0.95")),
        "run case.toml",
        &["speed of light"],
    );
    assert_refused(
        desk.write("case.toml", "#".repeat(2 << 20)),
        "run case.toml",
        &["limit of 1 MiB"],
    );
}

#[test]
fn bad_arguments_get_a_specific_message() {
    let faults = [
        ("run sodd", "did you mean \"sod\""),
        ("run missing.toml", "missing.toml"),
        ("run sod --cfl 1.5", "stability"),
        ("run sod --cfl nan", "finite"),
        ("run sod --order 9", "from 1 to 8"),
        ("run sod --flux oscher", "did you mean \"osher\""),
        ("run sod --cells 99999999999", "too many cells"),
        ("run sod --snapshots 1 --output a.csv", "end time"),
        ("run balsara-1 --flux osher", "eigenvectors"),
        ("run radiation-shock --flux hllc", "no HLLC"),
        ("converge sod --orders 5,9 --cells 100", "from 1 to 8"),
    ];
    for (arguments, cause) in faults {
        assert_refused(&Desk::new(), arguments, &[cause]);
    }
}

#[test]
fn a_bad_or_ambiguous_table_gets_a_specific_message() {
    let desk = Desk::new();
    desk.write("case.toml", FROM_FILE);
    let faults: [(String, &[&str]); 11] = [
        (CELLS.replacen("\n", "\n#DIV/0!,0,1,0,1\n", 1), &["line 2", "#DIV/0!"]),
        (format!("{CELLS}#N/A,#N/A,1,0,1\n"), &["x_left", "#N/A"]),
        (edit(CELLS, "\n0.3,", "\n0.4,"), &["line 4", "gap"]),
        (edit(CELLS, "\n0.3,", "\n0.29,"), &["line 4", "overlap"]),
        (edit(CELLS, "0.001", "NaN"), &["line 3", "p: ", "NaN"]),
        (edit(CELLS, "0.001", "0,001"), &["line 3", "decimal commas"]),
        (edit(CELLS, ",0.001", ""), &["line 3", "missing"]),
        (edit(CELLS, "rho", "rh0"), &["line 1", "did you mean \"rho\""]),
        (edit(CELLS, ",u,", ",p,"), &["line 1", "twice"]),
        (edit(&CELLS.replace(',', ";"), "1.5", "1,500"), &["one decimal mark"]),
        ("x_left;x_right;rho;u;p\n0;1;1;0;1,000\n1;2;1;0;1".into(), &["decimals or thousands"]),
    ];
    for (text, parts) in faults {
        assert_refused(desk.write("cells.csv", text), "run case.toml", parts);
    }
    std::fs::File::create(desk.path("cells.csv")).and_then(|file| file.set_len(2 << 30)).unwrap();
    assert_refused(&desk, "run case.toml", &["limit of 1024 MiB"]);
}
