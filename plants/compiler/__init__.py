"""Tracing and compiling: run NumPy code once on symbols, record its arithmetic, and make machine code of it.

Plant equations, fuzzy inference, control laws and scoring are all traced here. What cannot be followed
raises `Untraceable`.
"""

from plants.compiler.graph import invariants, replay, steps
from plants.compiler.symbols import Graph, Number, Symbol, Untraceable, clip, graph_of, is_traced, named

__all__ = [
    "Graph",
    "Number",
    "Symbol",
    "Untraceable",
    "clip",
    "graph_of",
    "invariants",
    "is_traced",
    "named",
    "replay",
    "steps",
]
