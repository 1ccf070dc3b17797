from typing import Annotated

from typer import Argument

from pynn_hd.cli.options import print_rows


def command(
    model: Annotated[
        str | None, Argument(metavar="[MODEL]", help="Show this model's parameters.")
    ] = None,
) -> None:
    """Show the models, protocols and back ends, or a model's parameters."""
    from pynn_hd.backends import BACKENDS
    from pynn_hd.networks import MODELS, find_model
    from pynn_hd.protocols.catalogue import PROTOCOLS

    if model is None:
        for title, entries in (
            ("Models", MODELS),
            ("Protocols", PROTOCOLS),
            ("Back ends", BACKENDS),
        ):
            print(title)
            print_rows(((name, entry.summary) for name, entry in entries.items()), indent="  ")
        return
    found = find_model(model)
    sets = found.parameter_sets
    print(
        f"{found.name}: {found.summary}\n{found.citation}\nBack ends: {', '.join(found.backends)}\n"
    )
    rows = [
        (
            row.name,
            *(str(getattr(values, row.name)) for values in sets.values()),
            row.unit or "1",
            row.source,
            row.meaning,
        )
        for row in sets["default"].describe()
    ]
    print_rows([("parameter", *sets, "unit", "source", "meaning"), *rows])
