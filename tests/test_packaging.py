from configparser import ConfigParser
from pathlib import Path

import pynn_hd

ROOT = Path(__file__).parents[1]


def test_every_package_goes_into_the_wheel():
    configuration = ConfigParser()
    configuration.read(ROOT / "setup.cfg")
    found = {
        ".".join(["pynn_hd", *file.parent.relative_to(ROOT).parts]).replace(
            "pynn_hd.pynn_hd", "pynn_hd"
        )
        for folder in ("pynn_hd", "networks", "protocols", "analysis")
        for file in (ROOT / folder).rglob("*.py")
    }
    assert set(configuration["options"]["packages"].split()) == found


def test_the_citation_names_this_version():
    assert f"version: {pynn_hd.__version__}\n" in (ROOT / "CITATION.cff").read_text()
