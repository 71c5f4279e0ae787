"""The import paths of earlier releases."""

import sys

from plants import compiler as tracing

sys.modules["plants.tracing"] = tracing
for _module in ("graph", "symbols"):
    sys.modules[f"plants.tracing.{_module}"] = getattr(tracing, _module)
