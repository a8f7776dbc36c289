"""Grids, and the difference operators on them as sparse matrices."""
