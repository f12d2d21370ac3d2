import os
import pickle
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings
from serial.tools import list_ports

from mm545x.boards import bitstream
from mm545x.boards.loading import usb
from mm545x.files import write_file
from mm545x.ours import digest

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI everything is installed, so a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("MM545X_NO_SKIPS"):
        report.outcome = "failed"
    return report


@pytest.fixture
def fake_programmer(tmp_path, monkeypatch):
    """Puts a programmer alone on PATH. It records its arguments and the bytes that it is given."""
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder))
    for variable in "ICEPROG TINYPROG ICESPROG DFU_UTIL FLASHROM ICEBURN OPENFPGALOADER".split():
        monkeypatch.delenv(variable, raising=False)

    def install(name, status=0, says=""):
        (folder / name).write_text(
            "#!/bin/sh\n"
            f"printf '%s\\n' \"$@\" > '{folder}/arguments'\n"
            f"for last; do :; done; /bin/cp \"$last\" '{folder}/bytes'\n"
            f"echo '{says}' >&2\n"
            f"exit {status}\n"
        )
        (folder / name).chmod(0o755)
        return folder

    return install


@pytest.fixture(autouse=True)
def serial_ports(monkeypatch):
    """Hides this computer's USB devices. Call it with `port`'s arguments for each fake port."""

    def port(device, usb_id, location=None, serial_number=None):
        vid, pid = (int(part, 16) for part in usb_id.split(":")) if usb_id else (None, None)
        return SimpleNamespace(
            device=device, vid=vid, pid=pid, location=location, serial_number=serial_number
        )

    def plug_in(*ports):
        monkeypatch.setattr(list_ports, "comports", lambda: [port(*each) for each in ports])

    plug_in()
    monkeypatch.setattr(usb, "SYSFS", Path(os.devnull))
    return plug_in


@pytest.fixture(autouse=True)
def each_bitstream_once(request, tmp_path_factory, monkeypatch):
    """The same design gives the same bitstream, so all the workers of a run share theirs."""
    if request.node.get_closest_marker("watches_the_tools"):
        return
    run_tools, folder = bitstream.run_tools, tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder

    def once(files, *rest):
        kept = folder / digest(
            repr([files["top.il"], files["top.pcf"], files["top.ys"], rest]).encode()
        )
        if not kept.exists():
            write_file(kept, pickle.dumps(run_tools(files, *rest)))
        return pickle.loads(kept.read_bytes())

    monkeypatch.setattr(bitstream, "run_tools", once)
