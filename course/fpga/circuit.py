"""Simulate any Verilog module under Icarus: arrays go into its inputs, and waveforms come out. Lab 4.

The test bench is written here, from the module's ports. In each cycle it sets the inputs, waits for
the logic to settle, records every port, and then gives the input `clock`, if any, a rising edge.
"""

import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from course import parameters as require
from course.fpga import programs
from course.fpga.design import Design, Sources, VerilogError, checked_parameters, hex_lines
from course.fpga.waveforms import Waveforms
from course.parameters import Array, Integers

WIDEST = 48  # bits of a port, so that a float holds its value exactly
MEGABYTES = 1000
_COMPILE = "iverilog -g2005 -Wimplicit -Wselect-range -s course_bench -o bench.vvp bench.v"

# These read the compiled design, in which macros have been expanded.
_TOP = re.compile(r'\.scope module, "under_test".*?(?=^S_|\Z)', re.S | re.M)
_PORT = re.compile(r'\.port_info \d+ /(\w+) (\d+) "(\w+)"')
_SYSTEM_CALL = re.compile(r'(?:%vpi_call|%vpi_func|\.sfunc)\S* (\d+) (\d+) "(\$[\w$]+)"')

_BENCH = """`timescale 1ns / 1ps
module course_bench;
    reg clock = 0;
    {declarations}
    integer cycle, record;
    {instance}

    initial begin
        {reading}
        record = $fopen("record.txt", "w");
        #50;
        for (cycle = 0; cycle < {cycles}; cycle = cycle + 1) begin
            {driving}
            #50 $fdisplay(record, "{formats}", {recorded});
            clock = 1;
            #50 clock = 0;
        end
        $fclose(record);
        $finish;
    end
endmodule
"""


class Port(NamedTuple):
    """One port of a module. Lab 4.

    Args:
        direction: "input", "output" or "inout".
        bits: Its width.
    """

    direction: str
    bits: int


def _instance(sources: Sources, parameters: Mapping[str, int] | None, connections: str) -> str:
    values = ", ".join(f".{name}({value})" for name, value in checked_parameters(parameters).items())
    return f"{sources.module} {f'#({values})' if values else ''} under_test ({connections});"


def _compile(sources: Sources, bench: str, folder: Path, timeout: float) -> str:
    """Returns the warnings."""
    programs.require_icarus()
    (folder / "bench.v").write_text(bench, encoding="utf-8")
    try:
        said = programs.run([*_COMPILE.split(), *sources.write(folder)], folder, timeout, megabytes=MEGABYTES)
    except RuntimeError as error:
        raise VerilogError(sources.explain(str(error)) or str(error)[:500]) from None
    except (TimeoutError, MemoryError) as error:
        advice = "Does a generate loop never end, or is a memory far too large?"
        raise VerilogError(f"The compiler was stopped: {error}. {advice}") from None
    return sources.explain(said)


def _refuse_system_calls(sources: Sources, compiled: str) -> None:
    """They are no part of a circuit, and they could write the bench's record or end its run."""
    if call := _SYSTEM_CALL.search(compiled):
        files = re.findall(r'"(.*)";', compiled.rpartition(":file_names")[2])
        problem = (
            f"{call[3]} is for test benches, and no circuit can do it. To see a signal, make it an output."
        )
        raise VerilogError(sources.at(Path(files[int(call[1])]).stem, int(call[2]), problem))


def _ports(sources: Sources, parameters: Mapping[str, int] | None, timeout: float) -> dict[str, Port]:
    bench = f"module course_bench; {_instance(sources, parameters, '')} endmodule\n"
    with tempfile.TemporaryDirectory() as folder:
        _compile(sources, bench, Path(folder), timeout)
        compiled = Path(folder, "bench.vvp").read_text(encoding="utf-8", errors="replace")
    _refuse_system_calls(sources, compiled)
    listed = _PORT.findall(_TOP.findall(compiled)[0])
    return {name: Port(direction.lower(), int(bits)) for direction, bits, name in listed}


def ports(
    design: Design, module: str, parameters: Mapping[str, int] | None = None, *, timeout: float = 60
) -> dict[str, Port]:
    """Compile a module, and list its ports by name. Lab 4.

    Args:
        design: Verilog in a string, or several strings in a dictionary whose keys name them in messages.
        module: The name of the module.
        parameters: Values for the module's parameters.
        timeout: The CPU time allowed, in seconds.
    """
    return _ports(Sources(design, module), parameters, require.positive("timeout", timeout, 1e6))


def _stimulus(inputs: Mapping[str, ArrayLike], found: Mapping[str, Port]) -> dict[str, Integers]:
    """One word for each input and cycle."""
    driven = [name for name, port in found.items() if port.direction == "input" and name != "clock"]
    if not isinstance(inputs, Mapping) or set(inputs) != set(driven):
        given = list(inputs) if isinstance(inputs, Mapping) else inputs
        require.refuse("inputs", given, f"a dictionary with the keys {', '.join(driven)}")
    arrays = {name: require.finite_array(name, inputs[name]) for name in driven}
    shapes = sorted({array.shape for array in arrays.values()} - {()})
    if len(shapes) != 1 or len(shapes[0]) != 1 or shapes[0] == (0,):
        allowed = "that of one list with a value for each cycle, the same for every input that is no constant"
        require.refuse("The shape of the inputs", shapes, allowed)
    for name, array in arrays.items():
        low, high = -(2 ** (found[name].bits - 1)), 2 ** found[name].bits - 1
        for value in array[(array < low) | (array > high) | (array != np.rint(array))][:1]:
            require.refuse(name, value, f"a whole number from {low} to {high}, to fit its port")
    return {name: np.broadcast_to(array, shapes[0]).astype(np.int64) for name, array in arrays.items()}


def _bench(
    sources: Sources,
    parameters: Mapping[str, int] | None,
    found: Mapping[str, Port],
    stimulus: Mapping[str, Integers],
) -> str:
    cycles = len(next(iter(stimulus.values())))
    connections = [".clock(clock)"] if "clock" in found else []
    declarations, reading, driving = [], [], []
    for number, name in enumerate(stimulus):
        declarations.append(f"reg [{found[name].bits - 1}:0] input{number}, words{number} [0:{cycles - 1}];")
        reading.append(f'$readmemh("input{number}.hex", words{number});')
        driving.append(f"input{number} = words{number}[cycle];")
        connections.append(f".{name}(input{number})")
    recorded = [f"under_test.{name}" for name in found if name != "clock"]
    return _BENCH.format(
        declarations=" ".join(declarations),
        instance=_instance(sources, parameters, ", ".join(connections)),
        reading=" ".join(reading),
        cycles=cycles,
        driving=" ".join(driving),
        formats=" ".join(["%0d"] * len(recorded)),
        recorded=", ".join(recorded),
    )


def _record(folder: Path, timeout: float) -> Array:
    """Run the compiled bench. The result has a row for each cycle."""
    try:
        programs.run(["vvp", "-n", "bench.vvp"], folder, timeout, megabytes=MEGABYTES)
    except (TimeoutError, MemoryError) as error:
        raise VerilogError(
            f"The simulation was stopped: {error}. Look for a loop that never ends, "
            "or for logic whose output returns to its own input without a register."
        ) from None
    except RuntimeError as error:
        raise VerilogError(str(error)[:500]) from None
    text = re.sub("[xXzZ]", "nan", (folder / "record.txt").read_text(encoding="utf-8"))
    return np.loadtxt(text.splitlines(), ndmin=2)


def simulate(
    design: Design,
    module: str,
    inputs: Mapping[str, ArrayLike],
    parameters: Mapping[str, int] | None = None,
    *,
    timeout: float = 60,
) -> Waveforms:
    """Run a module for some clock cycles, and record all its ports. Lab 4.

    The design is in Verilog-2005. The input `clock`, if there is one, gets a rising edge in each cycle. A
    fault raises `VerilogError`, which quotes the line.

    Args:
        design: Verilog in a string, or several strings in a dictionary whose keys name them in messages.
        module: The name of the module to run.
        inputs: For each input except `clock`, a list with its value in each cycle, or one constant.
        parameters: Values for the module's parameters.
        timeout: The CPU time allowed for compiling, and again for running, in seconds.

    Limits:
        - System tasks, such as `$display`, and the include directive are refused.
    """
    sources, timeout = Sources(design, module), require.positive("timeout", timeout, 1e6)
    found = _ports(sources, parameters, timeout)
    bits = {name: port.bits for name, port in found.items() if name != "clock"}
    for name, width in bits.items():
        require.whole(f"The width of the port {name}", width, 1, WIDEST)
    stimulus = _stimulus(inputs, found)
    with tempfile.TemporaryDirectory() as place:
        folder = Path(place)
        for number, (name, words) in enumerate(stimulus.items()):
            (folder / f"input{number}.hex").write_text(hex_lines(words, bits[name]), encoding="utf-8")
        warnings = _compile(sources, _bench(sources, parameters, found, stimulus), folder, timeout)
        record = _record(folder, timeout)
    return Waveforms(dict(zip(bits, record.T, strict=True)), bits, warnings)
