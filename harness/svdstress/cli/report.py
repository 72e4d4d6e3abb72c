"""`svdstress report`."""

from pathlib import Path

import click

from svdstress.cli.terminal import echo


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Rebuild a stored run's tables, figures and pages, without running anything."""
    from svdstress.runs.folder import locked, publishing
    from svdstress.runs.store import load_run

    load_run(folder)  # says what is wrong with a folder before anything is done to it
    from svdstress.report.build import write_report
    from svdstress.runs.tables import write_tables

    with locked(folder), publishing(folder) as draft:
        run = load_run(folder)
        write_tables(run, draft)
        write_report(run, draft)
    echo(f"Report: {folder / 'index.html'}")
