"""Runs clang-tidy on every source file of build/, a folder at a time.

Most of clang-tidy's time goes into the standard headers. Sources that share a folder, a target and their
flags are therefore checked as one translation unit, and one by one only if their names clash.
"""

import argparse
import json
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


@dataclass(frozen=True)
class Group:
    folder: Path
    target: str
    flags: tuple[str, ...]


def sources_in(file: Path) -> list[Path]:
    """The file itself, or what it includes if CMake made it for a unity build."""
    if file.parent.name != "Unity":
        return [file.resolve()]
    return [Path(name).resolve() for name in re.findall(r'#include "(.+)"', file.read_text())]


def find_groups() -> dict[Group, list[Path]]:
    groups: dict[Group, list[Path]] = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        end = words.index("-o")
        target = words[end + 1].split(".dir/")[0]
        flags = tuple(word for word in words[1:end] if not word.startswith(("-Werror", "-fno-tree-")))
        for source in sources_in(Path(entry["file"])):
            if source.is_relative_to(ROOT) and not source.is_relative_to(BUILD):
                groups.setdefault(Group(source.parent.relative_to(ROOT), target, flags), []).append(source)
    return groups


def write_unit(number: int, group: Group, sources: list[Path]) -> Path:
    """The static analyser looks into included sources only if the unit is called UnifiedSource."""
    unit = UNITS / group.folder / f"UnifiedSource{number}{sources[0].suffix}"
    unit.parent.mkdir(parents=True, exist_ok=True)
    unit.write_text(
        "".join(f'#include "{path}"  // NOLINT(bugprone-suspicious-include)\n' for path in sources)
    )
    for folder in (group.folder, *group.folder.parents):
        if (ROOT / folder / ".clang-tidy").exists():
            shutil.copy(ROOT / folder / ".clang-tidy", UNITS / folder)
    return unit


def tidy(file: Path, group: Group) -> subprocess.CompletedProcess[str]:
    command = ["clang-tidy-14", "--quiet", str(file), "--", *group.flags, "-Wno-unknown-warning-option"]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def check(group: Group, sources: list[Path], unit: Path) -> bool:
    start = time.monotonic()
    results = [tidy(unit if len(sources) > 1 else sources[0], group)]
    label = f"{group.folder}/" + (sources[0].name if len(sources) == 1 else f" ({len(sources)} files)")
    if len(sources) > 1 and "[clang-diagnostic-error]" in results[0].stdout:
        label += ", one by one since they do not compile as one"
        results = [tidy(source, group) for source in sources]
    faults = [result.stdout + result.stderr for result in results if result.returncode != 0]
    print(f"{''.join(faults)}clang-tidy {label}: {time.monotonic() - start:.0f} s", flush=True)
    return not faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, default=[Path()], help="check only these")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()

    shutil.rmtree(UNITS, ignore_errors=True)
    work = [
        (group, sources, write_unit(number, group, sources))
        for number, (group, sources) in enumerate(find_groups().items())
        if any(group.folder.is_relative_to(folder) for folder in arguments.folders)
    ]
    if not work:
        parser.error("no source of build/ lies in these folders")
    work.sort(key=lambda item: -len(item[1]))  # the longest first, so that the jobs end together
    with ThreadPoolExecutor(arguments.jobs) as pool:
        passed = list(pool.map(lambda item: check(*item), work))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
