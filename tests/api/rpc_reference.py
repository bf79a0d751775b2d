"""Makes docs/rpc.md from the protos and their comments. It needs `buf`.

rpc_reference.py          writes the page
test_rpc_reference.py     fails if the page is not what this would write
"""

import json
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs/rpc.md"
PACKAGE = ".radioway.v1."
INTRODUCTION = """\
# RPC reference

Every service, call and message of the gRPC package `radioway.v1`. This page is generated from
[the protos](../proto/radioway/v1): edit those, and run `just rpc-reference`.

[Connecting a vehicle](vehicles.md#in-python-or-any-other-language) shows the calls in order,
[Security](security.md#roles) says who may make them, and [Operations](operations.md#limits) has the
limits that apply to all of them.
"""
# The numbers by which descriptor.proto locates a comment.
FILE_PARTS = {"messageType": 4, "enumType": 5, "service": 6}
MEMBERS = 2
ONEOFS = 8
STATUS = re.compile(r"([A-Z_]{4,}): ")

Descriptor = dict[str, Any]


class Item:
    """A service, a message or an enum, with its comments."""

    def __init__(self, file: Descriptor, kind: str, index: int) -> None:
        self.descriptor: Descriptor = file[kind][index]
        self.name: str = self.descriptor["name"]
        self.path = [FILE_PARTS[kind], index]
        self.locations = file["sourceCodeInfo"]["location"]
        if {"nestedType", "enumType"} & self.descriptor.keys():
            raise NotImplementedError(f"{self.name} has a map or a nested type")

    def comment(self, *member: int) -> str:
        path = [*self.path, *member]
        comments = (
            at.get("leadingComments", "") for at in self.locations if at.get("path") == path
        )
        return "\n".join(line.strip() for line in "".join(comments).strip().splitlines())

    def members(self, key: str) -> Iterator[tuple[Descriptor, str]]:
        for index, member in enumerate(self.descriptor.get(key, [])):
            yield member, self.comment(MEMBERS, index)


def page() -> str:
    build = ["buf", "build", str(ROOT / "proto"), "--exclude-imports", "--output", "-#format=json"]
    files = json.loads(subprocess.run(build, check=True, stdout=subprocess.PIPE).stdout)["file"]

    def items(kind: str) -> list[Item]:
        found = [Item(file, kind, i) for file in files for i in range(len(file.get(kind, [])))]
        return sorted(found, key=lambda item: item.name)

    services = items("service")
    contents = [
        f"| {link(item.name)} | {', '.join(link(call['name']) for call, _ in item.members('method'))} |"
        for item in services
    ]
    blocks = [INTRODUCTION.strip(), table(["Service", "Calls"], contents)]
    blocks += [block for item in services for block in service(item)]
    blocks += ["## Messages", *(block for item in items("messageType") for block in message(item))]
    blocks += ["## Enums", *(block for item in items("enumType") for block in enum(item))]
    return "\n\n".join(filter(None, blocks)) + "\n"


def service(item: Item) -> Iterator[str]:
    yield from [f"## {item.name}", prose(item.comment())]
    for call, comment in item.members("method"):
        request = "a stream of " * call.get("clientStreaming", False) + link(call["inputType"])
        response = "a stream of " * call.get("serverStreaming", False) + link(call["outputType"])
        yield from [
            f"### {call['name']}",
            f"Takes {request}, and gives {response}.",
            prose(comment),
        ]


def message(item: Item) -> Iterator[str]:
    rows = []
    choices: dict[int, list[str]] = {}
    for field, comment in item.members("field"):
        scalar = field["type"].removeprefix("TYPE_").lower()
        kind = link(field["typeName"]) if "typeName" in field else scalar
        if field["label"] == "LABEL_REPEATED":
            kind = f"repeated {kind}"
        elif field.get("proto3Optional"):
            kind = f"optional {kind}"
        elif "oneofIndex" in field:
            choices.setdefault(field["oneofIndex"], []).append(f"`{field['name']}`")
        rows.append(f"| `{field['name']}` | {field['number']} | {kind} | {cell(comment)} |")
    yield from [f"### {item.name}", prose(item.comment())]
    yield table(["Field", "Number", "Type", "Meaning"], rows) if rows else "It has no fields."
    for index, names in choices.items():
        name = item.descriptor["oneofDecl"][index]["name"]
        yield f"`{name}` is one of {', '.join(names)}. {cell(item.comment(ONEOFS, index))}".strip()


def enum(item: Item) -> Iterator[str]:
    rows = [
        f"| `{value['name']}` | {value['number']} | {cell(comment)} |"
        for value, comment in item.members("value")
    ]
    yield from [f"### {item.name}", prose(item.comment())]
    yield table(["Value", "Number", "Meaning"], rows)


def link(name: str) -> str:
    name = name.removeprefix(PACKAGE)
    return f"[{name}](#{name.lower()})"


def table(titles: list[str], rows: list[str]) -> str:
    return "\n".join([f"| {' | '.join(titles)} |", "|" + "---|" * len(titles), *rows])


def prose(comment: str) -> str:
    """A line that starts with a gRPC status, as in `NOT_FOUND: ...`, becomes an item of a list."""
    lines = escaped(comment).splitlines()
    return "\n".join(
        STATUS.sub(r"- `\1`: ", it, count=1) if STATUS.match(it) else it for it in lines
    )


def cell(comment: str) -> str:
    return " ".join(escaped(comment).split())


def escaped(comment: str) -> str:
    return re.sub(r"[|<*]", r"\\\g<0>", comment)


if __name__ == "__main__":
    PAGE.write_text(page())
