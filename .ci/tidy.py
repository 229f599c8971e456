"""Runs clang-tidy on every source file of build/, a component at a time.

Most of clang-tidy's time goes into the standard headers. The sources of a component, such as mpi/, src/cli/
or tests/io/, are therefore checked as one translation unit, apart from those whose names clash. Components
stay apart, since the static analyser does not start from a function that it has seen called.
"""

import argparse
import itertools
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
UNITS = BUILD / "tidy"
NOT_FOR_CLANG = ("-Werror", "-fno-tree-", "-fsched")
UNIT_NUMBERS = itertools.count()


@dataclass(frozen=True)
class Source:
    path: Path
    flags: tuple[str, ...]

    @property
    def component(self) -> Path:
        parts = self.path.relative_to(ROOT).parts
        return Path(*parts[: 2 if parts[0] in ("src", "tests") else 1])

    @property
    def dialect(self) -> tuple[str, ...]:
        """The flags that all sources of a unit must share."""
        return (self.path.suffix, *(flag for flag in self.flags if flag.startswith(("-std=", "-m"))))


def sources_in(file: Path) -> list[Path]:
    """The file itself, or what it includes if CMake made it for a unity build."""
    if file.parent.name != "Unity":
        return [file.resolve()]
    return [Path(name).resolve() for name in re.findall(r'#include "(.+)"', file.read_text())]


def find_sources() -> list[Source]:
    sources = []
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"].replace(" -isystem ", " -isystem"))
        flags = tuple(w for w in words[1 : words.index("-o")] if not w.startswith(NOT_FOR_CLANG))
        for path in sources_in(Path(entry["file"])):
            if path.is_relative_to(ROOT) and not path.is_relative_to(BUILD):
                sources.append(Source(path, flags))
    return sources


def flags_of(sources: list[Source]) -> list[str]:
    """Those of all the sources, with one value for each macro."""
    flags = (flag for source in sources for flag in source.flags)
    distinct = {flag.partition("=")[0] if flag.startswith("-D") else flag: flag for flag in flags}
    return [*distinct.values(), "-Wno-unknown-warning-option"]


def write_unit(sources: list[Source]) -> Path:
    """The static analyser looks into included sources only if the unit is called UnifiedSource."""
    if len(sources) == 1:
        return sources[0].path
    unit = UNITS / sources[0].component / f"UnifiedSource{next(UNIT_NUMBERS)}{sources[0].path.suffix}"
    unit.write_text(
        "".join(f'#include "{s.path}"  // NOLINT(bugprone-suspicious-include)\n' for s in sources)
    )
    return unit


def make_folder(component: Path) -> None:
    """With the settings that apply to the component's sources."""
    (UNITS / component).mkdir(parents=True, exist_ok=True)
    for folder in (component, *component.parents):
        if (ROOT / folder / ".clang-tidy").exists():
            shutil.copy(ROOT / folder / ".clang-tidy", UNITS / folder)


def run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    environment = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1", **os.environ}  # huge pages for the syntax tree
    return subprocess.run(command, capture_output=True, text=True, check=False, env=environment)


def find_clashes(sources: list[Source]) -> list[Source]:
    """Some of the sources that cannot share a unit with the first."""
    programs = [source for source in sources if "\nint main(" in source.path.read_text()]
    if len(programs) > 1:
        return programs[1:]
    if len({(source.path.parent, source.flags) for source in sources}) == 1:
        return []  # the build joins these too
    unit = write_unit(sources)
    objections = run("clang-14", "-fsyntax-only", "-ferror-limit=0", *flags_of(sources), unit).stderr
    lines = {int(line) for line in re.findall(rf"{unit.name}:(\d+):", objections)}
    return [sources[line - 1] for line in lines - {1}]


def split_into_units(sources: list[Source]) -> list[list[Source]]:
    """One clash can hide another, so the compiler is asked until it has no objection."""
    unit = sources
    while clashes := find_clashes(unit):
        unit = [source for source in unit if source not in clashes]
    rest = [source for source in sources if source not in unit]
    return [unit, *split_into_units(rest)] if rest else [unit]


def tidy(sources: list[Source], *flags: str) -> str:
    """The findings, if any."""
    result = run("clang-tidy-14", "--quiet", write_unit(sources), "--", *flags_of(sources), *flags)
    return f"{result.stdout}{result.stderr}Status {result.returncode}\n" if result.returncode else ""


def tidy_folder(sources: list[Source]) -> str:
    faults = tidy(sources)
    if len(sources) > 1 and "[clang-diagnostic-error]" in faults:
        return "".join(tidy([source]) for source in sources)
    return faults


def faults_in(sources: list[Source]) -> str:
    """The quick pass reads only the templates in use. A finding counts if its folder alone confirms it."""
    suspicions = tidy(sources, "-fdelayed-template-parsing")
    if not suspicions:
        return ""
    folders = itertools.groupby(sources, lambda source: source.path.parent)
    faults = "".join(tidy_folder(list(folder)) for _, folder in folders)
    if not faults:
        print(f"Not confirmed, at the cost of a second pass:\n{suspicions}", flush=True)
    return faults


def check(sources: list[Source]) -> bool:
    start = time.monotonic()
    faults = faults_in(sources)
    label = f"{sources[0].component}/ ({len(sources)} files)"
    if len(sources) == 1:
        label = str(sources[0].path.relative_to(ROOT))
    print(f"{faults}clang-tidy {label}: {time.monotonic() - start:.0f} s", flush=True)
    return not faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, default=[Path()], help="check only these")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()

    shutil.rmtree(UNITS, ignore_errors=True)
    groups: dict[tuple[Path, tuple[str, ...]], list[Source]] = {}
    for source in find_sources():
        if any(source.path.is_relative_to(ROOT / folder) for folder in arguments.folders):
            make_folder(source.component)
            groups.setdefault((source.component, source.dialect), []).append(source)
    if not groups:
        parser.error("no source of build/ lies in these folders")
    with ThreadPoolExecutor(arguments.jobs) as pool:
        units = [unit for units in pool.map(split_into_units, groups.values()) for unit in units]
        units.sort(key=len, reverse=True)  # the longest first, so that the jobs end together
        passed = list(pool.map(check, units))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
