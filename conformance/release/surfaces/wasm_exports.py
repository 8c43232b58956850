"""What WASM modules export, with each function's signature."""

from __future__ import annotations

from io import BytesIO
from pathlib import Path

TYPES, IMPORTS, FUNCTIONS, EXPORTS = 1, 2, 3, 7
KINDS = ("function", "table", "memory", "global")
VALUE_TYPES = {0x7F: "i32", 0x7E: "i64", 0x7D: "f32", 0x7C: "f64"}


class Reader(BytesIO):
    def number(self) -> int:
        value = shift = 0
        while True:
            byte = self.read(1)[0]
            value |= (byte & 0x7F) << shift
            shift += 7
            if byte < 0x80:
                return value

    def sized(self) -> bytes:
        return self.read(self.number())

    def signature(self) -> str:
        self.read(1)
        parameters = ", ".join(VALUE_TYPES[code] for code in self.sized())
        results = ", ".join(VALUE_TYPES[code] for code in self.sized())
        return f"({parameters}) -> ({results})"

    def imported_type(self) -> int:
        name = self.sized() + b"." + self.sized()
        if self.number() != 0:
            raise ValueError(f"the import {name.decode()} is not a function")
        return self.number()


def observe(modules: list[Path]) -> dict[str, str]:
    return {f"{path.name} {name}": shape for path in modules for name, shape in _exports(path).items()}


def _exports(path: Path) -> dict[str, str]:
    module = Reader(path.read_bytes()[8:])
    sections = {}
    while section := module.read(1):
        sections[section[0]] = Reader(module.sized())
    types, imports, functions, exports = (sections[n] for n in (TYPES, IMPORTS, FUNCTIONS, EXPORTS))
    signatures = [types.signature() for _ in range(types.number())]
    type_of = [imports.imported_type() for _ in range(imports.number())]
    type_of += [functions.number() for _ in range(functions.number())]
    shapes = {}
    for _ in range(exports.number()):
        name = exports.sized().decode()
        kind = KINDS[exports.number()]
        index = exports.number()
        shapes[name] = signatures[type_of[index]] if kind == "function" else kind
    return shapes
