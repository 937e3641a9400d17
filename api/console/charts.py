"""Charts as shapes in whole pixels, which a template draws as SVG. Each has a table beside it with the figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import count
from math import ceil, floor

from api.output.document import Plot
from api.output.html import shown

WIDTH, HEIGHT = 420, 170
_LEFT, _RIGHT, _TOP, _BOTTOM = 72, 416, 10, 150
_MOST_TICKS = 6
_MOST_NAMED = 12
_NAME_WIDTH, _NAME_HEIGHT = 90, 9

Values = Sequence[Decimal | None]


@dataclass(frozen=True)
class Series:
    """`colour` is the ending of a class in the stylesheet."""

    name: str
    colour: str
    values: Values


@dataclass(frozen=True)
class Bar:
    x: int
    y: int
    width: int
    height: int
    colour: str
    tip: str


@dataclass(frozen=True)
class Dot:
    x: int
    y: int
    colour: str
    label: str
    tip: str


@dataclass
class Chart:
    title: str
    unit: str
    series: Sequence[Series]
    y_ticks: list[tuple[int, str]]
    x_ticks: list[tuple[int, str]]
    bars: list[Bar] = field(default_factory=list)
    lines: list[tuple[str, str]] = field(default_factory=list)
    dots: list[Dot] = field(default_factory=list)
    x_title: str = ""
    frame: Mapping[str, int] = field(
        default_factory=lambda: {"width": WIDTH, "height": HEIGHT, "left": _LEFT, "right": _RIGHT}
    )


def _ticks(values: Sequence[Decimal]) -> list[Decimal]:
    """Round figures that span the values."""
    low, high = min(values), max(values)
    if low == high:
        margin = abs(low) / 100 or Decimal(1)
        low, high = low - margin, high + margin
    steps = (Decimal(digit).scaleb(power) for power in count(-3) for digit in (1, 2, 5))
    step = next(step for step in steps if ceil(high / step) - floor(low / step) <= _MOST_TICKS)
    return [step * index for index in range(floor(low / step), ceil(high / step) + 1)]


class _Plane:
    def __init__(self, labels: Sequence[str], values: Sequence[Decimal]) -> None:
        self._ticks = _ticks(values)
        self._labels = labels

    def x(self, slot: int | Fraction) -> int:
        return round(_LEFT + (_RIGHT - _LEFT) * Fraction(slot) / len(self._labels))

    def y(self, value: Decimal) -> int:
        low, high = self._ticks[0], self._ticks[-1]
        return round(_BOTTOM - (_BOTTOM - _TOP) * (value - low) / (high - low))

    def y_ticks(self) -> list[tuple[int, str]]:
        return [(self.y(tick), shown(tick)) for tick in self._ticks]

    def chart(self, title: str, unit: str, series: Sequence[Series]) -> Chart:
        every = ceil(Fraction(len(self._labels), 12))
        x_ticks = [(self.x(slot + Fraction(1, 2)), label) for slot, label in enumerate(self._labels)][::every]
        return Chart(title, unit, series, self.y_ticks(), x_ticks)


def _tip(series: Series, label: str, value: Decimal, unit: str) -> str:
    return f"{series.name}, {label}: {shown(value)} {unit}"


def stacked(title: str, unit: str, labels: Sequence[str], series: Sequence[Series]) -> Chart:
    """Bars with a line along their tops."""
    totals = [sum((each.values[slot] or Decimal(0) for each in series), Decimal(0)) for slot in range(len(labels))]
    plane = _Plane(labels, [Decimal(0), *totals, Decimal("0.001")])
    chart, tops = plane.chart(title, unit, series), []
    for slot, label in enumerate(labels):
        left, right, below = plane.x(slot), plane.x(slot + 1), Decimal(0)
        for each in series:
            if value := each.values[slot]:
                top, tip = plane.y(below + value), _tip(each, label, value, unit)
                chart.bars.append(Bar(left + 1, top, right - left - 2, plane.y(below) - top, each.colour, tip))
                below += value
        if below:
            tops.append(f"M{left} {plane.y(below)}H{right}")
    chart.lines.append(("".join(tops), "total"))
    return chart


def grouped(title: str, unit: str, labels: Sequence[str], series: Sequence[Series], span: Sequence[Decimal]) -> Chart:
    """Bars side by side, up or down from zero. Charts that are given one `span` share a scale."""
    plane = _Plane(labels, [Decimal(0), *span])
    chart, zero, part = plane.chart(title, unit, series), plane.y(Decimal(0)), Fraction(4, 5 * len(series))
    for slot, label in enumerate(labels):
        for index, each in enumerate(series):
            if value := each.values[slot]:
                left, right = (plane.x(slot + Fraction(1, 10) + part * place) for place in (index, index + 1))
                top, height = min(zero, plane.y(value)), max(1, abs(zero - plane.y(value)))
                tip = _tip(each, label, value, unit)
                chart.bars.append(Bar(left, top, max(1, right - left - 1), height, each.colour, tip))
    chart.lines.append((f"M{_LEFT} {zero}H{_RIGHT}", "total"))
    return chart


def stepped(title: str, unit: str, labels: Sequence[str], series: Sequence[Series]) -> Chart:
    """Lines that hold their level through each day. The scale fits them, and need not start at zero."""
    plane = _Plane(labels, [value for each in series for value in each.values if value is not None])
    chart = plane.chart(title, unit, series)
    for each in series:
        levels = [plane.y(value or Decimal(0)) for value in each.values]
        steps = "".join(f"V{level}H{plane.x(slot + 1)}" for slot, level in enumerate(levels))
        chart.lines.append((f"M{_LEFT} {levels[0]}{steps}", each.colour))
    return chart


def scattered(plot: Plot) -> Chart:
    """A dot for each point, and a line at the limit. Where names would collide, the chosen one keeps its own."""
    plane, across = (
        _Plane((), [point.y for point in plot.points]),
        _ticks([plot.highest_x, *(p.x for p in plot.points)]),
    )

    def x(value: Decimal) -> int:
        return round(_LEFT + (_RIGHT - _LEFT) * (value - across[0]) / (across[-1] - across[0]))

    series = [Series(verdict, verdict, ()) for verdict in ("chosen", "passes", "fails")]
    series.append(Series(f"limit of {shown(plot.highest_x)} {plot.x_unit}", "issued", ()))
    chart = Chart(plot.y_title, plot.y_unit, series, plane.y_ticks(), [(x(tick), shown(tick)) for tick in across])
    chart.x_title = f"{plot.x_title}, in {plot.x_unit}"
    chart.lines.append((f"M{x(plot.highest_x)} {_TOP}V{_BOTTOM}", "issued"))
    for point in sorted(plot.points, key=lambda point: point.verdict != "chosen"):
        at_x, at_y = x(point.x), plane.y(point.y)
        is_crowded = len(plot.points) > _MOST_NAMED or any(
            dot.label and abs(dot.x - at_x) < _NAME_WIDTH and abs(dot.y - at_y) < _NAME_HEIGHT for dot in chart.dots
        )
        label = "" if is_crowded and point.verdict != "chosen" else point.name
        figures = f"{shown(point.y)} {plot.y_unit}, {shown(point.x)} {plot.x_unit}"
        tip = f"{point.name}, {point.verdict}: {figures}" + (f"; {point.remark}" if point.remark else "")
        chart.dots.append(Dot(at_x, at_y, point.verdict, label, tip))
    # The chosen one is named first and drawn last, so that no other hides it.
    chart.dots.reverse()
    return chart
