"""What is inside an elaborated design: its clock domains, its registers, and what feeds what.

Amaranth has no public way to ask, so this file alone reads its inner names.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from amaranth import ClockDomain, Fragment, Module, Signal, Value, ValueLike
from amaranth.hdl import ClockSignal, MemoryData, ResetSignal

from mm545x import InputError
from mm545x.gateware.timer import Timer

# `==` on signals makes an expression, so a set of them is a dictionary by `id`.
Signals = dict[int, Signal]


def set_of(signals: Iterable[Signal]) -> Signals:
    return {id(signal): signal for signal in signals}


def leaves_of(thing: object) -> Iterator[object]:
    """The signals, clocks, resets and memories in an expression, or in a list of them."""
    if isinstance(thing, Signal | ClockSignal | ResetSignal | MemoryData):
        yield thing
    elif isinstance(thing, Value):
        yield from leaves_of(list(vars(thing).values()))
    elif isinstance(thing, list | tuple):
        for item in thing:
            yield from leaves_of(item)


def watchable(name: str, signal: object) -> Value:
    """`signal` as an unsigned value. Raises `InputError` if a simulator cannot wait on it."""
    if not isinstance(signal, ValueLike):
        raise InputError(f"`{name}` must be a signal or an expression, not {signal!r}")
    value = Value.cast(signal)
    for leaf in leaves_of(value):
        if not isinstance(leaf, Signal):
            raise InputError(
                f"`{name}` must be made of signals, since a simulator cannot watch {leaf!r}: "
                "assign it to a signal in the design, and give that"
            )
    return value.as_unsigned() if value.shape().signed else value


def signals_in(values: Iterable[Value]) -> list[Signal]:
    """The signals that these expressions are made of, each once."""
    signals = (leaf for leaf in leaves_of(list(values)) if isinstance(leaf, Signal))
    return list(set_of(signals).values())


def femtoseconds_of(simulator: Any) -> int:
    """How far a simulator has run."""
    return int(simulator._engine.now)


def elaborated(design: Any) -> Fragment:
    """`design` under a top level, which gives it a `sync` domain unless it defines its own."""
    inner = Fragment.get(design, None)
    top = Module()
    top.submodules.design = inner
    if not any("sync" in fragment.domains for fragment in _walk(inner)):
        top.domains.sync = sync = ClockDomain()
        sync.clk.name = "sys_clk"
    return Fragment.get(top, None)


class Anatomy:
    """A view of a design.

    Arguments:
        top: the design, after a simulator or a back end has taken it and so settled its domains.

    Attributes:
        domains: the clock domains that anything uses.
        registers: every signal that holds state, and what each memory gives out.
        timers: each timer whose count nothing else reads, with its clock.
    """

    def __init__(self, top: Fragment) -> None:
        prepared = top.prepare(propagate_domains=False)
        fragments = list(_walk(prepared.fragment))
        domains = {
            id(domain): domain for fragment in fragments for domain in fragment.domains.values()
        }
        self.domains = [domain for domain in domains.values() if domain.clk in prepared.signal_lca]
        self.registers: Signals = {}
        self._read_by_registers: Signals = {}
        self._inputs_of: dict[int, Signals] = {}  # for each combinational signal
        reads = {fragment: self._note_logic(fragment) for fragment in fragments}

        self.timers: list[tuple[Any, Signal]] = []
        for fragment in fragments:
            for timer in fragment.origins or ():
                if isinstance(timer, Timer):
                    self._note_timer(timer, fragment, reads)

    def _note_logic(self, fragment: Fragment) -> Signals:
        """Record what the fragment drives, and return all that it reads."""
        self.registers |= set_of(port._data for port in getattr(fragment, "_read_ports", ()))
        all_read: Signals = {}
        for domain, statements in fragment.statements.items():
            for statement in statements:
                written, read = set_of(statement._lhs_signals()), set_of(statement._rhs_signals())
                all_read |= read
                if domain == "comb":
                    for key in written:
                        self._inputs_of.setdefault(key, {}).update(read)
                else:
                    self.registers |= written
                    self._read_by_registers |= read
        return all_read

    def _note_timer(self, timer: Any, own: Fragment, reads: dict[Fragment, Signals]) -> None:
        if all(id(timer.count) not in read for other, read in reads.items() if other is not own):
            [domain] = set(own.statements) - {"comb"}
            self.timers.append((timer, own.domains[domain].clk))

    def drives(self, value: Value) -> bool:
        """Whether the design itself sets any of `value`."""
        keys = set_of(signals_in([value]))
        return any(key in self.registers or key in self._inputs_of for key in keys)

    def sources_of(self, values: Iterable[Value]) -> Signals:
        """The registers and the inputs on which these depend within one instant."""
        found: Signals = {}
        waiting = signals_in(values)
        while waiting:
            signal = waiting.pop()
            if id(signal) not in found:
                found[id(signal)] = signal
                waiting += self._inputs_of.get(id(signal), {}).values()
        return {
            key: signal
            for key, signal in found.items()
            if key in self.registers or key not in self._inputs_of
        }

    def sources_of_registers(self) -> Signals:
        """All that any register takes its next value from."""
        return self.sources_of(self._read_by_registers.values())


def _walk(fragment: Fragment) -> Iterator[Fragment]:
    yield fragment
    for subfragment, *_ in fragment.subfragments:
        yield from _walk(subfragment)
