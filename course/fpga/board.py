"""What a drum costs on an FPGA, with its columns in parallel and its rows in series. Lab 3c.

Each column has one node circuit and two memories, for u and for the previous u. A sample takes one
clock cycle for each row, and two more to fill the column's registers. Signals wider than a multiplier
or a block are tiled from several. Logic cells and the highest clock rate are not modelled.
"""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

from course import parameters as require
from course.fpga.drum import FixedPointDrum

FILL_CYCLES = 2
PIPELINE_CYCLES = 2  # more, in which the last rows leave a pipelined node


@dataclass(frozen=True)
class Board:
    """What an FPGA offers. Lab 3c.

    The defaults are the figures that this lab assumes. They are second-hand, and not from a data sheet.

    Args:
        clock: The clock rate, in Hz.
        multipliers: The number of multipliers.
        multiplier_bits: The width of a multiplier's inputs, in bits.
        blocks: The number of memory blocks.
        block_words: The number of words in a block.
        block_bits: The width of such a word, in bits.
        aspect: The largest ratio of the drum's longer side to its shorter side.
    """

    clock: int = 50_000_000
    multipliers: int = 174
    multiplier_bits: int = 18
    blocks: int = 397
    block_words: int = 512
    block_bits: int = 20
    aspect: float = 4.0

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self) if field.name != "aspect"):
            require.settle(self, **{name: require.whole(name, getattr(self, name), 1)})
        require.settle(self, aspect=require.number("aspect", self.aspect, 1, 1e6))


class Need(NamedTuple):
    """How much of one resource a drum takes. Lab 3c.

    Args:
        used: What the drum needs.
        available: What the board has.
    """

    used: float
    available: float


@dataclass(frozen=True, repr=False)
class Schedule:
    """What a drum costs on a board, as `schedule` returns it. Lab 3c.

    Args:
        rows: The drum's rows of nodes.
        columns: Its columns.
        needs: A `Need` for each of "cycles", "multipliers", "blocks" and "aspect".
        binds: The limits that are exceeded or, if the drum fits, that one more row or column would exceed.
    """

    rows: int
    columns: int
    needs: dict[str, Need]
    binds: tuple[str, ...]

    @property
    def cycles(self) -> int:
        """The clock cycles for one sample."""
        return int(self.needs["cycles"].used)

    @property
    def multipliers(self) -> int:
        """The number of multipliers used."""
        return int(self.needs["multipliers"].used)

    @property
    def blocks(self) -> int:
        """The number of memory blocks used."""
        return int(self.needs["blocks"].used)

    @property
    def fits(self) -> bool:
        """Whether no limit is exceeded."""
        return not _exceeded(self.needs)

    def __repr__(self) -> str:
        verdict = "fits, with room to grow"
        if self.binds:
            opening = "fits, bound by " if self.fits else "does not fit, because of "
            verdict = opening + " and ".join(self.binds)
        lines = (f"  {name:<12}{used:>7.6g} of {limit:.6g}" for name, (used, limit) in self.needs.items())
        return "\n".join([f"{self.rows} rows × {self.columns} columns: {verdict}", *lines])


def _exceeded(needs: dict[str, Need]) -> set[str]:
    return {name for name, need in needs.items() if need.used > need.available}


def _pieces(size: int, piece: int) -> int:
    """size / piece, rounded up."""
    return -(-size // piece)


def _needs(
    drum: FixedPointDrum, board: Board, cycles_per_row: int, extra_cycles: int, rows: int, columns: int
) -> dict[str, Need]:
    word = _pieces(drum.bits, board.multiplier_bits)
    wide = _pieces(drum.bits + drum.guard_bits, board.multiplier_bits)
    in_a_node = word * wide + (word * (word + wide) if drum.damping else 0)
    for_glide = 0 if drum.tension_shift is None else word * word
    in_a_memory = _pieces(rows, board.block_words) * _pieces(drum.bits, board.block_bits)
    return {
        "cycles": Need(cycles_per_row * rows + extra_cycles, board.clock // drum.fs),
        "multipliers": Need(columns * in_a_node + for_glide, board.multipliers),
        "blocks": Need(2 * columns * in_a_memory, board.blocks),
        "aspect": Need(max(rows, columns) / min(rows, columns), board.aspect),
    }


def _extra_cycles(pipelined: bool) -> int:
    return FILL_CYCLES + PIPELINE_CYCLES * require.flag("pipelined", pipelined)


def _checked_board(drum: object, board: object) -> Board:
    if not isinstance(drum, FixedPointDrum):
        require.refuse("drum", drum, "a FixedPointDrum")
    if not isinstance(board, Board | None):
        require.refuse("board", board, "a Board")
    return board or Board()


def schedule(
    drum: FixedPointDrum, board: Board | None = None, *, cycles_per_row: int = 1, pipelined: bool = False
) -> Schedule:
    """The cycles, multipliers and memory that a drum needs, and whether it fits. Lab 3c.

    Args:
        drum: A `FixedPointDrum`.
        board: By default, `Board()`.
        cycles_per_row: Clock cycles for each row. The course's Verilog takes 1; a simpler design, more.
        pipelined: Whether to count the two further cycles of the pipelined design of lab 4b.

    Limits:
        - It does not count logic cells, and it builds a wide product from several of the board's multipliers.
        - It counts blocks for every memory, but the tools build short memories from logic cells.
    """
    board = _checked_board(drum, board)
    cycles_per_row = require.whole("cycles_per_row", cycles_per_row, 1)
    extra_cycles = _extra_cycles(pipelined)
    rows, columns = drum.rows, drum.columns
    needs = _needs(drum, board, cycles_per_row, extra_cycles, rows, columns)
    one_more_row = _needs(drum, board, cycles_per_row, extra_cycles, rows + 1, columns)
    one_more_column = _needs(drum, board, cycles_per_row, extra_cycles, rows, columns + 1)
    binding = _exceeded(needs) or (_exceeded(one_more_row) | _exceeded(one_more_column))
    return Schedule(rows, columns, needs, binds=tuple(name for name in needs if name in binding))


def largest(
    drum: FixedPointDrum, board: Board | None = None, *, cycles_per_row: int = 1, pipelined: bool = False
) -> FixedPointDrum:
    """The same drum at the size with the most nodes that fits. Lab 3c.

    Of several such sizes, it takes the one with the fewest columns.

    Args:
        drum: A `FixedPointDrum`.
        board: By default, `Board()`.
        cycles_per_row: Clock cycles for each row. The course's Verilog takes 1; a simpler design, more.
        pipelined: Whether to count the two further cycles of the pipelined design of lab 4b.
    """
    board = _checked_board(drum, board)
    cycles_per_row = require.whole("cycles_per_row", cycles_per_row, 1)
    extra_cycles = _extra_cycles(pipelined)
    rows_in_time = (board.clock // drum.fs - extra_cycles) // cycles_per_row
    most_columns = min(board.multipliers, board.blocks, int(rows_in_time * board.aspect))
    best_rows = best_columns = 0
    for columns in range(1, most_columns + 1):
        blocks_for_one_row = _needs(drum, board, cycles_per_row, extra_cycles, 1, columns)["blocks"].used
        rows_in_memory = board.blocks // blocks_for_one_row * board.block_words
        rows = int(min(rows_in_time, rows_in_memory, columns * board.aspect))
        is_larger = rows * columns > best_rows * best_columns
        if is_larger and not _exceeded(_needs(drum, board, cycles_per_row, extra_cycles, rows, columns)):
            best_rows, best_columns = rows, columns
    if not best_rows:
        plan = schedule(
            replace(drum, rows=1, columns=1), board, cycles_per_row=cycles_per_row, pipelined=pipelined
        )
        raise ValueError(f"Not even one node fits this board. {plan}")
    return replace(drum, rows=best_rows, columns=best_columns)
