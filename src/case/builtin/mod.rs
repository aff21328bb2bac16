//! The built-in cases, which are case files like any other, and the tables that they read.

pub const TEMPLATE: &str = concat!(include_str!("template.toml"), "\n", include_str!("guide.toml"));

#[derive(Clone, Copy)]
pub struct Builtin {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! embed {
    ($extension:literal: $($name:literal),*) => {
        &[$(Builtin { name: $name, text: include_str!(concat!("", $name, $extension)) }),*]
    };
}

pub const CASES: &[Builtin] = embed!(".toml":
    "manufactured", "contact", "sod", "lax", "strong-shock", "colliding-shocks", "leblanc",
    "double-rarefaction", "density-wave", "alfven-wave", "balsara-1", "balsara-5",
    "marti-mueller-1", "marti-mueller-2", "radiation-shock", "radiation-wave", "radiation-sound",
    "sedov-planar", "sedov-cylindrical", "sedov-spherical",
    "noh-planar", "noh-cylindrical", "noh-spherical", "water-air", "shyue"
);

const TABLES: &[Builtin] = embed!("":
    "balsara-1-resistive.csv", "balsara-1-ideal.csv", "balsara-5-ideal.csv",
    "radiation-shock-steady.csv", "radiation-wave-steady.csv", "paper-euler.csv", "paper-alfven.csv"
);

pub fn table(name: &str) -> Option<&'static str> {
    TABLES.iter().find(|table| table.name == name).map(|table| table.text)
}

impl Builtin {
    /// The comment on the first line.
    pub fn description(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches("# ")
    }

    /// The case file, followed by comments on all the keys.
    pub fn with_guide(self) -> String {
        format!("{}\n{}", self.text, include_str!("guide.toml"))
    }
}
