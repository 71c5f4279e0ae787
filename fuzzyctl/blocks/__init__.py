"""The PID blocks of other libraries, firmware and PLCs. Each module in `products` adds one."""

from fuzzyctl.blocks.base import Block
from fuzzyctl.blocks.site import Site
from fuzzyctl.plugins import collect

LAWS = collect(f"{__name__}.products", "LAWS")

__all__ = ["LAWS", "Block", "Site"]
