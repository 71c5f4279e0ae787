"""How large a log may be."""

from plants.errors import PlantError

MAX_BYTES = 250_000_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 40_000_000
MIN_SAMPLES = 10


def check_size(name: str, rows: int, columns: int) -> None:
    """Refuse a table with too many rows, columns or cells."""
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise PlantError(
                f"{name} has more than the limit of {limit:,} {what}. "
                "Cut it down to the test itself and to the columns that matter."
            )
