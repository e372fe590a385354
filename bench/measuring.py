"""What the benchmarks share: building cbsim, and measuring a process."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Process:
    """One that has ended well."""

    output: bytes
    cpu_s: float
    wall_s: float
    peak_mib: float


def run(command: Sequence[str | Path]) -> Process:
    with tempfile.TemporaryFile() as output:
        started = time.monotonic()
        process = subprocess.Popen(command, stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.monotonic() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return Process(
            output.read(), usage.ru_utime + usage.ru_stime, wall_s, usage.ru_maxrss / 1024
        )


def build_cbsim() -> Path:
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    return ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release/cbsim"


def exit_with(meets_targets: Callable[[], bool], usage: str | None) -> NoReturn:
    """Exits 1 if a target is missed, and 2 if the benchmark cannot run."""
    try:
        sys.exit(0 if meets_targets() else 1)
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"error: {error}\n\n{usage}", file=sys.stderr)
        sys.exit(2)
