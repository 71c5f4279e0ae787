"""The rules of a fuzzy design, with how strongly each fires at one time."""

from htmltools import Tag, TagChild, TagList, tags

from fuzzyctl.app.page import parts
from fuzzyctl.laws import AnyController
from fuzzyctl.report import meaning
from fuzzyctl.report.tables import quantity
from fuzzyctl.simulation.firing import Firing

ABOUT = (
    "Each cell is a rule: if its row and its column hold, then do this. The bar is its share of the say. In "
    "type-2, words such as “zero” have blurred edges, so each share is a range."
)
#: Of rules that form no table, so many of the strongest are listed.
_MOST_LISTED = 6

Share = tuple[float, float]


def panel(title: TagChild, controller: AnyController, fired: Firing, sample: int) -> Tag:
    """What the rules see, each rule's share of the say, and what they conclude."""

    def listed(quantities: list[meaning.Quantity], values: list[float]) -> str:
        pairs = zip(quantities, values, strict=True)
        return ", ".join(f"{each.name} = {quantity(float(f'{each(x):.3g}'), each.unit)}" for each, x in pairs)

    seen = listed(meaning.inputs(controller), fired.inputs[:, sample].tolist())
    given = listed(meaning.outputs(controller), fired.outputs[:, sample].tolist())
    shares = list(zip(fired.lower[:, sample].tolist(), fired.upper[:, sample].tolist(), strict=True))
    return tags.div(
        tags.h3(f"Type-{controller.traits.fuzzy_type}", tags.span(title, class_="meaning")),
        tags.p(tags.b("Sees "), seen),
        _rules(controller, shares),
        tags.p(tags.b("Gives "), given),
        class_="rules",
    )


def _rules(controller: AnyController, shares: list[Share]) -> TagChild:
    system = meaning.system_of(controller)
    table = meaning.rule_table(system)
    places = {tuple(rule.antecedents): share for rule, share in zip(system.rules, shares, strict=True)}
    if table is None or len(places) < len(shares):
        strongest = sorted(zip(shares, meaning.in_words(system), strict=True), key=lambda pair: -pair[0][1])
        return TagList(*(_cell([text], share) for share, text in strongest[:_MOST_LISTED]))
    first, second = system.inputs
    rows = []
    for i, (down, row) in enumerate(zip(first.sets, table, strict=True), 1):
        cells = [_cell(lines, places.get((i, j))) for j, lines in enumerate(row, 1)]
        rows.append([f"{first.name} {down.name}", *cells])
    return parts.table("Rules", ["if", *(f"{second.name} {each.name}" for each in second.sets)], rows)


def _cell(lines: list[str], share: Share | None) -> TagChild:
    if share is None:
        return tags.span("no rule", class_="no-rule")
    low, high = (round(100 * end) for end in share)
    return tags.div(
        tags.b(f"{high} %" if low == high else f"{low}–{high} %"),
        tags.span(*map(tags.span, lines), class_="then"),
        class_="rule" if high else "rule idle",
        style=f"--low: {low}%; --high: {high}%",
    )
