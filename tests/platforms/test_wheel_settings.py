"""What the wheel workflow installs can be installed where it runs."""

import tomllib
from pathlib import Path


def test_wheels_are_tested_without_the_peers_which_have_few_wheels_of_their_own():
    settings = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
    extras = settings["project"]["optional-dependencies"]
    needed = " ".join(
        each for name in settings["tool"]["cibuildwheel"]["test-extras"] for each in extras[name]
    )
    assert "pytest" in needed
    assert not any(peer in needed for peer in ("ddnnife", "pyganak", "d4solver", "tididi"))
