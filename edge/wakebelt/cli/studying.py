"""The options and the tables that `train` and `evaluate` share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from wakebelt.cli.options import within
from wakebelt.cli.progress import progress

if TYPE_CHECKING:
    from wakebelt.lab.labels import Words
    from wakebelt.lab.study import Summary

_DATA, _PROTOCOL = "The data", "The protocol"
PLURALS = {"person": "people", "drive": "drives"}
AS_IT_IS = "The model as it is (no test, if it was trained on these people)"
WIDTH = 120  # of a table that goes to a file

Files = Annotated[
    list[Path], typer.Argument(help="Tables of features, or recordings: a file or a folder for each drive.")
]
Labels = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="The recordings' labels, besides their own marks.", rich_help_panel=_DATA
    ),
]
Awake = Annotated[
    str | None, typer.Option(metavar="A,B", help="The labels that mean awake.", rich_help_panel=_DATA)
]
Drowsy = Annotated[
    str | None, typer.Option(metavar="A,B", help="The labels that mean drowsy.", rich_help_panel=_DATA)
]
Features = Annotated[
    str | None,
    typer.Option(metavar="A,B", help="Names, their first words (breath), or thesis.", rich_help_panel=_DATA),
]
Every = Annotated[
    int, typer.Option(metavar="N", min=1, help="Keep every Nth row of each drive.", rich_help_panel=_DATA)
]
DropNoisiest = Annotated[
    float,
    typer.Option(
        metavar="SHARE",
        help="Leave out this share of the recordings: those with the worst breathing signal.",
        callback=lambda value: within(0, 0.5, value),
        rich_help_panel=_DATA,
    ),
]
SaveTable = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Also write the labelled features, as CSV.", rich_help_panel=_DATA),
]
Group = Annotated[
    Literal["person", "drive"], typer.Option(help="What no fold may split.", rich_help_panel=_PROTOCOL)
]
Folds = Annotated[int, typer.Option(min=3, max=100, help="How many folds.", rich_help_panel=_PROTOCOL)]
Seed = Annotated[
    int, typer.Option(min=0, max=2**32 - 1, help="For the folds and all sampling.", rich_help_panel=_PROTOCOL)
]


def listed(text: str | None) -> list[str]:
    return [word for part in (text or "").split(",") if (word := part.strip().lower())]


def words(awake: Awake, drowsy: Drowsy) -> "Words":
    from wakebelt.lab.labels import Words

    usual, given = Words(), Words(listed(awake), listed(drowsy))
    if both := set(given.awake) & set(given.drowsy):
        raise typer.BadParameter(f"{min(both)} cannot mean both awake and drowsy")
    return Words(
        given.awake or set(usual.awake) - set(given.drowsy),
        given.drowsy or set(usual.drowsy) - set(given.awake),
    )


@contextmanager
def working(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share that is done."""
    done = 0.0
    with progress(label, lambda: done) as update:

        def report(share: float) -> None:
            nonlocal done
            done = share
            update()

        yield report


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table, console = Table(*headings, box=box.SIMPLE_HEAD), Console(markup=False, highlight=False)
    for row in rows:
        table.add_row(*("-" if cell is None else str(cell) for cell in row))
    if not console.is_terminal:
        console.width = WIDTH
    console.print(table)


def print_summary(summary: "Summary") -> None:
    from msgspec.structs import astuple

    unit = PLURALS[summary.grouped_by]
    tested = f"Tested on unseen {unit}, in {summary.folds} folds" if summary.folds else AS_IT_IS
    print(f"{summary.awake_rows} awake and {summary.drowsy_rows} drowsy rows, from {summary.groups} {unit}")
    print(f"Features: {', '.join(summary.features)}\n{tested}, with 95 % intervals:")
    print_table(
        ("", "AUC", "F1", "Recall", "Awake recall"),
        ((r.name, r.auc, r.f1, r.recall, r.awake_recall) for r in summary.results),
    )
    print_table(
        ("", "Awake, called awake", "Awake, called drowsy", "Drowsy, called awake", "Drowsy, called drowsy"),
        ((r.name, *astuple(r.confusion)) for r in summary.results),
    )
