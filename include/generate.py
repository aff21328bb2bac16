"""Writes the C header with cbindgen, and the Fortran module from the header.

With --check it writes nothing, and fails if the committed files are out of date.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

INCLUDE = Path(__file__).resolve().parent
SCALARS = {
    "double": "real(c_double)",
    "size_t": "integer(c_size_t)",
    "int32_t": "integer(c_int32_t)",
    "uint64_t": "integer(c_int64_t)",
}
HANDLES = {"aleweno_setup", "aleweno_solver", "aleweno_stepper", "void"}
# The library writes through these structures' pointers. With intent(in), a compiler would assume
# that it does not; intent(inout) would refuse an expression.
POINTING = {"aleweno_cells"}
ARRAYS = {"states", "edges", "fluxes", "velocities", "wear"}
PREAMBLE = """\
! aleweno's C interface for Fortran. Generated from aleweno.h, which documents it; do not edit.
! Handles are type(c_ptr), callbacks are c_funloc(procedure), and paths end in c_null_char.
! An array states(variables, cells) has the layout that the library expects.
module aleweno
  use, intrinsic :: iso_c_binding
  implicit none
"""
HELPERS = """
contains

  ! The text that aleweno_version or a message function points to.
  function aleweno_text(pointer) result(text)
    type(c_ptr), intent(in) :: pointer
    character(len=:), allocatable :: text
    character(kind=c_char), pointer :: characters(:)
    call c_f_pointer(pointer, characters, [huge(0)])
    text = ""
    do while (characters(len(text) + 1) /= c_null_char)
      text = text // characters(len(text) + 1)
    end do
  end function
end module
"""


def parse(declaration: str) -> tuple[str, int, str]:
    """The base type, the number of stars and the name of a C declaration."""
    words = re.sub(r"\b(const|struct)\b|\*", " ", declaration).split()
    return words[0], declaration.count("*"), words[1]


def argument(declaration: str) -> str:
    base, stars, name = parse(declaration)
    if base in HANDLES:
        return f"type(c_ptr), {'value' if stars == 1 else 'intent(out)'} :: {name}"
    if base.endswith("_fn"):
        return f"type(c_funptr), value :: {name}"
    kind = "character(kind=c_char)" if base == "char" else SCALARS.get(base, f"type({base})")
    if not stars:
        return f"{kind}, value :: {name}"
    if base in POINTING:
        return f"{kind} :: {name}"
    intent = "in" if "const" in declaration else "inout"
    shape = "(*)" if base == "char" or name in ARRAYS else ""
    return f"{kind}, intent({intent}) :: {name}{shape}"


def value_type(base: str, stars: int) -> str:
    return "type(c_ptr)" if stars else SCALARS[base]


def interface(name: str, names: str, body: list[str], result: str | None) -> list[str]:
    kind = "function" if result else "subroutine"
    lines = [*body, f"{result} :: {name}"] if result else body
    return [f"{kind} {name}({names}) bind(c)", *(f"  {line}" for line in lines), f"end {kind}"]


def callback(result: str, name: str, parameters: str) -> list[str]:
    """The abstract interface of a callback. In a batch, each variable is a column."""
    declarations = parameters.split(",")
    names = [parse(declaration)[2] for declaration in declarations]
    body = ["import"]
    for declaration, parameter in zip(declarations, names, strict=True):
        shape = "(count)" if parameter == "x" else "(count, *)" if "count" in names else "(*)"
        is_array = parse(declaration)[:2] == ("double", 1)
        body.append(argument(declaration).replace("inout", "out") + (shape if is_array else ""))
    return interface(name, ", ".join(names), body, None if result == "void" else SCALARS[result])


def procedure(head: str, parameters: str) -> list[str]:
    base, stars, name = parse(head)
    declarations = [] if parameters == "void" else parameters.split(",")
    names = ", ".join(parse(declaration)[2] for declaration in declarations)
    result = None if base == "void" and not stars else value_type(base, stars)
    return interface(name, names, ["import", *map(argument, declarations)], result)


def fortran(header: str) -> str:
    code = re.sub(r"//.*", "", header)
    lines = [""]
    for name, value in re.findall(r"#define (ALEWENO_\w+) (\d+)", code):
        lines.append(f"integer(c_int32_t), parameter :: {name} = {value}")
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", code, re.DOTALL):
        fields = [parse(field) for field in body.split(";")[:-1]]
        members = [f"  {value_type(base, stars)} :: {field}" for base, stars, field in fields]
        lines += ["", f"type, bind(c) :: {name}", *members, "end type"]
    lines += ["", "abstract interface"]
    for parts in re.findall(r"typedef (\w+) \(\*(\w+)\)\((.*?)\);", code, re.DOTALL):
        lines += [*(f"  {line}" for line in callback(*parts)), ""]
    lines[-1] = "end interface"
    lines += ["", "interface"]
    for head, parameters in re.findall(
        r"^([\w *]+aleweno_\w+)\((.*?)\);", code, re.MULTILINE | re.DOTALL
    ):
        lines += [*(f"  {line}" for line in procedure(head, parameters)), ""]
    lines[-1] = "end interface"
    return PREAMBLE + "".join(f"  {line}".rstrip() + "\n" for line in lines) + HELPERS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    check = parser.parse_args().check
    command = ["cbindgen", "--quiet", "--config", "cbindgen.toml", "../src/ffi/mod.rs"]
    header = subprocess.check_output(command, cwd=INCLUDE, text=True)
    for name, text in [("aleweno.h", header), ("aleweno.f90", fortran(header))]:
        if not check:
            (INCLUDE / name).write_text(text)
        elif (INCLUDE / name).read_text() != text:
            sys.exit(f"include/{name} is out of date; run: python3 include/generate.py")


if __name__ == "__main__":
    main()
