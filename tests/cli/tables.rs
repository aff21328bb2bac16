//! Tables as other codes write them.

use crate::support::*;

const FROM_FILE: &str = "t_end = 0.1\nsystem = { kind = 'euler', gamma = 1.4 }\ndomain.boundary = 'wall'\ninitial.file = 'cells'";
const CENTRES: &str = include_str!("../cases/centres.txt");

fn tube(desk: &Desk) -> Vec<Vec<f64>> {
    let case = edit(&edit(SOD, "left = -1.0", "left = 0.0"), "position = 0.0", "position = 0.5");
    desk.write("sod.toml", case).cells("sod.toml --cells 16 --t-end 0")
}

#[test]
fn centres_other_names_units_and_indices_give_the_clean_cells() {
    let desk = Desk::new();
    let clean = tube(&desk);
    let rounded =
        clean.iter().map(|c| format!("{:.4} {:.5} {} {} {}\n", c[0], c[1], c[2], c[3], c[4]));
    let spaced = rounded
        .fold("X Left X Right Density [kg/m3] U Pressure\n".to_string(), |text, row| text + &row);
    for (text, ignored) in [
        (CENTRES, "\"mach\""),
        (include_str!("../cases/indexed.tab"), "\"vel2\", \"vel3\""),
        (&spaced, ""),
    ] {
        assert_eq!(
            desk.write("case.toml", FROM_FILE).write("cells", text).cells("case.toml --t-end 0"),
            clean
        );
        let warning = desk.expect(0, "run case.toml").1;
        assert!(warning.contains(ignored) && warning.is_empty() == ignored.is_empty(), "{warning}");
    }
}

#[test]
fn edges_that_were_rounded_apart_are_joined() {
    let text = "x_left,x_right,rho,u,p\n0,0.3333,1,0,1\n0.33333,0.66667,1,0,1\n0.66666,1,1,0,1";
    let desk = Desk::new();
    desk.write("case.toml", FROM_FILE).write("cells", edit(text, "0.3333,", "0.33334,"));
    assert_eq!(desk.cells("case.toml --t-end 0 --order 2")[1][..2], [0.33334, 0.66667]);
    assert!(desk.write("cells", text).expect(2, "run case.toml --order 2").1.contains("gap"));
}

#[test]
fn our_own_npz_is_read() {
    let desk = Desk::new();
    let first = desk.cells("sod --max-steps 9");
    desk.expect(0, "run sod --max-steps 9 --output cells.npz");
    let second = desk
        .write("case.toml", edit(FROM_FILE, "'cells'", "'cells.npz'"))
        .cells("case.toml --t-end 0");
    assert!(first.concat().iter().zip(second.concat()).all(|(a, b)| (a - b).abs() < 1e-15));
}

#[test]
fn misspelt_names_and_spreadsheet_errors_are_refused_wherever_they_stand() {
    let desk = Desk::new();
    desk.write("case.toml", FROM_FILE);
    for (text, cause) in [
        (edit(CENTRES, "pressure", "presure"), "did you mean \"p\""),
        (edit(CENTRES, "0.0312 1.0 0.0 1.0 0.0", "#N/A  text"), "#N/A"),
        (format!("{CENTRES}#REF!\n"), "#REF!"),
        (edit(CENTRES, "0.1562 1.0 0.0 1.0 0.0", "0.1562 1.0 0.0 1.0 #DIV/0!"), "#DIV/0!"),
        (edit(CENTRES, "m kg/m3 m/s Pa -", "NaN NaN NaN NaN NaN"), "NaN"),
        (edit(CENTRES, "0.1562", "0.0562"), "must increase"),
    ] {
        let message = desk.write("cells", text).expect(2, "run case.toml").1;
        assert!(message.contains(cause), "{message}");
    }
    // An optional variable would be read as 0.
    desk.write("case.toml", edit(FROM_FILE, "'euler'", "'rrmhd', sigma = 1"))
        .write("cells", "x,rho,p,Bzz\n0,1,1,1\n1,1,1,1");
    assert!(desk.expect(2, "run case.toml --order 1").1.contains("did you mean \"Bz\""));
}
