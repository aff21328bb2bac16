//! The parts that a build leaves out on request, to compile sooner.
//!
//! `ALEWENO_ORDERS`, `ALEWENO_ISAS` and `ALEWENO_SYSTEMS` are lists with commas. Each keeps only
//! what it names of the choices that are made at run time.

/// Whether `list`, the value of one of those variables, keeps `name`.
pub const fn keeps(list: Option<&str>, name: &str) -> bool {
    let Some(list) = list else { return true };
    let (list, name) = (list.as_bytes(), name.as_bytes());
    let (mut at, mut length, mut matches) = (0, 0, true);
    while at <= list.len() {
        if at == list.len() || list[at] == b',' || list[at] == b' ' {
            if matches && length == name.len() {
                return true;
            }
            (length, matches) = (0, true);
        } else {
            matches &= length < name.len() && list[at] == name[length];
            length += 1;
        }
        at += 1;
    }
    list.is_empty()
}

/// Whether the command and the C interface have the system of this kind.
#[cfg(any(feature = "cli", feature = "ffi"))]
pub const fn keeps_system(kind: &str) -> bool {
    keeps(option_env!("ALEWENO_SYSTEMS"), kind)
}

#[cfg(test)]
mod tests {
    use super::keeps;

    #[test]
    fn a_list_keeps_its_whole_words() {
        assert!(keeps(None, "3") && keeps(Some(""), "3") && keeps(Some("5, 3"), "3"));
        assert!(!keeps(Some("avx512"), "avx") && !keeps(Some("avx"), "avx2"));
    }
}
