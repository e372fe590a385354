"""A simulator of Cell Broadcast, which tells which handsets show a warning, and when.

>>> import cbsim
>>> result = cbsim.run(cbsim.example("town"), scale=0.1, set={"message.fire.repeat_every": "1min"})
>>> result.summary["handsets"]
5000
"""

from ._error import Error
from ._native import VERSION as _VERSION
from ._results import Conformance, Run, Sizing, Story, Sweep
from ._studies import conform, example, explain, run, size, sweep

__version__: str = _VERSION
__all__ = [
    "Conformance",
    "Error",
    "Run",
    "Sizing",
    "Story",
    "Sweep",
    "conform",
    "example",
    "explain",
    "run",
    "size",
    "sweep",
]
