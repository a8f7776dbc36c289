"""The Verilog drum: read it, copy it, run it under Icarus, and test it against Python. Labs 3 to 3c."""

import os
import re
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from course import parameters as require
from course.files import write_whole
from course.fpga import programs
from course.fpga.design import hex_lines
from course.fpga.drum import FixedPointDrum
from course.parameters import Integers

FILES = ("node.v", "column.v", "drum.v", "bench.v")
_VERILOG = Path(__file__).with_name("verilog")
_COMMENTS = re.compile(r"//[^\n]*|/\*.*?\*/", re.S)
Location = str | os.PathLike[str]


class Simulation(NamedTuple):
    """What `simulate` returns. Lab 3c.

    Args:
        samples: The centre node after each step, as raw integers.
        cycles: The clock cycles that they took in all.
    """

    samples: Integers
    cycles: int


class Comparison(NamedTuple):
    """What `compare` returns. Lab 3c.

    Args:
        first_difference: The index of the first sample that differs or is missing, or None.
        report: The same in words.
    """

    first_difference: int | None
    report: str

    def __repr__(self) -> str:
        return self.report


def available() -> bool:
    """Whether Icarus Verilog is installed. Lab 3b."""
    return programs.has_icarus()


def source(name: str, *, pipelined: bool = False) -> str:
    """The text of one of the course's Verilog files. Lab 3.

    Args:
        name: "node.v", "column.v", "drum.v" or "bench.v".
        pipelined: Whether to take the pipelined design of lab 4b. It has the same ports, samples and test
            bench, and takes `rows + 4` cycles for a sample in place of `rows + 2`.
    """
    name = require.choice("name", name, FILES)
    folder = "pipelined" if require.flag("pipelined", pipelined) and name != "bench.v" else ""
    return (_VERILOG / folder / name).read_text(encoding="utf-8")


def _path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        require.refuse(name, value, "a path")
    return Path(value)


def _folder(value: Location) -> Path:
    folder = _path("folder", value)
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"Cannot write into {folder}: it is a file")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def copy_sources(folder: Location) -> list[str]:
    """Copy the Verilog files that a folder lacks, and return their names. Lab 3b.

    Args:
        folder: Where to put them. It is made if need be, and nothing in it is overwritten.
    """
    target = _folder(folder)
    missing = [name for name in FILES if not os.path.lexists(target / name)]
    for name in missing:
        write_whole(target / name, source(name).encode())
    return missing


def parameters_for(drum: FixedPointDrum) -> dict[str, int]:
    """The parameters that make the module `drum` of drum.v into this drum. Lab 4b.

    Args:
        drum: A `FixedPointDrum`.
    """
    if not isinstance(drum, FixedPointDrum):
        require.refuse("drum", drum, "a FixedPointDrum")
    datapath = drum.datapath
    return {
        "ROWS": drum.rows,
        "COLUMNS": drum.columns,
        "WIDTH": datapath.bits,
        "GUARD": datapath.guard_bits,
        "RHO": datapath.rho,
        "RHO_CAP": datapath.rho_cap,
        "DAMPING_SHIFT": datapath.damping_shift,
        "TENSION_SHIFT": datapath.tension_shift,
    }


def design_for(drum: FixedPointDrum, *, pipelined: bool = False) -> dict[str, str]:
    """The course's node, column and array, by file name. Refuses a drum that they cannot be. Lab 4b.

    Args:
        drum: A `FixedPointDrum`.
        pipelined: Whether to take the pipelined design.
    """
    if not isinstance(drum, FixedPointDrum):
        require.refuse("drum", drum, "a FixedPointDrum")
    for name, built in ("rounding", "floor"), ("overflow", "wrap"), ("damping", None):
        if (getattr(drum, name) or None) != built:
            require.refuse(name, getattr(drum, name), f"{built!r} for the course's own Verilog")
    return {name: source(name, pipelined=pipelined) for name in FILES if name != "bench.v"}


def _test_files(drum: FixedPointDrum, start: ArrayLike, steps: int) -> dict[str, str]:
    settings = parameters_for(drum)
    expected = drum.run(start, require.whole("steps", steps, 1))
    datapath = drum.datapath
    settings["STEPS"] = len(expected)
    if drum.damping:
        settings["KEEP"] = datapath.keep
    return {
        "settings.vh": "".join(f"localparam {name} = {value};\n" for name, value in settings.items()),
        "start.hex": hex_lines(np.asarray(start, np.int64), datapath.bits),
        "expected.hex": hex_lines(expected, datapath.bits),
    }


def export(
    drum: FixedPointDrum, start: ArrayLike, steps: int, folder: Location, *, overwrite: bool = False
) -> None:
    """Write the files that a test bench reads. Lab 3b.

    They are start.hex (row by row) and expected.hex for `$readmemh`, and settings.vh.

    Args:
        drum: A `FixedPointDrum`.
        start: The starting shape as raw integers, such as `drum.quantise` gives.
        steps: The number of samples.
        folder: Where to put them. It is made if need be.
        overwrite: Whether to replace a file that exists and differs.
    """
    overwrite = require.flag("overwrite", overwrite)
    files = _test_files(drum, start, steps)
    target = _folder(folder)
    for name, text in files.items():
        path = target / name
        if path.is_file() and not overwrite and path.read_bytes() != text.encode():
            raise FileExistsError(f"{path} exists and differs: choose another folder, or pass overwrite=True")
    for name, text in files.items():
        write_whole(target / name, text.encode())


def _read(path: Path, bits: int, base: int) -> list[int | None]:
    """The words of a dump, signed. None stands for a word with undefined bits."""
    words: list[int | None] = []
    half = 1 << (bits - 1)
    for token in _COMMENTS.sub(" ", path.read_text(encoding="utf-8-sig", errors="replace")).split():
        if re.fullmatch(r"[0-9a-f_]*[xz][0-9a-fxz_]*", token, re.I) and not re.match("0x[0-9a-f]+$", token):
            words.append(None)
            continue
        try:
            word = int(token, base)
        except ValueError:
            word = 2 * half
        if not -half <= word < 2 * half:
            require.refuse(f"Sample {len(words)} of {path}", token, f"a word of {bits} bits in base {base}")
        words.append((word + half) % (2 * half) - half)
    return words


def compare(
    drum: FixedPointDrum, start: ArrayLike, dump: Location, *, steps: int | None = None, base: int = 16
) -> Comparison:
    """Test a simulator's samples against `drum.run(start, steps)`. Lab 3c.

    Args:
        drum: A `FixedPointDrum`.
        start: The starting shape as raw integers, such as `drum.quantise` gives.
        dump: The path of the simulator's file, which has one sample a line.
        steps: How many samples to compare. By default, as many as the dump holds.
        base: The base of the numbers in the dump: 16, 10 or 2.
    """
    if not isinstance(drum, FixedPointDrum):
        require.refuse("drum", drum, "a FixedPointDrum")
    got = _read(_path("dump", dump), drum.bits, int(require.choice("base", base, (16, 10, 2))))
    steps = max(len(got), 1) if steps is None else require.whole("steps", steps, 1)
    wanted = drum.run(start, steps).tolist()
    first = next((n for n, word in enumerate(wanted) if n == len(got) or got[n] != word), None)
    if first is None:
        return Comparison(None, f"All {steps} samples agree.")
    if first == len(got):
        return Comparison(first, f"The dump ends after {first} samples, of {steps} expected.")
    found = "undefined bits (x or z)" if got[first] is None else got[first]
    report = f"Sample {first} is the first to differ: expected {wanted[first]}, but the dump has {found}."
    if len(got) > 8 and got[1:steps] == wanted[: len(got[1:steps])]:
        report += " The dump is one sample late: sample 0 is the centre node after the first step."
    return Comparison(first, report)


def simulate(
    drum: FixedPointDrum,
    start: ArrayLike,
    steps: int,
    *,
    sources: Location | None = None,
    pipelined: bool = False,
    timeout: float = 600,
) -> Simulation:
    """Run the Verilog drum under Icarus, in a temporary folder. Lab 3c.

    Args:
        drum: A `FixedPointDrum`.
        start: The starting shape as raw integers, such as `drum.quantise` gives.
        steps: The number of samples.
        sources: A folder with your own .v files. By default, the course's are run.
        pipelined: Whether to run the course's pipelined design of lab 4b.
        timeout: The CPU time allowed for compiling, and again for running, in seconds.

    Limits:
        - The course's Verilog takes any size, word length, guard bits and shifts. But it only rounds down,
          wraps, damps by shifts and starts from rest. For a design of your own with the other options of
          `FixedPointDrum`, use `export` and `compare`.
    """
    files = _test_files(drum, start, steps)
    timeout = require.positive("timeout", timeout, 1e6)
    if sources is None:
        texts = design_for(drum, pipelined=pipelined) | {"bench.v": source("bench.v")}
        files |= texts
        design = [Path(name) for name in texts]
    elif require.flag("pipelined", pipelined):
        require.refuse("pipelined", pipelined, "False when `sources` names a design of your own")
    elif not (design := sorted(_path("sources", sources).resolve().glob("*.v"))):
        require.refuse("sources", str(sources), "a folder with .v files, such as one from `copy_sources`")
    programs.require_icarus()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in files.items():
            (folder / file).write_text(text, encoding="utf-8")
        includes = "-I", ".", "-I", str(design[0].parent)
        programs.run(
            ["iverilog", *includes, "-s", "bench", "-o", "drum.vvp", *map(str, design)], folder, timeout
        )
        said = programs.run(["vvp", "-n", "drum.vvp"], folder, timeout)
        count = re.search(r"samples in (\d+) cycles", said)
        dump = folder / "samples.hex"
        words = _read(dump, drum.bits, 16) if dump.exists() else []
    if None in words:
        raise RuntimeError(
            f"Sample {words.index(None)} has undefined bits: is a register read before it is set?"
        )
    if count is None or len(words) != steps:
        raise RuntimeError(f"The design gave {len(words)} of {steps} samples. The bench said: {said.strip()}")
    return Simulation(np.array(words, np.int64), int(count[1]))
