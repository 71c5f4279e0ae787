"""Fonts for the names in plots, in scripts that Matplotlib's own font lacks."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_BOX = "\N{WHITE SQUARE}"
_NO_FONT = (
    "no installed font has all the characters of the names, so the plots show boxes for some. "
    "Install a font for their script, such as Noto Sans CJK for Chinese, Japanese and Korean."
)


def cover(artist: Any, category: type[Warning] = UserWarning) -> None:
    """Give each text of a figure or of axes the further fonts that it needs, and warn if there are none."""
    for text in artist.findobj(Text):
        if text.get_text().isascii():
            continue
        own = _characters(font_manager.findfont(text.get_fontproperties()))
        lacking = frozenset(c for c in text.get_text() if c.isprintable() and ord(c) not in own)
        families, lacking = _fallbacks(lacking)
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *families])))
        if lacking:
            text.set_text("".join(_BOX if c in lacking else c for c in text.get_text()))
            _warn_once(category)  # type: ignore[arg-type]  # mypy does not see that a class is hashable


@cache
def _warn_once(category: type[Warning]) -> None:
    warnings.warn(_NO_FONT, category, stacklevel=1)


@contextmanager
def covered(figure: Any, category: type[Warning] = UserWarning) -> Iterator[None]:
    """`cover`, for a block that saves the figure. Ticks get their text anew then, and would warn again."""
    cover(figure, category)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


@cache
def _fallbacks(lacking: frozenset[str]) -> tuple[tuple[str, ...], frozenset[str]]:
    """The families that have these characters, and the characters that none has."""
    families = []
    while lacking:
        found = {path: {c for c in lacking if ord(c) in _characters(path)} for path in _installed()}
        best = max(found, key=lambda path: len(found[path]), default=None)
        if best is None or not found[best]:
            break
        font_manager.fontManager.addfont(best)  # Matplotlib's cached list misses fonts installed since
        families.append(FT2Font(best).family_name)
        lacking -= found[best]
    return tuple(families), lacking


@cache
def _installed() -> list[str]:
    """The system's font files, plain ones first."""
    paths = font_manager.findSystemFonts()
    return sorted(paths, key=lambda path: (any(x in path.lower() for x in ("bold", "serif", "italic")), path))


@cache
def _characters(path: str) -> frozenset[int]:
    """Those that a font can draw. A font of bitmaps, or one that has a box for everything, draws none."""
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return frozenset()
    is_real = font.scalable and "lastresort" not in font.family_name.lower().replace(" ", "")
    return frozenset(font.get_charmap() if is_real else ())
