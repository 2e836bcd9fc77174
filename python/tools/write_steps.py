"""Writes python/eluate/_steps.py, which has a method for each of the engine's steps.

    python python/tools/write_steps.py [--check]

The installed engine gives the steps, their keys, defaults and choices. A key's type and description are those
of its field in the Rust source. With --check nothing is written, and a file that is out of date is an error.
"""

import json
import keyword
import re
import subprocess
import sys
import textwrap
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from eluate import _native

ROOT = Path(__file__).resolve().parents[2]
TARGET = ROOT / "python/eluate/_steps.py"
WIDTH = 110

STRUCT = re.compile(r"^(?:pub(?:\(\w+\))? )?struct (\w+) \{\n(.*?)^\}", re.MULTILINE | re.DOTALL)
# One that only wraps another has that one's fields.
WRAPPER = re.compile(r"^pub struct (\w+)\((?:pub )?(\w+)\);", re.MULTILINE)
FIELD = re.compile(r"((?:^ +(?:///|#\[).*\n)*)^ +(?:pub(?:\(\w+\))? )?(\w+): (.+),$", re.MULTILINE)
PLAIN_TYPES = {
    "bool": "bool",
    "f64": "float",
    "u32": "int",
    "u64": "int",
    "usize": "int",
    "String": "str",
    "PathBuf": "FilePath",
    "Selection": "Selection",
}

HEAD = '''"""The engine's steps as methods. python/tools/write_steps.py writes this file; do not edit it."""

from collections.abc import Sequence
from typing import Literal, Self

from eluate._types import FilePath, Selection, Settings


class Steps:
    """Each method gives a new dataset, and raises LackingError if the study has not got what its step needs.
    """

    def _step(self, kind: str, settings: Settings) -> Self:
        raise NotImplementedError
'''


@dataclass
class Field:
    kind: str
    description: str
    is_flattened: bool


def structs() -> dict[str, list[tuple[str, dict[str, Field]]]]:
    """Each struct's fields, by its name and with the path of its module."""
    found: dict[str, list[tuple[str, dict[str, Field]]]] = {}
    for path in sorted(ROOT.glob("crates/*/src/**/*.rs")):
        crate, _, *modules = path.relative_to(ROOT / "crates").with_suffix("").parts
        module, source = "::".join([crate.replace("-", "_"), *modules]), path.read_text(encoding="utf-8")
        for name, inner in WRAPPER.findall(source):
            found.setdefault(name, []).append((module, {"0": Field(inner, "", is_flattened=True)}))
        for name, body in STRUCT.findall(source):
            fields = {
                key: Field(kind, " ".join(re.findall(r"/// ?(.*)", above)), "flatten" in above)
                for above, key, kind in FIELD.findall(body)
            }
            found.setdefault(name, []).append((module, fields))
    return found


STRUCTS = structs()


def fields_of(type_name: str, keys: set[str]) -> dict[str, Field]:
    """The fields of a struct, with those of the structs that it flattens.

    Of namesakes, that with most `keys`.
    """
    module, _, name = type_name.rpartition("::")
    candidates = []
    for home, own in STRUCTS[name]:
        fields: dict[str, Field] = {}
        for key, field in own.items():
            inner = fields_of(field.kind, keys) if field.is_flattened else {key: field}
            for inner_key, one in inner.items():
                # Of two fields with one key the first is read, but the second may be the one with a comment.
                first = fields.get(inner_key, one)
                fields[inner_key] = replace(first, description=first.description or one.description)
        candidates.append((home == module, len(keys & set(fields)), fields))
    return max(candidates, key=lambda candidate: candidate[:2])[2]


def annotation(kind: str, choices: list[str]) -> str:
    if inner := re.fullmatch(r"Option<(.+)>", kind):
        return f"{annotation(inner[1], choices)} | None"
    if inner := re.fullmatch(r"Vec<(.+)>", kind):
        item = annotation(inner[1], choices)
        return f"{item} | Sequence[{item}]"
    return f"Literal[{', '.join(map(repr, choices))}]" if choices else PLAIN_TYPES[kind]


def paragraph(text: str, first: int, further: int) -> str:
    # Rust's links, as in [`Pca::output`], become their last word.
    plain = re.sub(r"\[`(?:\w+::)*(\w+)`\](?:\([^)]*\))?", r"`\1`", text).replace("\\", "\\\\")
    return textwrap.fill(plain, WIDTH, initial_indent=" " * first, subsequent_indent=" " * further)


def method(step: dict[str, Any]) -> str:
    fields = fields_of(step["type"], {key["name"] for key in step["keys"]}) if step["keys"] else {}
    parameters, descriptions, settings = [], [], []
    for key in step["keys"]:
        field, default = fields[key["name"]], key["default"]
        name = key["name"] + ("_" if keyword.iskeyword(key["name"]) else "")
        default = tuple(default) if isinstance(default, list) else default
        if not field.description:
            sys.exit(f"{step['name']}.{key['name']} has no comment in {step['type']}; write one")
        parameters.append(f"{name}: {annotation(field.kind, key['choices'])} = {default!r}")
        descriptions.append(paragraph(f"{name}: {field.description}", 12, 16))
        settings.append(f"{key['name']!r}: {name}")
    signature = ", ".join(["self", "*", *parameters] if parameters else ["self"])
    arguments = "\n".join(["\n\n        Args:", *descriptions, "        "]) if descriptions else ""
    return (
        f"\n    def {step['name']}({signature}) -> Self:\n"
        f'        """{step["about"]}.{arguments}"""\n'
        f"        return self._step({step['name']!r}, {{{', '.join(settings)}}})\n"
    )


def main() -> None:
    source = HEAD + "".join(method(step) for step in json.loads(_native.describe_steps()))
    command = [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(TARGET)]
    text = subprocess.run(command, input=source, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout
    if "--check" not in sys.argv:
        TARGET.write_text(text, encoding="utf-8")
    elif TARGET.read_text(encoding="utf-8") != text:
        sys.exit("python/eluate/_steps.py is out of date; run python/tools/write_steps.py")


if __name__ == "__main__":
    main()
