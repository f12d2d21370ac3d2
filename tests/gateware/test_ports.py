"""A port is in every layer if the table has it, and is an error if not."""

import gc
import re

import pytest
from amaranth.lib.wiring import In
from click.testing import CliRunner

from mm545x.boards import build, fit
from mm545x.cli import main
from mm545x.gateware import Driver, cores, generate_verilog, ports
from mm545x.gateware.ports import Direction, Drive, Port


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_a_cores_port_that_the_table_lacks_is_an_error(monkeypatch):
    listed = cores._members
    monkeypatch.setattr(cores, "_members", lambda *build: listed(*build) | {"blank": In(1)})
    with pytest.raises(LookupError, match=r"ports\.py has no row for the port 'blank'"):
        Driver("MM5450")
    gc.collect()  # the core was never elaborated, and says so as it goes


def test_a_new_row_reaches_the_verilog_the_pads_and_the_sheet(monkeypatch, tmp_path):
    row = Port(name="blank", direction=Direction.INPUT, meaning="darkens all", drive=Drive.NONE)
    monkeypatch.setattr(ports, "PORTS", (*ports.PORTS, row))
    monkeypatch.setattr(fit, "SIGNALS", (*fit.SIGNALS, "blank"))
    header, _, module = generate_verilog("M5482").partition("\nmodule")
    assert "darkens all" in header and "blank" in module.partition(";")[0]

    with pytest.raises(ValueError, match="no default pin for blank"):
        build("M5482", "icestick", directory=tmp_path)
    built = build("M5482", "icestick", directory=tmp_path, pins={"blank": "44"})
    assert built.report["pins"]["blank"] == "44"
    assert "blank 74HC4050 pin 7 (in), 6 (out) J3 pin 10 44" in " ".join(built.wiring.split())
    assert "blank: darkens all." in built.wiring


@pytest.mark.parametrize(
    ("build", "ports"),
    [
        (
            "M5482 --outputs serial --brightness sense --reset-pad --self-test",
            "m5482(clock data sys_clk out reset brightness discharge"
            " sink_clock sink_data sink_latch sink_enable_n)",
        ),
        (
            "MM5450 --core synchronous --reset-pad --sys-reset --clock-enable",
            "mm5450(clock data enable_n sys_clk sys_rst out reset sys_ce)",
        ),
        (
            "MM5450 --transmitter --sys-reset",
            "mm5450_transmitter(clock data enable_n sys_clk sys_rst "
            "frames_payload frames_valid frames_ready)",
        ),
        ("MM5450", "mm5450(clock data enable_n sys_clk out)"),
        (
            "MM5451 --core direct --reset-pad --brightness pin",
            "mm5451(clock data out reset brightness)",
        ),
        ("MM5451 --sys-reset", "mm5451(clock data sys_clk sys_rst out)"),
    ],
)
def test_the_verilog_ports_keep_their_names_and_order(build, ports):
    """People connect them by position."""
    source = CliRunner().invoke(main, ["verilog", *build.split()]).stdout
    names = re.findall(r"(?m)^ *(?:input|output) +(?:wire|reg) +(?:\[.*\] )?(\w+)", source)
    module = re.search(r"(?m)^module (\w+)", source)[1]
    assert f"{module}({' '.join(names)})" == ports
