"""These tests need the wheel installed. `check-wheel` builds it and runs them."""

import pytest

CELLS = "GSM,1,1,23,1001,0,13.4,52.5\nGSM,1,1,23,1002,0,13.42,52.5\nGSM,1,1,24,1003,0,13.41,52.51\n"
TOWN = """
duration = "4min"
[network]
cells = { file = "data/cells.csv" }
[radio]
block_loss = 0.2
resolution = "100m"
[[population]]
name = "=people"
count = 300
identifiers = [4370]
profile = "data/phone.toml"
mobility = { model = "random-waypoint", speed = "30km/h" }
[[message]]
name = "fire"
at = "10s"
identifier = 4370
text = "<b>Fire</b>"
repeat_every = "30s"
"""


@pytest.fixture
def town(tmp_path, monkeypatch):
    """A scenario that needs other files, by a path that only this process can follow."""
    (tmp_path / "town/data").mkdir(parents=True)
    (tmp_path / "town/data/cells.csv").write_text(CELLS)
    (tmp_path / "town/data/phone.toml").write_text('name = "mine"\n[assumed]\ndrx = false\n')
    (tmp_path / "town/town.toml").write_text(TOWN)
    monkeypatch.chdir(tmp_path)
    return "town/town.toml"
