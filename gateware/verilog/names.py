"""What things are called in generated Verilog."""

import re
from collections.abc import Collection, Mapping

from mm545x import InputError

from .netlist import Bits, Netlist

# A name is a signal's path without these blocks, which only hold others.
_WRAPPERS = ("driver", "core", "protocol")
_SYNCHRONISER = "_synchroniser"  # ends the name of each one's block

# The datasheet's words, and better ones where the path reads badly or is a keyword.
_RENAMED = {
    "shift_register_stages": "shift_register",
    "shift_register_start_bit": "start_bit",
    "shift_register_clock_36": "clock_36",
    "load_reset_clock_36": "load",
    "data": "data_bit",
    "load_reset_heartbeat": "heartbeat",
    "latches_out": "latches",
    "front_end_last": "last_sample",
    "front_end_level": "clock_level",
    "front_end_rose": "clock_rose",
    "front_end_bit": "data_bit",
    "wait": "phase_timer",
}

# Those of IEEE 1800-2017, which include Verilog's, and then some that tools add.
KEYWORDS = frozenset(
    """
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic
    before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle
    checker class clocking cmos config const constraint context continue cover covergroup coverpoint
    cross deassign default defparam design disable dist do edge else end endcase endchecker endclass
    endclocking endconfig endfunction endgenerate endgroup endinterface endmodule endpackage
    endprimitive endprogram endproperty endsequence endspecify endtable endtask enum event
    eventually expect export extends extern final first_match for force foreach forever fork
    forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins
    implements implies import incdir include initial inout input inside instance int integer
    interconnect interface intersect join join_any join_none large let liblist library local
    localparam logic longint macromodule matches medium modport module nand negedge nettype new
    nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed parameter pmos
    posedge primitive priority program property protected pull0 pull1 pulldown pullup
    pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real realtime
    ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always
    s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal showcancelled
    signed small soft solve specify specparam static string strong strong0 strong1 struct super
    supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time
    timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union
    unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait
    wait_order wand weak weak0 weak1 while wildcard wire with within wor xnor xor

    bool mailbox process semaphore std wone wreal
    """.split()
)


def require_module_name(module: str) -> None:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", module):
        raise InputError(f"`module` {module!r} is not a Verilog name: use letters, digits and _")
    if module in KEYWORDS:
        raise InputError(
            f"`module` {module!r} is reserved in Verilog or SystemVerilog: choose another name"
        )


def path_of(bits: Bits, netlist: Netlist) -> list[str]:
    """The blocks and the name of the signal that these bits are. It is empty if they are none.

    The signal may also have bits that turned out constant, or that repeat others.
    """
    readers = _paths(bits, netlist.block_inputs)
    reading_blocks = [reader[:-1] for reader in readers]
    paths = [path for path in _paths(bits, netlist.signals) if path[:-1] not in reading_blocks]
    # The blocks around it only pass it on, so the innermost has the name that its author gave it.
    path = max(paths, key=lambda path: len(_unwrapped(path)), default=[])
    if bits[0] not in netlist.initial:
        # A block that works out `timer.start` knows it only as `start`.
        path = next((reader for reader in readers if reader[:-2] + reader[-1:] == path), path)
    return _unwrapped(path)


def _unwrapped(path: list[str]) -> list[str]:
    return [step for step in path if step not in _WRAPPERS]


def _paths(bits: Bits, signals: Mapping[str, Bits]) -> list[list[str]]:
    return [
        re.sub(r"\$\d+", "", path).split(".")
        for path, all_bits in signals.items()
        if tuple(dict.fromkeys(bit for bit in all_bits if isinstance(bit, int))) == bits
    ]


def name_for(path: list[str]) -> str:
    if is_in_synchroniser(path):
        pin = path[-2].removesuffix(_SYNCHRONISER)
        return f"{pin}_meta" if path[-1] == "stage0" else f"{pin}_sync"
    # Amaranth calls a signal `$signal` if it cannot find the name of its variable.
    name = "_".join(path).replace("__", "_").replace("$signal", "state")
    return _RENAMED.get(name, name).removeprefix("front_end_")


def is_in_synchroniser(path: list[str]) -> bool:
    return len(path) > 1 and path[-2].endswith(_SYNCHRONISER)


def unused_name(wanted: str, taken: Collection[str]) -> str:
    name, count = wanted, 1
    while name in taken or name in KEYWORDS:
        count += 1
        name = f"{wanted}_{count}"
    return name
