"""Fails if sibling modules, at any level of `src/`, import each other in a circle."""

import graphlib
import re
import sys
from collections import defaultdict
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent / "src"
# The names in a module's or an item's path, from the crate's root.
Name = tuple[str, ...]


def read_modules() -> dict[Name, str]:
    """The code of each module, without its tests, comments and links for the docs."""
    modules = {}
    for file in SOURCE.rglob("*.rs"):
        name = file.relative_to(SOURCE).with_suffix("").parts
        if name[-1] not in ("main", "tests") and name[:2] != ("basis", "generate"):
            code = file.read_text().split("#[cfg(test)]\nmod tests {")[0]
            code = re.sub(r"//.*|#\[cfg\(doc\)\]\n.*|(?<=pub)\([^)]*\)", "", code)
            modules[name[:-1] if name[-1] in ("mod", "lib") else name] = code
    return modules


def flatten(tree: str) -> list[str]:
    """The paths of a `use` tree."""
    while group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        paths = (group[1] + path.strip() for path in group[2].split(",") if path.strip())
        tree = tree.replace(group[0], ",".join(paths))
    return [path.split(" as ")[0].strip() for path in tree.split(",")]


def absolute(module: Name, path: str) -> Name:
    names = tuple(path.split("::"))
    if names[0] == "crate":
        return names[1:]
    while names[:1] == ("super",):
        module, names = module[:-1], names[1:]
    return module + names


def imports(modules: dict[Name, str]) -> dict[Name, set[Name]]:
    """The siblings that each module or its children use, with re-exports followed."""
    exports, uses = {}, []
    for module, code in modules.items():
        for is_public, tree in re.findall(r"(?m)^ *(pub )?use ([^;]+);", code):
            for item in (absolute(module, path) for path in flatten(tree)):
                uses.append((module, item))
                if is_public:
                    exports[module + item[-1:]] = item
        paths = re.findall(r"(?:crate|super)(?:::\w+)+", re.sub(r"use [^;]+;", "", code))
        uses += [(module, absolute(module, path)) for path in paths]

    def home(item: Name) -> Name:
        depth = max(k for k in range(len(item) + 1) if item[:k] in modules)
        export = exports.get(item[: depth + 1])
        return home(export) if export and export != item else item[:depth]

    graph = defaultdict(set)
    for module, item in uses:
        used = home(item)
        for depth, (own, other) in enumerate(zip(module, used, strict=False), 1):
            if own != other:
                graph[module[:depth]].add(used[:depth])
                break
    return graph


if __name__ == "__main__":
    try:
        graphlib.TopologicalSorter(imports(read_modules())).prepare()
    except graphlib.CycleError as error:
        sys.exit("an import circle: " + " <- ".join(map("::".join, error.args[1])))
