"""Generated Verilog for the tests of its text: each core, and every option at least once."""

from dataclasses import dataclass, field
from functools import cached_property

import pytest

from mm545x.gateware import Driver, Options, Transmitter, generate_transmitter, generate_verilog


@dataclass
class Build:
    part: str
    options: Options | None = field(default_factory=Options)  # `None` for the transmitter
    sys_reset: bool = False
    clock_enable: bool = False

    @cached_property
    def text(self):
        common = {"module": "generated", "sys_reset": self.sys_reset}
        if self.options is None:
            return generate_transmitter(self.part, **common)
        return generate_verilog(self.part, self.options, clock_enable=self.clock_enable, **common)

    def design(self):
        return Transmitter(self.part) if self.options is None else Driver(self.part, self.options)


_SERIAL = {"outputs": "serial", "resync_idle": 5e-3, "reset_pad": True, "undimmed": [13]}

CORES = {
    "synchronous": Build("MM5450", Options(core="synchronous")),
    "filtered": Build("MM5451"),
    "direct": Build("MM5450", Options(core="direct")),
}
BUILDS = CORES | {
    "direct, options": Build("M5480", Options(core="direct", reset_pad=True, brightness="pin")),
    "synchronous, options": Build(
        "MM5452",
        Options(core="synchronous", sys_clock=1e6, resync_idle=1e-3, reset_pad=True),
        sys_reset=True,
        clock_enable=True,
    ),
    "sense": Build("M5450", Options(brightness="sense", **_SERIAL), sys_reset=True),
    "self-test": Build("M5482", Options(brightness=30, self_test=True, glitch=250e-9)),
    "transmitter": Build("MM5450", None, sys_reset=True),
}
# These take longer.
MORE_BUILDS = {
    "dark": Build("M5450", Options(brightness=0, glitch=0, sys_clock=12e6), sys_reset=True),
    "finder": Build("MM5450", Options(find_frame=True, reset_pad=True), sys_reset=True),
    "dark sinks": Build("MM5451", Options(brightness=0, outputs="serial")),
    "lcd": Build("MM5453", Options(sys_clock=400e6), sys_reset=True),
    "direct lcd": Build("MM5452", Options(core="direct")),
    "sinks": Build("M5481", Options(outputs="serial", brightness="pin", sys_clock=100e6)),
    "slow": Build(
        "MM5451",
        Options(core="synchronous", sys_clock=1e3, brightness=50, self_test=True, resync_idle=2e-3),
    ),
    "everything": Build(
        "M5482",
        Options(core="synchronous", brightness=7, self_test=True, **_SERIAL),
        sys_reset=True,
        clock_enable=True,
    ),
    "sparse transmitter": Build("M5482", None),
}

every_build = pytest.mark.parametrize(
    "build",
    [pytest.param(build, id=name) for name, build in BUILDS.items()]
    + [pytest.param(build, id=name, marks=pytest.mark.slow) for name, build in MORE_BUILDS.items()],
)
