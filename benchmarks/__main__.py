"""Run the parts that are named, or all but the billion."""

from collections.abc import Callable
from functools import partial

import click

from benchmarks import commands, pipeline, solver, vector_code
from svdstress.runs.environment import hardware, versions

PARTS: dict[str, Callable[[], None]] = {
    "solver": solver.measure,
    "pipeline": pipeline.measure,
    "vectors": vector_code.measure,
    "startup": commands.measure_startup,
    "memory": partial(commands.measure_growth, commands.MEMORY_COUNT),
    "billion": partial(commands.measure_growth, commands.BILLION_COUNT),
}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(parts: tuple[str, ...]) -> None:
    for facts in hardware(), versions():
        print(", ".join(f"{name} {value}" for name, value in facts.items()))
    for name in parts or [name for name in PARTS if name != "billion"]:
        print()
        PARTS[name]()


main()
