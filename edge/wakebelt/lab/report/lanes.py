"""Charts as strips of SVG on one time axis. They stretch to any width and need no script."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from wakebelt.lab.report.markup import Content, h
from wakebelt.samples import Floats, Mask

WIDTH, HEIGHT = 1000, 100
GAP_S = 1.5  # a line is broken where nothing came for longer
TICK_STEPS_S = (1, 2, 5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400)
MAX_TICKS = 6

Limits = tuple[float, float]


@dataclass(frozen=True)
class Style:
    label: str
    tone: str
    unit: str = ""
    limits: Limits | None = None
    least_span: float = 0.0  # keeps a steady vital from looking wild
    scale: float = 1.0

    def limits_for(self, values: Floats) -> Limits:
        if self.limits:
            return self.limits
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        if not self.least_span:
            return low, high if high > low else low + 1
        margin = max(self.least_span - (high - low), 0) / 2
        return max(math.floor(low - margin), 0), math.ceil(high + margin)


STYLES = {
    "drowsiness": Style("Drowsiness", "info", limits=(0, 1)),
    "respiratory_rate": Style("Breathing", "breath", "/min", least_span=4),
    "heart_rate": Style("Heart rate", "heart", "/min", least_span=10),
    "spo2": Style("SpO₂", "heart", "%", least_span=4),
    "hrv_rmssd": Style("Heart variability", "heart", "ms", least_span=20),
    "perclos": Style("Eyes shut", "eyes", "%", least_span=10, scale=100),
    "blink_rate": Style("Blinks", "eyes", "/min", least_span=10),
    "breath": Style("Breathing wave", "breath"),
    "openness": Style("Eye openness", "eyes", limits=(0, 1)),
}


@dataclass(frozen=True)
class Axis:
    start: float
    end: float

    def x(self, t: Floats) -> Floats:
        return np.clip((t - self.start) / (self.end - self.start), 0, 1) * WIDTH

    def ruler(self, label: Callable[[float], str], zero: float = 0.0) -> Element:
        step = next(
            (s for s in TICK_STEPS_S if self.end - self.start <= s * MAX_TICKS), self.end - self.start
        )
        ticks = np.arange(math.ceil((self.start - zero) / step), (self.end - zero) // step + 1) * step
        places = zip(ticks, self.x(ticks + zero) / WIDTH, strict=True)
        return lane(None, h(".ruler", (h("span", label(t), style=f"left:{x:.2%}") for t, x in places)))

    def blocks(self, tone: str, spans: Iterable[Limits]) -> Element:
        """None is too thin to see."""
        ends = (self.x(np.array(span)) for span in spans)
        path = "".join(f"M{a:.1f} 0h{max(b - a, 2):.1f}V{HEIGHT}H{a:.1f}z" for a, b in ends)
        return h(f"path.block.{tone}", d=path)

    def line(self, t: Floats, values: Floats, limits: Limits, gap_s: float = GAP_S) -> Element:
        x, y = self.x(t), _y(values, limits)
        runs = stretches(np.isfinite(values) & (t >= self.start) & (t <= self.end), np.diff(t) > gap_s)
        return h("path.line", d="".join(f"M{_points(x[run], y[run])}h0" for run in runs))

    def band(self, edges: Floats, low: Floats, high: Floats, limits: Limits) -> Element:
        """From `low` to `high` in each bin."""
        x = self.x(np.column_stack([edges[:-1], edges[1:]]))
        path = ""
        for run in stretches(np.isfinite(high)):
            xs, tops, bottoms = x[run].ravel(), high[run].repeat(2), low[run].repeat(2)
            path += f"M{_points(np.r_[xs, xs[::-1]], _y(np.r_[tops, bottoms[::-1]], limits))}z"
        return h("path.band", d=path)


def stretches(wanted: Mask, breaks: Mask | None = None) -> Iterator[slice]:
    """Each run of True, also cut after each row in `breaks`."""
    cuts = np.diff(wanted) if breaks is None else np.diff(wanted) | breaks
    edges = [0, *(np.flatnonzero(cuts) + 1).tolist(), len(wanted)]
    return (slice(a, b) for a, b in itertools.pairwise(edges) if a < b and wanted[a])


def lane(label: Content, drawing: Element) -> Element:
    return h(".lane", h(".label", label), drawing)


def drawing(selector: str, label: str, *shapes: Content) -> Element:
    box = {"viewBox": f"0 0 {WIDTH} {HEIGHT}", "preserveAspectRatio": "none", "aria-label": label}
    return h(f"svg.{selector}", shapes, role="img", **box)


def chart(style: Style, limits: Limits, *shapes: Content) -> Element:
    scale = f"{limits[0]:g} to {limits[1]:g} {style.unit}" if style.limits or style.unit else None
    return lane([h("b", style.label), h("span.soft.small", scale)], drawing(style.tone, style.label, shapes))


def _y(values: Floats, limits: Limits) -> Floats:
    return HEIGHT * (1 - np.clip((values - limits[0]) / (limits[1] - limits[0]), 0, 1))


def _points(x: Floats, y: Floats) -> str:
    """In whole units, without the points inside a level stretch."""
    x, y = np.rint(x).astype(int), np.rint(y).astype(int)
    needed = np.ones(len(x), bool)
    needed[1:-1] = (y[1:-1] != y[:-2]) | (y[1:-1] != y[2:])
    return " ".join(f"{a},{b}" for a, b in zip(x[needed].tolist(), y[needed].tolist(), strict=True))
