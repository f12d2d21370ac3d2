"""examples/avr builds C and Arduino sketches, runs them in simavr, and replays their pins."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT, needs

pytestmark = [
    needs("simavr", "simavr and libsimavr-dev"),
    needs("avr-gcc", "gcc-avr"),
    needs("cc", "gcc"),
]
needs_arduino = needs("arduino-builder", "arduino-builder and arduino-core-avr")

# It calls a function before defining it, and uses a header, a bundled library and a String.
SKETCH = """
#include <SPI.h>
#include "pins.h"
void setup() {
  Serial.begin(9600);
  Serial.println(String("Hello ") + 1.5);
  pinMode(CLOCK, OUTPUT);
  pinMode(9, OUTPUT);
  pinMode(7, OUTPUT);
  SPI.begin();
}
void loop() { delay(30); send(0x01); send(0x80); send(0); send(0); send(0); send(0); }
void send(byte bits) { shiftOut(9, CLOCK, MSBFIRST, bits); SPI.transfer(bits); }
"""


@pytest.fixture(scope="module")
def make(tmp_path_factory):
    """Runs `make -C`, as typed in the folder `cwd`."""
    example = tmp_path_factory.mktemp("my example") / "avr"
    shutil.copytree(ROOT / "examples" / "avr", example, ignore=shutil.ignore_patterns("build"))

    def run(*settings, cwd=example):
        command = ["make", "-C", example, f"MM545X='{sys.executable}' -m mm545x", *settings]
        environment = os.environ | {"PWD": str(cwd)}
        return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)

    return run


def shown(run):
    assert run.returncode == 0, run.stderr
    assert "No findings" in run.stdout
    return re.findall(r'"(\d+)"', run.stdout)


def test_the_driver_in_c(make):
    assert shown(make()) == ["5450", "5451", "5452", "5453"]


@pytest.mark.parametrize("setting", ["CLOCK=20", "DATA=B3", "ENABLE=A6", "DURATION=1s"])
def test_a_bad_pin_or_time_is_refused(setting, make):
    assert f"'{setting.partition('=')[2]}' is not a" in make(setting).stderr


@needs_arduino
@pytest.mark.slow
def test_the_sketch_stops_after_the_given_time(make):
    assert shown(make("SKETCH=counter", "DURATION=0.6")) == ["5450", "5451"]


@needs_arduino
@pytest.mark.slow
def test_a_users_own_sketch_and_that_hardware_spi_is_refused(make, tmp_path):
    folder = tmp_path / "my sketches"
    folder.mkdir()
    (folder / "Desk Clock.ino").write_text(SKETCH)
    (folder / "pins.h").write_text("#define CLOCK A1")
    (folder / "another.ino").write_text("void setup() {}")
    sketch = ["SKETCH=my sketches/Desk Clock.ino", "PART=MM5450", "DURATION=0.05"]
    run = make(*sketch, "CLOCK=A1", "DATA=9", "ENABLE=7", "OPTIONS=--json", cwd=tmp_path)
    assert re.findall(r'"bits": ?(\[.*?\])', run.stdout) == ["[1]"], run.stderr
    run = make(*sketch, "CLOCK=13", "DATA=11", cwd=tmp_path)
    assert run.returncode and "hardware SPI, which simavr does not show" in run.stderr
