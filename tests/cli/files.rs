//! What a run writes.

use crate::support::*;
use std::process::Stdio;

#[test]
fn json_has_the_fixed_keys_and_nothing_goes_to_standard_error() {
    let (stdout, stderr) =
        Desk::new().expect(0, "run sod --json --max-steps 7 --threads 2 --isa scalar");
    let run: serde_json::Value = serde_json::from_str(&stdout).unwrap();
    assert!(
        run["steps"] == 7
            && run["cells"] == 200
            && run["order"] == 5
            && run["threads"] == 2
            && run["isa"] == "scalar"
    );
    assert!(
        ["time", "seconds", "fallback_cells", "residual"].iter().all(|&key| run[key].is_number())
    );
    assert!(error(&run, "rho", "linf") > 0.0 && stderr.is_empty());
}

#[test]
fn csv_output_is_accepted_as_initial_data() {
    for (case, header) in [
        ("sod", "rho,u,p\n"),
        ("balsara-5", "rho,p,vx,vy,vz,Ex,Ey,Ez,Bx,By,Bz,"),
        ("radiation-wave", "rho,p,v,Er,fr\n"),
    ] {
        let desk = Desk::new();
        let first = desk.cells(&format!("{case} --max-steps 20"));
        assert!(desk.read("result.csv").starts_with(&format!("x_left,x_right,{header}")));
        let system = desk.expect(0, &format!("init {case} --output -")).0;
        let again = format!(
            "{}[domain]\nboundary = 'outflow'\n[initial]\nfile = 'cells.csv'",
            system.split("[domain]").next().unwrap()
        );
        let second = desk
            .write("cells.csv", desk.read("result.csv"))
            .write("again.toml", again)
            .cells("again.toml --t-end 0");
        assert!(first.iter().zip(&second).all(|(a, b)| a[..2] == b[..2]));
        assert!(
            first
                .concat()
                .iter()
                .zip(second.concat())
                .all(|(a, b)| (a - b).abs() <= 1e-9 * a.abs().max(1.0))
        );
    }
}

#[test]
fn snapshots_are_taken_at_their_exact_times() {
    let desk = Desk::new();
    desk.expect(0, "run sod --snapshots 0.25,0,0.1 --output sod.csv");
    assert_eq!(rows(&desk.read("sod_t0.0.csv")), desk.cells("sod --t-end 0"));
    assert_eq!(rows(&desk.read("sod_t0.1.csv")), desk.cells("sod --t-end 0.1"));
    // The ends' pressure difference adds momentum at a known rate.
    let momentum: f64 = rows(&desk.read("sod_t0.25.csv"))
        .iter()
        .map(|cell| cell[2] * cell[3] * (cell[1] - cell[0]))
        .sum();
    assert!((momentum - 0.9 * 0.25).abs() < 1e-13);
}

#[test]
fn npz_holds_the_csv_s_numbers() {
    let desk = Desk::new();
    let cells = desk.cells("sod");
    desk.expect(0, "run sod --output sod.npz");
    let mut archive =
        zip::ZipArchive::new(std::fs::File::open(desk.path("sod.npz")).unwrap()).unwrap();
    for (column, name) in ["x_left", "x_right", "rho", "u", "p"].into_iter().enumerate() {
        let mut bytes = Vec::new();
        std::io::copy(&mut archive.by_name(&format!("{name}.npy")).unwrap(), &mut bytes).unwrap();
        let (header, data) =
            bytes.split_at(10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]])));
        assert!(
            header.starts_with(b"\x93NUMPY")
                && String::from_utf8_lossy(header).contains("'shape': (200,)")
        );
        assert!(
            data.as_chunks()
                .0
                .iter()
                .map(|&value| f64::from_le_bytes(value))
                .eq(cells.iter().map(|cell| cell[column]))
        );
    }
}

#[test]
fn plots_are_written_and_keep_users_text_as_text() {
    let desk = Desk::new();
    desk.write("a<b>&.toml", SOD)
        .expect(0, "run a<b>&.toml --plot p.svg --plot-mesh m.png --plot-residual r.svg");
    let picture = desk.read("p.svg");
    assert!(
        picture.contains("a&lt;b&gt;&amp;")
            && !picture.contains("<b>")
            && picture.matches("<circle").count() >= 600
    );
    assert!(
        std::fs::read(desk.path("m.png")).unwrap().starts_with(b"\x89PNG")
            && desk.read("r.svg").contains("residual")
    );
    desk.expect(0, "converge density-wave --orders 5 --cells 200,400 --plot c.svg");
    assert!(desk.read("c.svg").contains("order 5, slope 5.0"));
    // Neither an empty history nor constant data leaves an axis without a range.
    desk.expect(0, "run contact --t-end 0 --plot p.png --plot-mesh m.png --plot-residual r.png");
}

#[test]
fn a_bad_output_path_is_reported_before_the_run() {
    let desk = Desk::new();
    desk.write("case.toml", SOD);
    let flags = [
        "--output no/such.csv",
        "--plot no/such.svg",
        "--plot p.gif",
        "--checkpoint no/such",
        "--output .",
        "--output case.toml",
        "--output a --checkpoint a",
    ];
    for flag in flags {
        let (stdout, stderr) = desk.expect(2, &format!("run case.toml --t-end 1e9 {flag}"));
        assert!(stdout.is_empty() && stderr.contains("cannot write"), "{stderr}");
    }
    assert_eq!(
        (desk.read("case.toml"), std::fs::read_dir(desk.path("")).unwrap().count()),
        (SOD.into(), 1)
    );
}

#[test]
fn a_failed_run_says_where_and_when_and_saves_its_state() {
    let desk = Desk::new();
    desk.write("crush.toml", edit(SOD, "[\"outflow\", \"outflow\"]", "[{ piston = 2 }, 'wall']"));
    for (flags, file) in [("--output last.csv", "last.csv"), ("", "crush-failed-1.csv")] {
        let stderr = desk.expect(1, &format!("run crush.toml --cells 20 --t-end 2 {flags}")).1;
        assert!(
            ["t = 0.99", "in cell", "collapsed", file].iter().all(|part| stderr.contains(part)),
            "{stderr}"
        );
        let mass: f64 =
            rows(&desk.read(file)).iter().map(|cell| cell[2] * (cell[1] - cell[0])).sum();
        assert!((mass - 1.125).abs() < 1e-9);
    }
}

#[test]
fn a_closed_pipe_is_no_panic() {
    for arguments in
        ["list", "run sod", "run sod --json", "converge sod --cells 20,40", "init sod --output -"]
    {
        let (desk, (reader, writer)) = (Desk::new(), std::io::pipe().unwrap());
        drop(reader);
        let output =
            desk.command(arguments).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{arguments}");
    }
}
