"""`wakebelt evaluate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from wakebelt.cli import studying
from wakebelt.cli.options import AsJson, Assignments, ConfigFile, notice, print_json
from wakebelt.cli.reading import Columns, Decimal, Rate, TimeUnit, read_options
from wakebelt.config.local import load_settings
from wakebelt.errors import UserError, needs_extra

if TYPE_CHECKING:
    from wakebelt.drowsiness.model import Model
    from wakebelt.lab.agreement import Pair
    from wakebelt.lab.examples import Examples
    from wakebelt.lab.results import Result


def evaluate(
    files: studying.Files,
    model: Annotated[
        str | None, typer.Option(metavar="FILE", help="Test this model, or `default`, and train none.")
    ] = None,
    classifier: Annotated[Literal["svm", "forest"] | None, typer.Option(help="Try only this one.")] = None,
    adasyn: Annotated[bool | None, typer.Option(help="Try only with oversampling, or only without.")] = None,
    reference: Annotated[
        str | None,
        typer.Option(metavar="SIGNAL", help="Compare coils and fusions with this breathing signal instead."),
    ] = None,
    pictures: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Draw the results there.")] = None,
    umap: Annotated[bool, typer.Option("--umap", help="Add a UMAP of the features to the pictures.")] = False,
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
    """Measure drowsiness classifiers on labelled data, or the belt against a reference.

    By default an SVM and a random forest are each tested on unseen people, with and without ADASYN, and
    beside what elapsed time alone achieves.
    """
    settings = load_settings(config, assignments)
    if umap and not pictures:
        raise UserError("--umap needs a folder to draw in; give --pictures")
    if reference and (model or labels or classifier or features or umap or save_table):
        raise UserError("--reference compares breathing rates, and takes none of a classifier's options")
    if model and (classifier or features or adasyn is not None):
        raise UserError("--model is trained already, and takes no --classifier, --adasyn or --features")
    from wakebelt.lab import agreement, examples, results, study

    with needs_extra("lab"):
        from wakebelt.lab import fit
        from wakebelt.lab import pictures as draw

    options, trained = read_options(columns, rate, time_unit, decimal), _open(model) if model else None
    if pictures:
        study.make_folder(pictures)
    study.check_outputs([save_table], [*files, labels, config, Path(model) if model else None])
    if reference:
        with studying.working("comparing") as progress:
            pairs = agreement.compare(files, reference, options, settings, progress)
        _print_agreement(pairs, as_json)
        if pictures:
            study.save(pictures / "bland-altman.png", draw.bland_altman(pairs))
            study.save(pictures / "quality-error.png", draw.quality_against_error(pairs))
        return

    data = study.Data(files, labels, studying.words(awake, drowsy), every, drop_noisiest, options, settings)
    with studying.working("reading") as progress:
        rows = data.rows(progress)
    if save_table:
        study.save(save_table, examples.as_table(rows))
    names = examples.choose_features(rows, trained.features if trained else studying.listed(features))
    chosen = examples.gather(rows, names, group == "drive", notice)
    if trained:
        if missing := [name for name in trained.features if name not in names]:
            raise UserError(f"the data has no feature {missing[0]}, which the model reads")
        found = [results.result(Path(model or "").name, chosen, fit.probabilities(trained, chosen))]
    else:
        fit.check_enough(chosen, folds, studying.PLURALS[group])
        found = _try_recipes(chosen, classifier, adasyn, folds, seed)
    summary = study.summarise(chosen, group, None if trained else folds, found)
    (print_json if as_json else studying.print_summary)(summary)
    if pictures:
        study.save(pictures / "confusion.png", draw.confusion(summary.results))
        if umap:
            notice("drawing the UMAP, which can take a minute or two")
            study.save(pictures / "umap.png", draw.separability(chosen, seed))


def _open(name: str) -> "Model":
    from wakebelt.config.model import read_model
    from wakebelt.drowsiness.default import DEFAULT_MODEL

    return DEFAULT_MODEL if name == "default" else read_model(Path(name))


def _try_recipes(
    examples: "Examples", only: Literal["svm", "forest"] | None, adasyn: bool | None, folds: int, seed: int
) -> list["Result"]:
    from wakebelt.lab import fit, results

    found = []
    for recipe in fit.recipes(seed):
        if only in (None, recipe.classifier) and adasyn in (None, recipe.adasyn):
            with studying.working(str(recipe)) as progress:
                unseen = fit.cross_validate(examples, recipe, folds, progress)
            found.append(results.result(str(recipe), examples, unseen))
    return found


def _print_agreement(pairs: dict[str, list["Pair"]], as_json: bool) -> None:
    from msgspec.structs import astuple

    from wakebelt.lab.agreement import agreement, by_record

    overall, records = [agreement(method, own) for method, own in pairs.items()], by_record(pairs)
    if as_json:
        print_json({"methods": overall, "records": records})
        return
    print("Breathing rate against the reference, in breaths a minute:")
    studying.print_table(
        ("", "Windows", "Answered", "Within 2", "Mean error", "Median", "Bias", "95 % limits", "Quality r"),
        map(astuple, overall),
    )
    print("Mean error of each recording:")
    errors = {name: {found.method: found.mean_error for found in own} for name, own in records.items()}
    studying.print_table(("", *pairs), ((name, *map(own.get, pairs)) for name, own in errors.items()))
