from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pynn_hd.cli.options import Force, print_outcome


def command(
    run_dir: Annotated[Path, Argument(metavar="RUN_DIR", help="A folder that `run` wrote.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: RUN_DIR/analysis.")] = None,
    force: Force = False,
) -> None:
    """Measure a stored run anew, and write cells.csv, metrics.json and a report."""
    from pynn_hd.results import analyse

    out = out or run_dir / "analysis"
    print_outcome(analyse(run_dir, out=out, force=force).metrics, out)
