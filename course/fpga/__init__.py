"""The drum lab: a membrane in fixed point, its floating-point twin, its schedule and its Verilog."""

from course.fpga.base import pyramid
from course.fpga.board import Board, largest, schedule
from course.fpga.floating import FloatDrum

__all__ = ["Board", "FloatDrum", "largest", "pyramid", "schedule"]
