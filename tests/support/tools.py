"""Programs that some tests need. A test skips without its program, except in CI, where it fails."""

import os
import shutil

import pytest


def _missing(what):
    message = f"{what} is not installed; tests/install-tools installs it"
    (pytest.fail if os.environ.get("BLASTREL_REQUIRE_TOOLS") else pytest.skip)(message)


def program(*names):
    return next(filter(None, map(shutil.which, names)), None) or _missing(names[0])


def opensees():
    try:
        import openseespy.opensees as module
    except (ImportError, RuntimeError):
        _missing("OpenSeesPy, or the libblas3 that it needs,")
    return module
