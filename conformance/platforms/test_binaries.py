"""What each library and command says of itself. For macOS this is all that is tested."""

import hashlib
import struct

import lief
import pytest
from released import declared_functions, unpack

MACS = {"darwin-arm64": lief.MachO.Header.CPU_TYPE.ARM64, "darwin-amd64": lief.MachO.Header.CPU_TYPE.X86_64}
MAC_FILES = ["lib/libpolyperm.dylib", "bin/polyperm"]
# Only the Python package calls these, so the header leaves them out.
FOR_PYTHON = {"polyperm_python_start", "polyperm_python_enforce", "polyperm_python_encode"}


def expected_exports(root):
    return declared_functions(root / "include/polyperm.h") | FOR_PYTHON


def public(names):
    return {name for name in names if name.startswith("polyperm_")}


@pytest.mark.parametrize("platform", ["linux-amd64", "linux-arm64"])
def test_linux_has_a_static_command_and_a_library_with_the_whole_header(platform, tmp_path):
    root = unpack(platform, tmp_path)
    command, library = lief.parse(root / "bin/polyperm"), lief.parse(root / "lib/libpolyperm.so")
    assert not command.has_interpreter
    assert not command.libraries
    assert public(symbol.name for symbol in library.exported_symbols) == expected_exports(root)
    assert library.get(lief.ELF.DynamicEntry.TAG.SONAME).name == "libpolyperm.so"


def test_the_dll_exports_the_whole_header_and_needs_only_windows(tmp_path):
    root = unpack("windows-amd64", tmp_path)
    library = lief.parse(root / "bin/polyperm.dll")
    assert library.header.machine == lief.PE.Header.MACHINE_TYPES.AMD64
    exports = library.get_export()
    assert public(entry.name for entry in exports.entries) == expected_exports(root)
    assert {name for name in library.libraries if not name.startswith("api-ms-win-crt-")} == {"KERNEL32.dll"}


@pytest.mark.parametrize("platform", MACS)
def test_the_dylib_exports_the_whole_header(platform, tmp_path):
    root = unpack(platform, tmp_path)
    library = lief.parse(root / "lib/libpolyperm.dylib")
    # dyld reads the export trie, not the symbol table.
    trie = library.dyld_exports_trie or library.dyld_info
    exported = (export.symbol.name.removeprefix("_") for export in trie.exports)
    assert public(exported) == expected_exports(root)
    assert library.get(lief.MachO.LoadCommand.TYPE.ID_DYLIB).name == "@rpath/libpolyperm.dylib"


@pytest.mark.parametrize("name", MAC_FILES)
@pytest.mark.parametrize("platform", MACS)
def test_a_mach_o_file_needs_macos_12_and_only_its_libraries(platform, name, tmp_path):
    binary = lief.parse(unpack(platform, tmp_path) / name)
    assert binary.header.cpu_type == MACS[platform]
    assert binary.build_version.platform == lief.MachO.BuildVersion.PLATFORMS.MACOS
    assert list(binary.build_version.minos) == [12, 0, 0]
    needed = {library.name for library in binary.libraries} - {"@rpath/libpolyperm.dylib"}
    assert "/usr/lib/libSystem.B.dylib" in needed
    assert all(path.startswith(("/usr/lib/", "/System/Library/Frameworks/")) for path in needed)


@pytest.mark.parametrize("name", MAC_FILES)
def test_the_signature_that_arm64_demands_covers_every_page(name, tmp_path):
    path = unpack("darwin-arm64", tmp_path) / name
    binary, data = lief.parse(path), path.read_bytes()
    start = binary.code_signature.data_offset
    magic, _, _, first_kind, offset = struct.unpack_from(">5I", data, start)
    assert (magic, first_kind) == (0xFADE0CC0, 0)  # An embedded signature, whose first blob is the code directory.
    directory = data[start + offset :]
    magic, _, _, flags, at, _, _, pages, limit, size, kind, _, shift = struct.unpack_from(">9I4B", directory)
    assert (magic, flags & 2, size, kind, limit) == (0xFADE0C02, 2, 32, 2, start)  # Ad hoc, with SHA-256.
    code, page = data[:limit], 1 << shift
    hashes = [hashlib.sha256(code[begin : begin + page]).digest() for begin in range(0, limit, page)]
    assert directory[at : at + pages * size] == b"".join(hashes)
