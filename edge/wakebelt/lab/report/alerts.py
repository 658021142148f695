"""The report's section on alerts."""

from xml.etree.ElementTree import Element

from wakebelt.lab.report.episodes import AFTER_S, BEFORE_S, Episode, Episodes
from wakebelt.lab.report.lanes import STYLES, Axis, chart
from wakebelt.lab.report.markup import clock, duration, h, sentence


def alerts(episodes: Episodes, trip_s: float) -> list[Element]:
    listed = episodes.listed
    notes = [] if listed else ["No alert was raised. That says nothing of the time that no sensor covered."]
    if episodes.raised > len(listed):
        notes.append(f"Only the first {len(listed)} of {episodes.raised} alerts are listed.")
    if bare := sum(not episode.signals for episode in listed):
        notes.append(f"{bare} are shown without signals: there were none, or the page would be too large.")
    return [*(h("p.note", note) for note in notes), *(_card(episode, trip_s) for episode in listed)]


def _card(episode: Episode, trip_s: float) -> Element:
    raised, tone = episode.raised, "bad" if episode.critical else "warn"
    reasons = raised.evidence.get("reasons")
    title = h(
        "header",
        h(f"span.pill.{tone}", "Critical" if episode.critical else "Warning"),
        h("h3", f"{sentence(raised.kind)} at {clock(raised.t)}"),
        h("span", raised.message),
    )
    return h(
        "article.card",
        title,
        h("p.soft", _course(episode)),
        h("ul.reasons", (h("li", r) for r in reasons)) if isinstance(reasons, list) and reasons else None,
        _signals(episode, trip_s) if episode.signals else None,
    )


def _course(episode: Episode) -> str:
    start, escalated, cleared = episode.raised.t, episode.escalated, episode.cleared
    words = f"Critical after {duration(escalated.t - start)}. " if escalated else ""
    if not cleared:
        return f"{words}Still open when the trip ended."
    return f"{words}Cleared after {duration(cleared.t - start)}: {cleared.evidence.get('cause')}."


def _signals(episode: Episode, trip_s: float) -> list[Element]:
    start = episode.raised.t
    axis = Axis(start - BEFORE_S, start + AFTER_S)
    end = episode.cleared.t if episode.cleared else trip_s
    turn = episode.escalated.t if episode.escalated else start if episode.critical else end
    spans = {"warn": (start, turn), "bad": (turn, end)}
    open_for = [axis.blocks(tone, [(a, b)]) for tone, (a, b) in spans.items() if a < min(b, axis.end)]
    charts = []
    for name, (t, values) in episode.signals.items():
        limits = STYLES[name].limits_for(values)
        charts.append(chart(STYLES[name], limits, open_for, axis.line(t, values, limits)))
    return [*charts, axis.ruler(lambda t: f"{t:+.0f} s" if t else "alert", zero=start)]
