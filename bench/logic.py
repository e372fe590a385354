#!/usr/bin/env python3
"""Measures how fast `cbsim stress` feeds plugged-in logic, and runs it long for false alarms.

Needs Linux. Exits 1 if a target is missed.
"""

import argparse
import re
import shlex
import statistics
import sys
from collections.abc import Sequence
from pathlib import Path

from measuring import ROOT, build_cbsim, exit_with, run

ROUNDS = 3
LEAST_IN_PROCESS = 2_000_000
LEAST_IN_PYTHON = 50_000
LONG_RUN = 100_000_000


def rate(command: Sequence[str | Path]) -> float:
    """Receptions per CPU second. A broken rule ends the benchmark."""
    process = run(command)
    found = re.findall(r"no rule in ([\d,]+) receptions", process.output.decode())
    return int(found[-1].replace(",", "")) / process.cpu_s


def main() -> bool:
    argparse.ArgumentParser(description=__doc__).parse_args()
    cbsim = build_cbsim()
    stress: list[str | Path] = [cbsim, "stress", "--threads", "1"]
    # With exec, the shell leaves cbsim to wait for Python, and so to count its time.
    python = "exec " + shlex.join([sys.executable, "-B", f"{ROOT}/cbsim/templates/"])
    page, block = python + "page_level.py", python + "block_level.py"
    trials: list[tuple[str, list[str | Path], int]] = [
        ("Rust, page level", [cbsim.with_name("example-phone"), "10000000", "1"], LEAST_IN_PROCESS),
        ("Python, page level", [*stress, "--handset-command", page], LEAST_IN_PYTHON),
        ("Python, block level", [*stress, "--handset-command", block, "--receptions", "2e5"], 0),
    ]
    are_met = True
    for name, command, least in trials:
        median = statistics.median(rate(command) for _ in range(ROUNDS))
        print(f"{name:20} {median:>10,.0f} receptions per CPU second (target: {least:,})")
        are_met &= median >= least
    rate([cbsim.with_name("example-phone"), str(LONG_RUN)])
    print(f"no false alarm in {LONG_RUN:,} receptions")
    return are_met


if __name__ == "__main__":
    exit_with(main, __doc__)
