"""How a setting is declared."""

from typing import Any

import msgspec
from msgspec import Meta


def local(description: str, **bounds: Any) -> Meta:
    """A setting that only the file and `--set` can change. It is read at start."""
    return Meta(description=description, **bounds)


def tunable(description: str, **bounds: Any) -> Meta:
    """A bounded setting that MQTT can change too. It applies at once."""
    return Meta(description=description, extra_json_schema={"tunable": True}, **bounds)


def secret(description: str) -> Meta:
    """A local setting that is never shown, published or recorded."""
    return Meta(description=description, extra_json_schema={"writeOnly": True})


class Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    pass
