"""Every iCE40 that the open tools can build for, as data. A test compares it with IceStorm's."""

import re
from dataclasses import dataclass

from mm545x.errors import unknown


@dataclass(frozen=True)
class Fpga:
    """A die in a package. Each list of pins has spaces between its entries.

    Attributes:
        devices: The names under which Lattice sells it.
        package: As nextpnr spells it, in capitals.
        io: Every I/O pin. "B3-6" stands for B3, B4, B5 and B6.
        spi: The pins through which it is configured.
        pll_pads: The pad of each PLL that both Lattice's data sheet and nextpnr allow. A PLL takes
            its pad's input, even if its reference comes from another pin.
        rgb: The pins of an RGB LED driver, RGB0 first. They can never drive high.
    """

    devices: str
    package: str
    io: str
    spi: str
    pll_pads: str = ""
    rgb: str = ""

    @property
    def pins(self) -> list[str]:
        return [
            f"{row}{number}"
            for row, first, last in re.findall(r"([A-Z]?)(\d+)(?:-(\d+))?", self.io)
            for number in range(int(first), int(last or first) + 1)
        ]

    @property
    def has_oscillator(self) -> bool:
        """The Ultra and the UltraPlus have one, and they alone have an RGB driver."""
        return bool(self.rgb)

    @property
    def can_limit_current(self) -> bool:
        """Only the UltraPlus has the kind of RGB driver that we use for an LED."""
        return self.devices.startswith("iCE40UP")


FPGAS = (
    Fpga("iCE40LP384", "QN32", io="1-2 5-8 12-15 18-20 22-23 26-27 29-32", spi="12 13 14 15"),
    Fpga("iCE40LP384", "CM36", io="A1-3 B1 B3-6 C1-3 C5-6 D1 D5-6 E1-6 F2-3 F5", spi="D5 E4 E5 F5"),
    Fpga(
        "iCE40LP384",
        "CM49",
        io="A1-7 B1-4 C1-2 C4-7 D1-4 D6-7 E2 E6-7 F1-7 G1 G3-4 G6",
        spi="E6 F5 F6 G6",
    ),
    Fpga("iCE40LP1K", "SWG16TR", io="A2 A4 B1-3 C1-3 D1 D3", spi="C1 C2 C3 D1"),
    Fpga("iCE40LP1K", "CM36", io="A1-3 B1 B3-6 C1-3 C5-6 D1 D5-6 E1-6 F2-3 F5", spi="D5 E4 E5 F5"),
    # Lattice gives this one a PLL, but nextpnr does not.
    Fpga(
        "iCE40LP1K",
        "CM49",
        io="A1-7 B1-4 C1-2 C4-7 D1-4 D6-7 E2 E6-7 F2-7 G3-4 G6",
        spi="E6 F5 F6 G6",
    ),
    Fpga(
        "iCE40LP1K",
        "CM81",
        io="A1-4 A6-9 B1-9 C1-5 C9 D1-3 D5-9 E1-5 E7-8 F1 F3 F7-8 G1 G3-9 H1 H4-5 H7 H9 J1-4 J6-9",
        spi="F7 G6 G7 H7",
        pll_pads="H4",
    ),
    Fpga(
        "iCE40LP1K",
        "CB81",
        io="A2-4 A7-8 B1-8 C1-9 D1-8 E1-3 E6-9 F2-3 F6-9 G1-9 H2-5 H7-8 J2-3 J7-8",
        spi="H7 H8 J7 J8",
    ),
    # nextpnr gives this one a PLL, but Lattice does not.
    Fpga(
        "iCE40LP1K",
        "QN84",
        io="A1-5 A8-14 A16 A19-20 A22-23 A25-27 A29 A31-35 A38-41 A43-48 B1-5 B7-15 B17-24 B26-27 "
        "B29-32 B34-36",
        spi="A22 A23 B17 B18",
    ),
    Fpga(
        "iCE40LP1K",
        "CM121",
        io="A1-3 A5 A7-11 B1-5 B7-11 C1-11 D1-6 D10-11 E2-4 E6-10 F2-6 F8-9 F11 G2 G4 G8-9 G11 "
        "H1-2 H4-11 J1-2 J5-6 J8 J10-11 K1-5 K7-11 L1-5 L7 L9-11",
        spi="G8 H7 H8 J8",
        pll_pads="J5",
    ),
    Fpga(
        "iCE40LP1K",
        "CB121",
        io="A2-6 A8 A10-11 B1 B3-5 B8-9 B11 C1-9 C11 D1-11 E2-9 E11 F2-4 F7-10 G1 G3-4 G7-10 "
        "H1-11 J1-6 J8-9 J11 K3-4 K8-9 K11 L2-5 L8-11",
        spi="J8 J9 K8 K9",
        pll_pads="L9",
    ),
    Fpga(
        "iCE40HX1K",
        "VQ100",
        io="1-4 7-10 12-13 15-16 18-21 24-30 33-34 36-37 40-42 45-46 48-49 51-54 56-57 59-60 "
        "62-66 68-69 71-74 78-83 85-87 89-91 93-97 99-100",
        spi="45 46 48 49",
    ),
    Fpga(
        "iCE40HX1K",
        "CB132",
        io="A1-2 A4-7 A10 A12 B1 B14 C1 C3-12 C14 D1 D3-12 D14 E1 E4 E11-12 E14 F3-4 F11-12 F14 "
        "G1 G3-4 G11-12 G14 H1 H3-4 H11-12 J1 J3 J11-12 K3-4 K11-12 K14 L1 L4-9 L12 L14 M1 "
        "M3-4 M6-9 M11-12 N14 P2-5 P7-14",
        spi="M11 P11 P12 P13",
        pll_pads="P7",
    ),
    Fpga(
        "iCE40HX1K",
        "TQ144",
        io="1-4 7-12 19-26 28-29 31-34 37-39 41-45 47-50 52 56 58 60-64 67-68 70-71 73-76 78-81 "
        "87-88 90-91 93-99 101-102 104-107 112-122 128-129 134-139 141-144",
        spi="67 68 70 71",
        pll_pads="49",
    ),
    Fpga(
        "iCE40LP4K iCE40LP8K",
        "CM81",
        io="A1-4 A6-9 B1-9 C1-5 C9 D1-3 D5-9 E1-5 E7-8 F1 F3 F7-8 G1-9 H1-2 H4-5 H7 H9 J1-4 J8-9",
        spi="F7 G6 G7 H7",
        pll_pads="G4",
    ),
    Fpga(
        "iCE40LP4K iCE40LP8K",
        "CM121",
        io="A1-11 B1-9 B11 C1-4 C7-9 C11 D1-3 D5 D7 D9-11 E1-3 E8-11 F1-4 F9-11 G1-3 G8-11 H1-3 "
        "H7 H9-11 J1-5 J7-11 K1-7 K9-11 L1-5 L7-8 L10",
        spi="J9 K9 K10 L10",
        pll_pads="L5 B6",
    ),
    Fpga(
        "iCE40LP4K",
        "CM225",
        io="A1-2 A5-9 A11 A15 B2-15 C1 C3-14 D1-11 D13-15 E2-6 E9-11 E13-14 F1-5 F7 F9 F11-15 G2 "
        "G4-5 G10-15 H1-6 H11-14 J1-5 J10-12 J14-15 K1 K4-5 K9 K11-13 K15 L3-7 L9-13 M1-9 "
        "M11-13 M15 N2-7 N9-10 N12 P1-2 P4-15 R1-6 R9-12 R14-15",
        spi="L11 M11 M12 N12",
        pll_pads="N7 D8",
    ),
    Fpga(
        "iCE40LP8K iCE40HX8K",
        "CM225",
        io="A1-2 A5-11 A15 B1-15 C1-14 D1-11 D13-15 E2-6 E9-11 E13-14 F1-5 F7 F9 F11-15 G1-5 "
        "G10-15 H1-6 H11-14 J1-5 J10-15 K1 K3-5 K9 K11-15 L1 L3-7 L9-14 M1-9 M11-15 N2-7 N9-10 "
        "N12 P1-2 P4-15 R1-6 R9-12 R14-15",
        spi="L11 M11 M12 N12",
        pll_pads="N7 D8",
    ),
    Fpga(
        "iCE40HX4K iCE40HX8K",
        "BG121",
        io="A1-11 B1-9 B11 C1-4 C7-9 C11 D1-3 D5 D7 D9-11 E1-3 E8-11 F1-4 F9-11 G1-3 G8-11 H1-3 "
        "H7 H9-11 J1-5 J7-11 K1-7 K9-11 L1-5 L7-8 L10",
        spi="J9 K9 K10 L10",
        pll_pads="L5 B6",
    ),
    Fpga(
        "iCE40HX4K iCE40HX8K",
        "CB132",
        io="A1-7 A10-12 B1 B14 C1 C3-7 C9-12 C14 D1 D3-7 D9-12 D14 E1 E4 E11-12 E14 F3-4 F11-12 "
        "F14 G1 G3-4 G11-12 G14 H1 H3-4 H11-12 J1 J3 J11-12 K3-4 K11-12 K14 L1 L4-6 L8-9 L12 "
        "L14 M1 M3-4 M6-7 M9 M11-12 N1 N14 P1-5 P7-14",
        spi="M11 P11 P12 P13",
        pll_pads="P7 A6",
    ),
    Fpga(
        "iCE40HX4K",
        "TQ144",
        io="1-4 7-12 15-26 28-29 31-34 37-39 41-45 47-49 52 55-56 60-64 67-68 70-71 73-76 78-85 "
        "87-88 90-91 93-99 101-102 104-107 110 112-122 124-125 128-130 134-139 141-144",
        spi="67 68 70 71",
        pll_pads="49 129",
    ),
    Fpga(
        "iCE40HX8K",
        "CT256",
        io="A1-2 A5-7 A9-11 A15-16 B1-16 C1-14 C16 D1-11 D13-16 E2-6 E9-11 E13-14 E16 F1-5 F7 F9 "
        "F11-16 G1-5 G10-16 H1-6 H11-14 H16 J1-5 J10-16 K1 K3-5 K9 K11-16 L1 L3-7 L9-14 L16 "
        "M1-9 M11-16 N2-7 N9-10 N12 N16 P1-2 P4-16 R1-6 R9-12 R14-16 T1-3 T5-11 T13-16",
        spi="P11 P12 R11 R12",
        pll_pads="R9 F7",
    ),
    Fpga(
        "iCE40UP3K iCE40UP5K",
        "SG48",
        io="2-4 6 9-21 23 25-28 31-32 34-48",
        spi="14 15 16 17",
        pll_pads="35",
        rgb="39 40 41",
    ),
    Fpga(
        "iCE40UP3K iCE40UP5K",
        "UWG30",
        io="A1-2 A4-5 B1 B3 B5 C1 C3 C5 D1 D3 D5 E1 E3-5 F1-2 F4-5",
        spi="C1 D1 E1 F1",
        pll_pads="B3",
        rgb="A5 B5 C5",
    ),
    Fpga(
        "iCE5LP1K iCE5LP2K iCE5LP4K",
        "SG48",
        io="2-4 6 9-21 23 25-28 31-32 34-48",
        spi="14 15 16 17",
        pll_pads="35",
        rgb="39 40 41",
    ),
)

_PACKAGES: dict[str, dict[str, Fpga]] = {}
for _fpga in FPGAS:
    for _device in _fpga.devices.split():
        _PACKAGES.setdefault(_device, {})[_fpga.package] = _fpga


def device_named(name: str) -> str:
    """Lattice's spelling of a device's name, which may be given in any letter case."""
    for device in _PACKAGES:
        if device.lower() == name.strip().lower():
            return device
    raise unknown("device", name, _PACKAGES)


def find_fpga(device: str, package: str) -> Fpga:
    """The FPGA with these names, in any letter case."""
    device = device_named(device)
    try:
        return _PACKAGES[device][package.strip().upper()]
    except KeyError:
        raise unknown(f"{device} package", package, _PACKAGES[device]) from None
