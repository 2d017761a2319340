"""Checks that need programs from outside cargo. PHYSEX names the binary under test."""

import os
from pathlib import Path

import pytest


@pytest.fixture
def physex(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> str:
    """The binary's path. The test runs in an empty folder."""
    binary = Path(os.environ["PHYSEX"]).resolve()
    monkeypatch.chdir(tmp_path)
    return str(binary)
