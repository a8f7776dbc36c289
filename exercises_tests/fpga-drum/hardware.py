"""Checks for the drum lab's third worksheet."""

import numbers

import numpy as np

from course.fpga import Board, schedule
from course.fpga.drum import FixedPointDrum
from course.grading.exercises import Slip, exercise
from course.grading.expect import as_number, as_parts, close, expect, wrong


def _node(u, previous, north, south):
    t = (north + south - 4 * u) // 4 + 2 * u - previous + previous // 32
    return t - t // 32


class _Column:
    """Two synchronous memories round the learner's logic."""

    def __init__(self, rows):
        self.rng = np.random.default_rng(rows)
        self.u, self.previous = self.rng.integers(-9000, 9000, (2, rows)).tolist()
        self.registers, self.outputs = (self.rubbish(), self.rubbish()), [self.rubbish(), self.rubbish()]

    def rubbish(self):
        return int(self.rng.integers(20000, 90000))

    def cycle(self, logic, phase):
        rows = range(len(self.u))
        answer = logic(phase, len(rows), self.registers, *self.outputs, _node)
        registers, *addresses, write = as_parts(answer, "column_cycle", 4)
        self.registers = tuple(as_parts(registers, "registers", 2))
        expect(
            all(isinstance(word, numbers.Real) for word in self.registers), "A register holds one integer."
        )
        self.outputs = [
            memory[int(address)] if address in rows else self.rubbish()
            for memory, address in zip((self.u, self.previous), addresses, strict=True)
        ]
        if write is not None:
            row, *words = as_parts(write, "write", 3)
            expect(
                row in rows, f"In phase {phase} you write to row {row}, which a column of {len(rows)} lacks."
            )
            self.u[int(row)], self.previous[int(row)] = words


@exercise(
    "D11",
    "one column, cycle by cycle",
    wrong=[
        Slip("0 if phase == rows + 1 else u_out", "u_out", "rim"),
        Slip("(0 if phase == 1 else u)", "u", "rim"),
        Slip("phase, phase - 1, write", "phase, phase - 2, write", "a cycle late"),
        Slip("(0 if phase == 1 else u)", "(write[1] if write else 0)", "old value"),
        Slip("north, south), u", "north, south), previous_out", "previous memory"),
        Slip(
            "u, south = registers",
            "u, south = registers[0], getattr(column_cycle, 'kept', 0); column_cycle.kept = u * (phase != 1)",
            "outside the registers",
        ),
    ],
)
def d11(column_cycle):
    for rows in 8, 5, 2, 1:
        column = _Column(rows)
        for sample in range(3):
            old, rim = list(column.u), [0, *column.u, 0]
            wanted = [_node(old[r], column.previous[r], rim[r + 2], rim[r]) for r in range(rows)]
            for phase in range(rows + 2):
                column.cycle(column_cycle, phase)
            off = [r for r in range(rows) if column.u[r] != wanted[r]]
            where = f"With {rows} rows, after sample {sample}, u is off in rows {off}."
            expect(set(off) - {0, rows - 1} or not off, f"{where} What stands in for the rim at each end?")
            expect(
                not off, f"{where} Words arrive a cycle late, and a node needs each neighbour's old value."
            )
            expect(column.previous == old, "u is right, but the previous memory should now hold the old u.")

    # Whatever a column remembers outside its registers is overwritten by the column next door.
    alone, paired, neighbour = _Column(6), _Column(6), _Column(6)
    neighbour.u.reverse()
    for phase in range(8):
        alone.cycle(column_cycle, phase)
    for phase in range(8):
        paired.cycle(column_cycle, phase)
        neighbour.cycle(column_cycle, phase)
    expect(
        (paired.u, paired.previous) == (alone.u, alone.previous),
        "One column works, but two side by side do not. Is something remembered outside the registers?",
    )


def _limits(board, fs, pace, rows, columns):
    return {
        "is late: count the two extra cycles too": (pace * rows + 2) * fs <= board.clock,
        "needs too many multipliers: count the one for the glide too": columns < board.multipliers,
        "needs too many blocks: a column has two memories, each of whole blocks": (
            2 * columns * np.ceil(rows / board.block_words) <= board.blocks
        ),
        "is too long for its width": np.maximum(rows, columns) <= board.aspect * np.minimum(rows, columns),
    }


@exercise(
    "D12",
    "the largest drum, and its timing",
    wrong=[
        Slip("range(1, board.multipliers)", "range(1, board.multipliers + 1)", "glide"),
        Slip("board.clock // fs - 2", "board.clock // fs", "late"),
        Slip(
            "board.blocks // (2 * columns) * board.block_words",
            "board.blocks * board.block_words // (2 * columns)",
            "whole blocks",
        ),
        Slip("max(sizes, key=lambda size: size[0] * size[1])", "sizes[-1]", "larger"),
        Slip("514 / 50", "512 / 50", "spare"),
    ],
)
def d12(largest_drum, spare_microseconds):
    all_rows, all_columns = np.arange(1, 1200)[:, None], np.arange(1, 200)
    for board, fs, pace in [
        (Board(), 48000, 1),
        (Board(), 48000, 3),
        (Board(), 96000, 5),
        (Board(clock=9_000_000, multipliers=60, blocks=190, block_words=64), 44100, 1),
        (Board(multipliers=30, aspect=2.5), 48000, 2),
        (Board(clock=1_000_000), 48000, 1),
    ]:
        size = as_parts(largest_drum(board, fs, pace), "largest_drum", 2)
        rows, columns = (as_number(side, "A side") for side in size)
        expect(
            min(rows, columns) >= 1 and rows % 1 == columns % 1 == 0, "The sides are whole numbers from 1 up."
        )
        case = f"At fs = {fs} and cycles_per_row = {pace}, on {board}, your drum of {rows:g} by {columns:g}"
        for fault, kept in _limits(board, fs, pace, rows, columns).items():
            expect(kept, f"{case} {fault}.")
        fits = np.all(np.broadcast_arrays(*_limits(board, fs, pace, all_rows, all_columns).values()), axis=0)
        expect(
            rows * columns == (all_rows * all_columns * fits).max(),
            f"{case} fits, but a larger one does too.",
        )
        if (board, fs, pace) == (Board(), 48000, 1):
            spare = 1e6 * (1 / fs - (rows + 2) / board.clock)
    expect(
        close(as_number(spare_microseconds, "spare_microseconds"), spare, 0, floor=0.02),
        "The time to spare is off. Take all the cycles of one sample from the sample period.",
    )


def _played(name, entry):
    drum, start = as_parts(entry, f"three_drums[{name!r}]", 2)
    expect(
        isinstance(drum, FixedPointDrum), f"The {name} should be a pair: a FixedPointDrum, then its start."
    )
    plain = FixedPointDrum(drum.rows, drum.columns, drum.rho, drum.damping_shift, drum.tension_shift)
    expect(
        drum == plain and drum.damping_shift,
        f"The {name} must use the default arithmetic, with a damping shift.",
    )
    expect(schedule(drum).fits, f"The {name} is too much for the board. {schedule(drum)}")
    try:
        trace = drum.trace(start, 12000)
    except ValueError as error:
        wrong(f"The {name} cannot start: {error}.")
    expect(
        not trace.overflows, f"The {name} overflows: {trace.first_overflow}. Try a lower or smoother start."
    )
    expect(
        abs(trace.samples).max() >= 2**15,
        f"The {name} is too quiet: it should reach a quarter of full scale.",
    )
    return drum, trace.samples / 2**17


@exercise(
    "D13",
    "three sounds",
    wrong=[
        Slip("tuned(85, 71, 220)", "tuned(84, 70, 220)", "cents"),
        Slip("radius=6", "radius=1", "overflows"),
        Slip("damping_shift=8", "damping_shift=10", "T60"),
        Slip("tension_shift=2", "tension_shift=4", "semitone"),
        Slip("0.06, damping_shift=11, tension_shift=2", "0.001, damping_shift=9, tension_shift=4", "too low"),
    ],
)
def d13(three_drums):
    names = "tom", "block", "glide"
    expect(
        isinstance(three_drums, dict) and set(three_drums) == set(names),
        f"three_drums needs the keys {names}.",
    )
    played = {name: _played(name, three_drums[name]) for name in names}
    for name, hertz, shortest, longest in ("tom", 220, 0.25, 1), ("block", 880, 0, 0.05):
        drum = played[name][0]
        cents, t60 = (
            1200 * np.log2(drum.frequencies(1)[0] / hertz),
            np.log(1000) * 2**drum.damping_shift / drum.fs,
        )
        expect(
            abs(cents) <= 10, f"The {name} is {cents:+.0f} cents from {hertz} Hz. Count intervals, not nodes."
        )
        expect(
            shortest <= t60 <= longest,
            f"The {name} has a T60 of {t60:.3g} s. Each step of the shift doubles it.",
        )
    sides = played["block"][0].grid.shape
    expect(max(sides) >= 2 * min(sides), "One side of the block should be at least twice the other.")
    drum, centre = played["glide"]
    hertz = drum.frequencies(1)[0]
    expect(hertz >= 80, f"The glide rests at {hertz:.1f} Hz, which is too low. A smaller drum sounds higher.")
    rho = np.minimum(0.49, drum.rho + (drum.floating.tension * centre[:960]) ** 2)
    cents = 600 * np.log2(rho.mean() / drum.rho)
    expect(
        cents >= 100, f"The glide is {cents:.0f} cents, less than a semitone. What is (G u)² compared with?"
    )
    expect(
        centre[-960:].std() <= centre[:960].std() * 10 ** (-15 / 20),
        "The glide does not die down by 15 dB. Is the damping too light, or does the glide feed the drum?",
    )
