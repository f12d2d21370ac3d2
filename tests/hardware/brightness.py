"""The carrier's brightness circuit for ngspice, from the routed board's own netlist.

The transistors' models are generic. The amplifier has the TLV9061's gain, bandwidth, slew rate and
output resistance. TI does not say what is behind IREF, so that model is an assumption.
"""

from dataclasses import dataclass
from itertools import product

from tests.hardware import sinks
from tests.hardware.netlist import read_board

BOARD = read_board("carrier")
FPGA = BOARD.one("ICE40").nets
VSS, PIN, CORE, IO = BOARD.plug[1], BOARD.plug[19], FPGA[5], FPGA[22]
AMPLIFIER = BOARD.one("TLV9061").nets  # 1 is +, 3 is - and 4 is the output
IREFS = [chip.nets[sinks.IREF] for chip in BOARD.all("TLC59282")]
RATIO, REFERENCE = 41.9, 1.205  # TI's: each output sinks RATIO times what IREF gives

# The collector, base and emitter of each transistor in a package.
TRANSISTORS = {"BC857BW": ("pnp", [(3, 1, 2)]), "BC847BS": ("npn", [(6, 2, 1), (3, 5, 4)])}
# These give more light when they are above their value, and the other resistors when below.
BRIGHTER_WHEN_HIGH = {"R19", "R22", "R33", "R34", "R37"}


@dataclass(frozen=True)
class Corner:
    """With a `lean` of 1, every tolerance is at the end that gives more light. With -1, less."""

    temperature: float = 25
    beta: float = 300
    lean: int = 0

    @property
    def ratio(self):
        return RATIO * (1 + 0.03 * self.lean)


TYPICAL = Corner()
CORNERS = [Corner(*each) for each in product((-25, 85), (200, 450), (1, -1))]


def _circuit_nets():
    """All that pin 19 and the amplifier reach, short of the supplies and the other chips."""
    parts = [part for part in BOARD if part.reference[0] in "RCQ"]
    nets = {PIN, AMPLIFIER[1]}
    for _ in parts:
        nets |= {
            net for part in parts if nets & {*part.nets.values()} for net in part.nets.values()
        }
        nets -= {VSS, CORE, IO}
    return nets


NETS = _circuit_nets()
PARTS = [part for part in BOARD if part.reference[0] in "RCQ" and NETS & {*part.nets.values()}]
NODES = {net: f"n{number}" for number, net in enumerate(sorted(NETS))}
NODES |= {VSS: "0", CORE: "core", IO: "rail", PIN: "pin", FPGA[37]: "dark", AMPLIFIER[4]: "drive"}
NODES |= {net: f"iref{number}" for number, net in enumerate(IREFS)}


def iref(number, volts, second_pole=5e6):
    """A regulator: a 2 MHz amplifier and a source follower. Its current is i(Vsink0), and so on."""
    return f"""
        Vref{number} ref{number} 0 {volts}
        Gerror{number} 0 error{number} ref{number} iref{number} 1m
        Rerror{number} error{number} 0 1meg
        Cerror{number} error{number} 0 80p
        Elag{number} lag{number} 0 error{number} 0 1
        Rlag{number} lag{number} gate{number} 1k
        Clag{number} gate{number} 0 {1 / (6.283e3 * second_pole)}
        Bfollow{number} 0 source{number} i=2m*max(v(gate{number})-v(source{number}),0)
        Vsink{number} source{number} iref{number} 0
        Cpad{number} iref{number} 0 10p
        """


def cards(corner=TYPICAL, *, powered=True, second_pole=5e6):
    """The whole circuit. The host's source goes on the node `pin`."""
    lean, lines = corner.lean, []
    for part in PARTS:
        nodes = {pad: NODES[net] for pad, net in part.nets.items()}
        if part.value in TRANSISTORS:
            model, transistors = TRANSISTORS[part.value]
            for number, pads in enumerate(transistors):
                ends = " ".join(nodes[pad] for pad in pads)
                lines.append(f"{part.reference}_{number} {ends} {model}")
        elif part.reference[0] == "R":
            sign = lean if part.reference in BRIGHTER_WHEN_HIGH else -lean
            ohm = part.ohm * (1 + sign * part.tolerance)
            lines.append(f"{part.reference} {nodes[1]} {nodes[2]} {ohm}")
        else:
            lines.append(f"{part.reference} {nodes[1]} {nodes[2]} {part.farad}")
    reference = REFERENCE * (1 + 0.02 * lean) * powered
    lines += [iref(number, reference, second_pole) for number in range(len(IREFS))]
    plus, minus = NODES[AMPLIFIER[1]], NODES[AMPLIFIER[3]]
    return f"""
        {chr(10).join(lines)}
        Vrail rail 0 {(3.275 + 0.058 * lean) * powered}
        Vcore core 0 {1.2 * (1 - 0.01 * lean) * powered}
        Cfpga dark 0 10p
        Cinput {minus} 0 8p
        Bamplifier 0 inner i=0.65m*tanh((v({plus})-v({minus})-{2e-3 * lean})/0.103)
        + -1m*min(v(inner),0)*100-1m*max(v(inner)-v(rail),0)*100
        Rinner inner 0 16meg
        Cinner inner 0 100p
        Eoutput output 0 inner 0 1
        Routput output drive 43
        Cdrive drive 0 10p
        .model npn npn(is={1e-14 * 1.6**lean} bf={corner.beta} vaf=80 xtb=1.5
        + cje=11p cjc=4p tf=0.5n tr=100n)
        .model pnp pnp(is={1e-14 / 1.6**lean} bf={corner.beta} vaf=50 xtb=1.5
        + cje=11p cjc=6p tf=0.6n tr=100n)
        .temp {corner.temperature}
        """
