"""A core on the host's own pins, and a queue of what it latches, for the bridge to send."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from mm545x.parts.part import DATA_BITS

QUEUE = 512  # a whole second's frames may come at once, at 500 a second
TIME_BITS = COUNT_BITS = 20
_LONGEST_TICK = 2e-6  # seconds, so that `time` wraps more slowly than the queue drains
_TICKS_TO_A_STATUS = 14  # as a power of two


class News(data.Struct):
    """A frame, or else a status, which comes about 40 times a second. Each is sent twice over.

    The serial number stands at both ends. So only a whole piece of news can look like one.
    """

    number: 4
    bits: DATA_BITS  # of the frame. A status has the count of all frames here
    time: TIME_BITS
    is_frame: 1
    flag: 1  # frames were left out before this one. In a status: CLOCK has moved since the last
    number_again: 3


def tick_bits(sys_clock: float) -> int:
    """A tick of `News.time` lasts 2 to the power of this many cycles."""
    return int(_LONGEST_TICK * sys_clock).bit_length() - 1


class Listener(wiring.Component):
    """Queues each frame while `is_listening`, beginning with the one that is already shown.

    Once the queue is full, it leaves frames out until that is empty. So what gets through is runs
    of consecutive frames, and always the last one. `news` stays until `may_report` is high again.
    """

    bits: In(DATA_BITS)
    heartbeat: In(1)
    clock_rose: In(1)
    is_listening: In(1)
    may_report: In(1)
    news: Out(News)
    is_new: Out(1)

    def __init__(self, sys_clock: float) -> None:
        self._tick_bits = tick_bits(sys_clock)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.queue = queue = _Queue()
        cycles = Signal(self._tick_bits + TIME_BITS)
        status_bit = cycles[self._tick_bits + _TICKS_TO_A_STATUS]
        last_heartbeat, last_status_bit, latched = Signal(), Signal(), Signal()
        m.d.sync += [
            cycles.eq(cycles + 1),
            last_status_bit.eq(status_bit),
            last_heartbeat.eq(self.heartbeat),
        ]
        m.d.comb += latched.eq(self.heartbeat != last_heartbeat)

        count, time = Signal(COUNT_BITS), Signal(TIME_BITS)
        frame_waits, status_waits, has_any_frame = Signal(), Signal(), Signal()
        follows_a_gap, clock_has_moved = Signal(), Signal()
        with m.If(latched | ~frame_waits | ~self.is_listening):
            m.d.sync += time.eq(cycles[self._tick_bits :])

        entry = queue.entry
        m.d.comb += [
            entry.bits.eq(self.bits),
            entry.time.eq(time),
            entry.is_frame.eq(frame_waits),
            entry.flag.eq(follows_a_gap),
            queue.put.eq(queue.has_room & (frame_waits | status_waits) & ~latched),
            queue.is_open.eq(self.is_listening),
        ]
        with m.If(~frame_waits):
            m.d.comb += [entry.bits[:COUNT_BITS].eq(count), entry.flag.eq(clock_has_moved)]
        with m.If(queue.put & frame_waits):
            m.d.sync += [frame_waits.eq(0), follows_a_gap.eq(0)]
        with m.Elif(queue.put):
            m.d.sync += [status_waits.eq(0), clock_has_moved.eq(0)]

        with m.If(~self.is_listening):
            m.d.sync += [frame_waits.eq(has_any_frame), follows_a_gap.eq(0), status_waits.eq(1)]
        with m.If(latched):
            m.d.sync += [count.eq(count + 1), has_any_frame.eq(1), frame_waits.eq(1)]
            m.d.sync += follows_a_gap.eq(frame_waits & self.is_listening)
        with m.If(status_bit != last_status_bit):
            m.d.sync += status_waits.eq(1)
        with m.If(self.clock_rose):
            m.d.sync += clock_has_moved.eq(1)

        self._hand_over(m, queue)
        return m

    def _hand_over(self, m: Module, queue: "_Queue") -> None:
        number = Signal.like(self.news.number)
        m.d.comb += self.news.eq(queue.oldest)
        m.d.comb += [self.news.number.eq(number), self.news.number_again.eq(number)]
        with m.FSM():
            with m.State("idle"), m.If(queue.has_any & self.may_report):
                m.d.comb += self.is_new.eq(1)
                m.next = "sending"
            with m.State("sending"), m.If(self.may_report):
                m.d.sync += number.eq(number + 1)
                m.next = "taking"
            with m.State("taking"):
                m.d.comb += queue.take.eq(1)
                m.next = "looking"
            with m.State("looking"):
                m.next = "idle"


class _Queue(wiring.Component):
    """Once it is full, `has_room` stays low until it is empty. It is emptied unless `is_open`.

    Amaranth's own FIFOs work out their flags in one cycle, which is too slow for an UltraPlus.
    These lag by one, so `put` and `take` must each rest for a cycle. `has_room` sees to the first.
    """

    is_open: In(1)
    entry: In(News)
    put: In(1)
    has_room: Out(1)
    oldest: Out(News)
    take: In(1)
    has_any: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.memory = memory = Memory(shape=News, depth=QUEUE, init=[])
        write, read = memory.write_port(), memory.read_port()
        first_lap, last_lap = Signal(), Signal()
        first, after_last = Cat(read.addr, first_lap), Cat(write.addr, last_lap)
        m.d.comb += [write.data.eq(self.entry), write.en.eq(self.put), self.oldest.eq(read.data)]
        with m.If(self.put):
            m.d.sync += after_last.eq(after_last + 1)
        with m.If(self.take & self.has_any):
            m.d.sync += first.eq(first + 1)

        is_draining = Signal()
        are_level = read.addr == write.addr
        m.d.sync += self.has_any.eq(~are_level | (first_lap != last_lap))
        m.d.sync += is_draining.eq(are_level & (first_lap != last_lap) | is_draining & self.has_any)
        has_rested = Signal()
        m.d.sync += has_rested.eq(~self.put & self.is_open)
        m.d.comb += self.has_room.eq(has_rested & ~is_draining)
        with m.If(~self.is_open):
            m.d.sync += [first.eq(0), after_last.eq(0)]
        return m
