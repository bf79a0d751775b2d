"""Holds the crates to the public paths of the last release. Run `cargo doc` first.

    public_api.py check target/doc    fails if something in released.txt is gone
    public_api.py list target/doc     prints the list, to renew released.txt at a release

A line of the list is an item's path, its kind, and then its fields, variants, methods and traits.
They are read from rustdoc's pages, which show a re-exported item at each of its paths.
"""

import re
import sys
from pathlib import Path
from urllib.parse import unquote

RELEASED = Path(__file__).with_name("released.txt")
NOT_PUBLIC = {"radioway_bench", "radioway_examples", "radioway_tests"}
# Users may build such a struct or match such an enum in full, so it must not grow.
EXHAUSTIVE = "exhaustive"
# Messages grow with the protos, and `buf breaking` watches over those.
MESSAGES = "radioway_proto::v1::"
SECTION = re.compile(r'<h2 id="([\w-]+)')
MEMBER = re.compile(
    r' id="(structfield|variant|method|tymethod|associatedconstant|associatedtype)\.([\w.]+)'
)
TRAIT = re.compile(r' id="impl-([^"]+?)-for-([^"]+?)(?:-\d+)?"')
OWN_SECTIONS = ("fields", "variants", "implementations", "required-", "provided-")

Api = dict[str, set[str]]


def members(page: str, name: str) -> set[str]:
    """What one item's page shows of it."""
    declaration, *rest = SECTION.split(page)
    found: set[str] = set()
    for section, html in zip(rest[::2], rest[1::2], strict=True):
        traits = {
            unquote(trait) if target == name else unquote(f"{trait}-for-{target}")
            for trait, target in TRAIT.findall(html)
        }
        if section.startswith(OWN_SECTIONS):
            for kind, member in MEMBER.findall(html):
                is_data = kind in ("structfield", "variant")
                found.add(f".{member}" if is_data else f"{member}()")
        elif section == "trait-implementations":
            found |= {f"+{trait}" for trait in traits - {"StructuralPartialEq"}}
        elif section == "synthetic-implementations" and "impl !Send" not in strip_tags(html):
            found |= {f"+{trait}" for trait in traits if trait == "Send"}
    is_open = "#[non_exhaustive]" in declaration or "/* private fields */" in declaration
    if not is_open and any(member.startswith(".") for member in found):
        found.add(EXHAUSTIVE)
    return found


def strip_tags(html: str) -> str:
    return re.sub(r"<[^>]*>", "", html)


def read_docs(folder: Path) -> Api:
    api: Api = {}
    for index in sorted(folder.glob("radioway_*/all.html")):
        crate = index.parent
        if crate.name in NOT_PUBLIC:
            continue
        for link, kind, path in re.findall(
            r'<li><a href="((?:\w+/)*(\w+)\.\w+\.html)">([\w:]+)</a>', index.read_text()
        ):
            page = (crate / link).read_text()
            api[f"{crate.name}::{path}"] = {kind} | members(page, path.split("::")[-1])
    return api


def read_list(text: str) -> Api:
    return {path: set(rest) for path, *rest in map(str.split, text.splitlines())}


def breaks(released: Api, current: Api) -> list[str]:
    """A sentence for each way in which a program written against `released` may stop compiling."""
    found = []
    for path, had in released.items():
        if path not in current:
            found.append(f"{path} is gone; re-export it at that path")
            continue
        found += [f"{path} has lost {member}" for member in sorted(had - current[path])]
        if EXHAUSTIVE in had and not path.startswith(MESSAGES):
            added = sorted(member for member in current[path] - had if member.startswith("."))
            found += [f"{path} is exhaustive, and has gained {member}" for member in added]
    return found


def main() -> int:
    match sys.argv[1:]:
        case ["list", folder]:
            for path, found in sorted(read_docs(Path(folder)).items()):
                print(path, *sorted(found, key=lambda word: (not word.isalpha(), word)))
            return 0
        case ["check", folder]:
            released = read_list(RELEASED.read_text())
            problems = breaks(released, read_docs(Path(folder)))
            print("\n".join(problems) or f"All {len(released)} released items are still there.")
            return 1 if problems or not released else 0
        case _:
            print(__doc__, file=sys.stderr)
            return 2


if __name__ == "__main__":
    sys.exit(main())
