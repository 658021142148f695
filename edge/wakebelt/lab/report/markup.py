"""HTML as a tree, so that every string stays text."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

Content = Element | str | Iterable["Content"] | None


def h(selector: str, *children: Content, **attributes: str) -> Element:
    """As in `h("a.brand", "text", href="#")`."""
    tag, *classes = selector.split(".")
    element = Element(tag or "div", ({"class": " ".join(classes)} if classes else {}) | attributes)
    _append(element, children)
    return element


def _append(element: Element, content: Content) -> None:
    if isinstance(content, Element):
        element.append(content)
    elif isinstance(content, str) and len(element):
        element[-1].tail = (element[-1].tail or "") + content
    elif isinstance(content, str):
        element.text = (element.text or "") + content
    else:
        for child in content or ():
            _append(element, child)


def clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes}:{second:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{round(seconds, 1):g}\N{NO-BREAK SPACE}s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def sentence(code: str) -> str:
    return code.replace("_", " ").capitalize().replace("spo2", "SpO₂")
