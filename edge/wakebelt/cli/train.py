"""`wakebelt train`."""

from pathlib import Path
from typing import Annotated, Literal

import msgspec
import typer

from wakebelt.cli import studying
from wakebelt.cli.options import AsJson, Assignments, ConfigFile, notice, print_json
from wakebelt.cli.reading import Columns, Decimal, Rate, TimeUnit, read_options
from wakebelt.config.local import load_settings
from wakebelt.errors import needs_extra


def train(
    files: studying.Files,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the model.")] = Path("model.json"),
    classifier: Annotated[Literal["svm", "forest"], typer.Option(help="What to train.")] = "svm",
    adasyn: Annotated[
        bool, typer.Option("--adasyn", help="Oversample the rarer class when fitting.")
    ] = False,
    note: Annotated[str, typer.Option(metavar="TEXT", help="The data's credit, kept in the model.")] = "",
    as_json: AsJson = False,
    labels: studying.Labels = None,
    awake: studying.Awake = None,
    drowsy: studying.Drowsy = None,
    features: studying.Features = None,
    every: studying.Every = 1,
    drop_noisiest: studying.DropNoisiest = 0.0,
    save_table: studying.SaveTable = None,
    group: studying.Group = "person",
    folds: studying.Folds = 5,
    seed: studying.Seed = 0,
    columns: Columns = None,
    rate: Rate = None,
    time_unit: TimeUnit = None,
    decimal: Decimal = None,
    config: ConfigFile = None,
    assignments: Assignments = None,
) -> None:
    """Train a drowsiness classifier, test it on unseen people, and write it as JSON.

    Recordings go through the same core as the service. To use the model, name it in `drowsiness.model`.
    """
    settings = load_settings(config, assignments)
    from wakebelt.drowsiness.score import FEATURES
    from wakebelt.lab import examples, results, study

    with needs_extra("lab"):
        from wakebelt.lab import fit

    study.check_outputs([out, save_table], [*files, labels, config])
    options = read_options(columns, rate, time_unit, decimal)
    data = study.Data(files, labels, studying.words(awake, drowsy), every, drop_noisiest, options, settings)
    with studying.working("reading") as progress:
        rows = data.rows(progress)
    if save_table:
        study.save(save_table, examples.as_table(rows))
    names = examples.choose_features(rows, studying.listed(features))
    chosen, recipe = (
        examples.gather(rows, names, group == "drive", notice),
        fit.Recipe(classifier, adasyn, seed),
    )
    fit.check_enough(chosen, folds, studying.PLURALS[group])
    with studying.working("training") as progress:
        unseen = fit.cross_validate(chosen, recipe, folds, progress)
        model = fit.fit(chosen, recipe)
    summary = study.summarise(chosen, group, folds, [results.result(str(recipe), chosen, unseen)])
    about = {"note": note, **model.about, "tested": summary}
    study.save(out, msgspec.json.encode(msgspec.structs.replace(model, about=about)) + b"\n")
    (print_json if as_json else studying.print_summary)(summary)
    searched = (f"{name} = {x:g}" for name, x in model.about.items() if name not in recipe._fields)
    notice(f"the grid search chose {', '.join(searched)}")
    if foreign := [name for name in names if name not in FEATURES]:
        notice(f"wrote {out}, for `evaluate --model` only: the service does not compute {foreign[0]}")
    else:
        notice(f"wrote {out}; to use it, set drowsiness.model")
