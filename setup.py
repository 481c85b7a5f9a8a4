import json
import re
from pathlib import Path

from setuptools import find_packages, setup

HERE = Path(__file__).parent
BOARD_FILES = [name for name, _ in json.loads((HERE / "package.json").read_text())["urls"]]

setup(
    name="ledchips",
    version=re.findall(r'__version__ = "(.+)"', (HERE / "ledchips/__init__.py").read_text())[0],
    description="Drivers and a simulator for the NJW4605, W-5626, NJU6051 and BD9420F LED chips",
    long_description=(HERE / "README.rst").read_text(encoding="utf-8"),
    long_description_content_type="text/x-rst",
    license="MIT",
    python_requires=">=3.9",
    py_modules=[Path(name).stem for name in BOARD_FILES if "/" not in name],
    packages=find_packages(include=["ledchips*"]),
    package_data={"ledchips": ["py.typed"]},
    entry_points={
        "console_scripts": ["ledchips = ledchips.cli:main"],
        "pytest11": ["ledchips = ledchips._pytest_plugin"],
    },
    install_requires=[
        "adafruit-blinka",
        "adafruit-circuitpython-busdevice",
        "adafruit-extended-bus",
        "pyvcd",
        "time-machine>=2.19",
        "tomli; python_version < '3.11'",
        "webcolors",
    ],
    extras_require={
        "pico": [
            "fatfs-ng>=0.1.16",
            "littlefs-python",
            "rp2040py==0.3.6; python_version >= '3.10'",  # its flaws are mended from outside
            "tqdm",
        ],
        "dev": [
            # The benchmark's figures are exact only for these versions.
            "adafruit-circuitpython-aw9523==1.1.16",
            "adafruit-circuitpython-busdevice==5.2.17",
            "adafruit-circuitpython-pca9685==3.4.22",
            "adafruit-circuitpython-debouncer",
            "adafruit-circuitpython-led-animation",
            "adafruit-circuitpython-mcp230xx",
            "adafruit-circuitpython-rgbled",
            "adafruit-circuitpython-simpleio",
            "adafruit-circuitpython-tca9548a",
            "circup>=3.1; python_version >= '3.10'",
            "hypothesis",
            "mpremote",
            "mypy",
            "numpy",
            "pytest",
            "pytest-xdist",
            "ruff~=0.17.8",
            "schemdraw==0.23",  # a test compares the committed pictures with its output
            "setuptools>=70.1",
            "sphinx",
        ],
    },
)
