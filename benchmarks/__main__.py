"""Print each figure beside its target. Give names of groups to run only those."""

import importlib
import subprocess
import sys

from benchmarks.figure import Figure
from tracekit.errors import TraceUnavailableError

GROUPS = (
    "kernels",
    "servers",
    "setups",
    "sweeps",
    "commands",
    "cluster",
    "loading",
    "learning",
    "advice",
    "intervals",
    "live",
    "recording",
    "loop",
    "paper",
)


def line(figure: Figure) -> str:
    verdict = ""
    if figure.at_least is not None:
        verdict = _verdict(figure.value >= figure.at_least, f"at least {figure.at_least:g}")
    elif figure.at_most is not None:
        verdict = _verdict(figure.value <= figure.at_most, f"at most {figure.at_most:g}")
    return f"  {figure.name:<72}{figure.value:>8.3g} {figure.unit:<18}{verdict}".rstrip()


def _verdict(is_met: bool, target: str) -> str:
    return f"{target:<16}{'met' if is_met else 'MISSED'}"


def main(groups: list[str]) -> None:
    if unknown := set(groups) - set(GROUPS):
        sys.exit(f"No such group: {', '.join(unknown)}. There are: {', '.join(GROUPS)}.")
    if len(groups) == 1:
        _print_group(*groups)
        return
    # A process for each, since the memory that one group leaves behind changes the next's times.
    for group in groups or GROUPS:
        subprocess.run([sys.executable, "-m", "benchmarks", group], check=True)


def _print_group(group: str) -> None:
    print(group, flush=True)
    try:
        for figure in importlib.import_module(f"benchmarks.{group}").measure():
            print(line(figure), flush=True)
    except TraceUnavailableError as error:
        print(f"  The rest of this group is not measured. {error}")


if __name__ == "__main__":
    main(sys.argv[1:])
