"""What every command shares."""

import sys
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from wakebelt.sim.scenarios import SCENARIOS

ConfigFile = Annotated[
    Path | None,
    typer.Option("--config", metavar="FILE", envvar="WAKEBELT_CONFIG", help="A settings file, in TOML."),
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one setting, as in mqtt.port=1884. Repeatable."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else on standard output.")]


def notice(message: str) -> None:
    """One line on standard error, with nothing in it that a terminal would obey."""
    line = "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in message)
    print(f"wakebelt: {line}", file=sys.stderr)


def print_json(document: object) -> None:
    print(msgspec.json.format(msgspec.json.encode(document)).decode())


def within(low: float, high: float, value: float | None) -> float | None:
    """For an option's callback. Unlike typer's own bounds, it refuses NaN too."""
    if value is not None and not low <= value <= high:
        raise typer.BadParameter(f"{value:g} is not from {low:g} to {high:g}")
    return value


def check_speed(speed: float | None) -> float | None:
    return within(0.01, 100_000, speed)


Simulate = Annotated[
    str | None,
    typer.Option(
        "--simulate", metavar="SCENARIO", help=f"Use virtual devices. Scenarios: {', '.join(SCENARIOS)}."
    ),
]
Seed = Annotated[int, typer.Option(help="Which virtual person to simulate.", min=0, max=2**32)]
