import gc
import json
import re
import subprocess

import pytest
from amaranth.back import rtlil
from click.testing import CliRunner

from mm545x import InputError
from mm545x.cli import main
from mm545x.gateware import Driver, Options, generate_verilog
from mm545x.sim import Host, Model
from mm545x.toolchain import run_tool
from tests import icarus, tlc5916
from tests.gateware.rig import waveform, with_toggles
from tests.support import ROOT, needs


def ports_of(source):
    return re.findall(r"(?m)^  (?:input|output) +\w+ +(?:\[.*\] )?(\w+)", source)


@pytest.mark.parametrize(
    ("part", "options", "ports"),
    [
        ("MM5450", {}, "clock data enable_n sys_clk out"),
        ("m5482b7", {"core": "direct"}, "clock data out"),
        ("MM5452", {}, "clock data enable_n sys_clk out backplane_in backplane_out"),
        ("MM5453", {"core": "direct"}, "clock data out backplane_in"),
        (
            "M5480",
            {"reset_pad": True, "brightness": "pin"},
            "clock data sys_clk out reset brightness",
        ),
    ],
)
def test_ports_appear_only_with_their_option(part, options, ports):
    source = generate_verilog(part, Options(**options))
    assert ports_of(source) == ports.split()
    assert re.findall(r"^module (\w+)", source, re.MULTILINE) == [part.lower().removesuffix("b7")]
    header = source.partition("\nmodule")[0]
    assert all(f" {port} " in header for port in ports.split())
    assert f"--core {options.get('core', 'filtered')}" in header
    assert str(ROOT) not in source and ".py" not in source and "/tmp" not in source


def test_sys_ce_moves_no_other_port():
    options = Options(core="synchronous", reset_pad=True)
    source = generate_verilog("MM5450", options, sys_reset=True, clock_enable=True)
    assert " ".join(ports_of(source)) == "clock data enable_n sys_clk sys_rst out reset sys_ce"


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
@pytest.mark.parametrize(
    ("module", "reason"),
    [
        ("a; b", "not a Verilog name"),
        ("", "not a Verilog name"),
        ("wire", "reserved"),
        ("logic", "reserved"),
        ("clock", "also a signal"),
        ("latches", "also a signal"),
    ],
)
def test_a_bad_module_name_is_refused(module, reason):
    with pytest.raises(InputError, match=reason):
        generate_verilog("MM5450", module=module)
    gc.collect()  # a design that was never elaborated says so as it goes


@pytest.mark.parametrize(
    ("options", "inputs"),
    [
        ({"reset_pad": True, "brightness": "pin"}, "clock, data, enable_n, reset, brightness"),
        ({"core": "direct", "reset_pad": True}, "reset"),
        ({"core": "synchronous", "brightness": "pin"}, "none"),
        ({"core": "synchronous", "brightness": "sense"}, "brightness"),
    ],
)
def test_the_header_names_the_asynchronous_inputs(options, inputs):
    source = generate_verilog("MM5450", Options(**options), sys_reset="core" not in options)
    assert f"// Asynchronous inputs: {inputs}." in source


def test_the_header_says_what_a_time_is_counted_in():
    options = Options(core="synchronous", sys_clock=1e6, resync_idle=1e-3)
    assert "that sys_ce enables: 1 MHz" in generate_verilog("MM5450", options, clock_enable=True)


@needs("iverilog", "iverilog")
@pytest.mark.parametrize(
    "options", [{"core": "direct"}, {}, {"glitch": 20e-9}, {"core": "synchronous"}], ids=str
)
def test_the_host_traces_beside_a_second_generated_file(options, tmp_path):
    changes = icarus.all_traces(with_fastest=bool(options))
    source = generate_verilog("MM5450", Options(**options)) + generate_verilog("M5482")
    wires = {"clock": "clock", "data": "data", "enable_n": "enable_n", "out": "watched"}
    wires |= {} if options.get("core") == "direct" else {"sys_clk": "oscillator"}
    rows = icarus.run(tmp_path, source, "mm5450", wires, changes, width=34)

    changed, shown = [], ()
    for frame in Model("MM5450").play(changes):
        changed += [frame] * (frame.outputs != shown)
        shown = frame.outputs
    icarus.assert_shows([(time, levels + "0") for time, levels in rows], changed)


@needs("iverilog", "iverilog")
def test_the_serial_stage_and_dimming(tmp_path):
    changes = Host().frame([1, 9, 35]).wait(30e-6).changes
    source = generate_verilog("MM5451", Options(outputs="serial", brightness=50))
    wires = {"clock": "clock", "data": "data", "sys_clk": "oscillator"}
    wires |= {pin: f"watched[{n}]" for n, pin in enumerate(tlc5916.PINS)}
    rows = icarus.run(tmp_path, source, "mm5451", wires, changes, width=4)
    lit = tlc5916.play([(time, *map(int, levels)) for time, levels in rows], 5)
    assert [outputs for _, outputs in lit[:4]] == [(1, 9, 35), ()] * 2


EVERYTHING = {"outputs": "serial", "resync_idle": 5e-3, "reset_pad": True, "undimmed": [33]}


@needs("iverilog", "iverilog")
@pytest.mark.parametrize("brightness", [7, "sense"])
def test_the_verilog_counts_as_the_amaranth_does(brightness, tmp_path):
    host = Host(rate=3.9e6).frame([1, 33]).wait(60e-6).frame([1]).wait(60e-6)
    pulses = [n * 9.1e-6 + d for n in range(1, 14) for d in (0, 0.2e-6)]
    changes = with_toggles(host.changes, "reset", pulses if brightness == "sense" else [])
    options = Options(outputs="serial", brightness=brightness, undimmed=[33], sys_clock=50e6)
    wires = {"clock": "clock", "data": "data", "sys_clk": "oscillator"}
    wires |= {"brightness": "reset"} if brightness == "sense" else {}
    wires |= {pin: f"watched[{n}]" for n, pin in enumerate(tlc5916.PINS)}
    source = generate_verilog("MM5451", options)
    rows = icarus.run(tmp_path, source, "mm5451", wires, changes, width=4, oscillator=50e6)
    ours = tlc5916.play([(time, *map(int, levels)) for time, levels in rows], 5)

    driver = Driver("MM5451", options)
    signals = [getattr(driver, pin) for pin in tlc5916.PINS]
    amaranths = tlc5916.play(waveform(driver, changes, signals, 50e6), 5)
    assert len(amaranths) > 4
    assert ours[: len(amaranths)] == [(pytest.approx(t, abs=1e-9), on) for t, on in amaranths]


@needs("iverilog", "iverilog")
@pytest.mark.parametrize("options", [{}, {"brightness": 50, "resync_idle": 1e-3}], ids=str)
def test_sys_rst_recovers_from_an_x_on_clock(options, tmp_path):
    changes = Host().frame([1]).clocks([1] * 5).reset().wait(5e-6).frame([2]).wait(9e-6).changes
    spoilt = [
        each._replace(clock="1'bx") if 75e-6 < each.time < 77e-6 else each for each in changes
    ]
    source = generate_verilog("MM5451", Options(**options), sys_reset=True)
    wires = {"clock": "clock", "data": "data", "sys_clk": "oscillator", "sys_rst": "reset"}
    rows = icarus.run(tmp_path, source, "mm5451", wires | {"out": "watched"}, spoilt, width=35)
    reset = next(change.time for change in changes if change.reset) + 42e-9
    assert [levels for time, levels in rows if time < reset][-1] == "0" * 35
    assert {levels for time, levels in rows if time > reset} - {"0" * 35} == {"01" + "0" * 33}


@pytest.mark.parametrize(
    ("sys_clock", "needs"),
    [(12e6, "93.3 ns of set-up and 10 ns of hold"), (48e6, "51.7 ns of set-up and no hold")],
)
def test_the_header_gives_the_set_up_and_the_hold(sys_clock, needs):
    assert needs in generate_verilog("MM5451", Options(sys_clock=sys_clock))


@pytest.mark.parametrize("brightness", ["pin", "sense"])
def test_each_input_goes_only_through_two_marked_flip_flops(brightness, tmp_path):
    options = Options(brightness=brightness, reset_pad=True)
    (tmp_path / "core.v").write_text(generate_verilog("MM5450", options))
    script = "read_verilog core.v; proc; opt_clean -purge; write_json core.json"
    run_tool("yosys", "-q", "-p", script, cwd=tmp_path)
    module = json.loads((tmp_path / "core.json").read_text())["modules"]["mm5450"]
    marked = [
        net["bits"] for net in module["netnames"].values() if "ASYNC_REG" in net["attributes"]
    ]

    for name in ("clock", "data", "enable_n", "reset", "brightness"):
        [bit] = module["ports"][name]["bits"]
        for _ in range(2):
            readers = [
                cell
                for cell in module["cells"].values()
                for port, bits in cell["connections"].items()
                if bit in bits and cell["port_directions"][port] == "input"
            ]
            assert [cell["type"] for cell in readers] == ["$dff"], name
            assert readers[0]["connections"]["Q"] in marked, name
            [bit] = readers[0]["connections"]["Q"]


@pytest.mark.slow
def test_yosys_for_xilinx_makes_no_shift_register_of_a_synchroniser(tmp_path):
    (tmp_path / "core.v").write_text(generate_verilog("MM5451"))
    # This leaves out the mapping to LUTs, which YoWASP's ABC cannot do for Xilinx.
    script = "read_verilog core.v; synth_xilinx -run :map_luts; xilinx_srl -fixed; stat"
    cells = run_tool("yosys", "-p", script, cwd=tmp_path).rpartition("Printing statistics")[2]
    assert "FDRE" in cells and "SHREG" not in cells


def test_options_that_are_off_bring_no_blocks():
    blocks = set(re.findall(r"^module \\top\.(\w+)", rtlil.convert(Driver("MM5451")), re.MULTILINE))
    assert blocks == {"core"}


@pytest.mark.parametrize("line", ["-o x.vhd", "-o new/X.VHDL", "--transmitter -o x.Vhd"])
def test_a_vhdl_file_is_refused(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(main, ["verilog", "MM5450", *line.split()])
    assert result.exit_code != 0 and "mixed-language tools" in result.stderr
    assert list(tmp_path.iterdir()) == []


@needs("iverilog", "iverilog")
def test_the_synchronous_core_does_not_race_the_examples_host(tmp_path):
    (tmp_path / "core.v").write_text(generate_verilog("MM5451", Options(core="synchronous")))
    command = ["iverilog", ROOT / "examples/fpga_author.v", "core.v"]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert "out = 400005451" in subprocess.check_output(["vvp", "a.out"], cwd=tmp_path, text=True)
