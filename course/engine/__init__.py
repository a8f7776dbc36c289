"""Compiled time stepping. `Scheme` is the way in; the other modules are its parts."""
