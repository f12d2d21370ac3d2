"""Random hosts: correct ones with odd habits, and ones that make one mistake.

A habit or a mistake is a few settings of `Host`. A tuple of settings is a choice, made once.
"""

from dataclasses import dataclass, field, replace
from itertools import groupby
from random import Random

import numpy as np

from mm545x.parts import find_part
from mm545x.parts.segments import SEGMENTS_OF
from mm545x.replay.capture.capture import capture_of
from mm545x.sim import Change, Model


def text(characters):
    shapes = [SEGMENTS_OF[character] for character in characters]
    return [int(segment in shape) for shape in shapes for segment in "abcdefg."] + [0] * 3


def lit(outputs):
    return [int(number in outputs) for number in range(35)]


# Each gives the 35 bits of frame `n`, and has a random number `r` of its own.
PAYLOADS = {
    "blank": lambda n, r: lit([]),
    "all on": lambda n, r: lit(range(35)),
    "one lamp": lambda n, r: lit([r % 34]),
    "walking lamp": lambda n, r: lit([(r + n * (-1) ** r) % 34]),
    "blinking": lambda n, r: lit(Random(r).sample(range(34), 4) if n % 2 else []),
    "bar": lambda n, r: lit(range((r + n) % 35)),
    "counter": lambda n, r: text(f"{(r + n) % 10 ** (2 + r % 3):4}"),
    "binary counter": lambda n, r: [(r + n) >> bit & 1 for bit in range(35)],
    "steady text": lambda n, r: text(["HELP", "1234", " on ", f"{r % 9999:04}"][r % 4]),
    "readings": lambda n, r: text(f"{Random(r + n).randrange(9999):04}"),
    "two banks": lambda n, r: [*text(f"{(r >> n % 2) % 9999:04}")[:32], n % 2, 1 - n % 2, 0],
    "chasing lamps": lambda n, r: [
        Random(r).getrandbits(32) >> (n + bit) % 32 & 1 for bit in range(35)
    ],
    "four banks": lambda n, r: [
        *text(f"{(r >> n % 4) % 999:03} ")[:31],
        *(int(n % 4 == bank) for bank in range(4)),
    ],
    "random": lambda n, r: [Random(r + n).getrandbits(35) >> bit & 1 for bit in range(35)],
}


@dataclass
class Host:
    """Times are in steps, of which a clock takes three: set DATA, raise CLOCK, and lower it."""

    random: Random
    data: list
    step: float
    part: str = "MM5451"
    # What a burst holds.
    before: int | list = 0  # zeros; from a list, a new choice for each frame
    after: int | list = 0
    start_bit: bool = True
    sent: int | list = 35
    tail: list = field(default_factory=list)
    flush: int = 0  # zeros in a burst of their own
    flush_always: bool = False
    ahead: bool = False
    accident: str = ""
    # When it is sent.
    lead: float = 2000  # before the first clock
    rest: int | list = 1000
    on_change: bool = False
    rest_every: int = 1
    word: int = 8
    word_gap: float = 0
    pauses: dict = field(default_factory=dict)  # by the clock that they come before
    interrupts: float = 0
    jitter: float = 0
    slow_ones: float = 0
    slow_zeros: float = 0
    slow_places: float = 0  # for each place in a byte, as `1 << n` takes
    # How the pins move.
    order: str = "d10"  # d sets DATA, z clears it, and 1 and 0 set CLOCK
    data_rests: int | None = None
    enable: str = ""
    enabled: slice = field(default_factory=lambda: slice(None))
    neighbour: int | list = 0  # clocks for another chip, after each frame
    neighbour_wait: int = 30
    neighbour_speed: float = 1
    keypad: int = 0  # pulses on DATA, between frames
    ringing: float = 0
    wires: str = ""

    def play(self):
        """Fills `changes`, and `turns` with the time at which each frame's turn begins."""
        self.time, self.turns = 0, []
        self.changes = [Change(0, int(self.order[-1] == "1"), self.data_rests or 0, 0)]
        self.set(enable_n=int(self.enable in ("low", "bytes", "never")))
        self.wait(self.lead)
        if self.accident.startswith("stray"):
            more = self.random.randint(2, 20) if self.accident == "stray clocks" else 0
            self.burst([1, *self.noise(more)])
            self.wait(5000)
        for number, bits in enumerate(self.data):
            if self.flush and (self.flush_always or not number):
                self.burst([0] * self.flush)
                self.wait(100)
            if self.ahead and not number:
                self.burst([1])
                self.wait(self.pick(self.rest))
            self.turns.append(self.time)
            self.burst(self.bits_for(bits, number), self.accident_at(number))
            if size := self.pick(self.neighbour):
                self.wait(self.neighbour_wait)
                for bit in self.noise(size):
                    self.clock(bit, self.neighbour_speed)
            for _ in range(self.keypad):
                self.set(10, data=1)
                self.set(10, data=0)
            if number % self.rest_every == 0:
                self.wait(
                    self.pick(self.rest) * (self.random.randint(1, 50) if self.on_change else 1)
                )
        self.wait(2000)
        self.set()
        self.turns.append(self.time)
        self.changes = [self.wired(change) for change in self.changes]
        return self

    def bits_for(self, data, number):
        start = [1] * (self.start_bit or (self.accident == "clock left high" and not number))
        padded = [*data[: self.pick(self.sent)], *self.tail, *[0] * self.pick(self.after)]
        return [0] * self.pick(self.before) + (padded + start if self.ahead else start + padded)

    def accident_at(self, number):
        return self.random.randint(3, 28) if number == len(self.data) // 2 else None

    def burst(self, bits, accident_at=None):
        enabled = range(len(bits))[self.enabled]
        for number, bit in enumerate(bits):
            accident = self.accident if number == accident_at else ""
            if accident == "restart":
                break
            if accident == "nested frame":
                self.wait(5)
                self.burst([1, *text("8888")])
                self.wait(5)
            self.wait(self.slow_places * (number % 8))
            if number and number % self.word == 0:
                self.wait(self.word_gap)
                if self.enable == "bytes":
                    self.set(enable_n=1)
            self.wait(self.pauses.get(number, 0))
            if self.random.random() < self.interrupts:
                self.wait(self.random.uniform(10, 300))
            level = {"low": number not in enabled, "bytes": 0, "high": 1}.get(self.enable)
            if level is not None and level != self.changes[-1].enable_n:
                self.set(enable_n=int(level))
            if accident == "lost clock":
                self.wait(len(self.order))
            elif accident != "skipped bit":
                self.clock(bit)
            if accident in ("spike", "doubled clock"):
                self.clock(bit, speed=0.3 if accident == "spike" else 1)
        if self.enable in ("low", "bytes", "high"):
            self.set(enable_n=int(self.enable != "high"))
        if self.data_rests is not None:
            self.set(data=self.data_rests)

    def clock(self, bit, speed=1):
        self.wait(self.slow_ones if bit else self.slow_zeros)
        for action in self.order:
            pin = {"d": {"data": bit}, "z": {"data": 0}}.get(action) or {"clock": int(action)}
            self.set(speed * (1 + self.jitter * self.random.random()), **pin)
            if action == "1" and self.random.random() < self.ringing:
                self.set(60e-9 / self.step, clock=0)
                self.set(60e-9 / self.step, clock=1)

    def wired(self, change):
        if self.wires == "swapped":
            return change._replace(clock=change.data, data=change.clock)
        data = {"inverted": 1 - change.data, "no data": 0}.get(self.wires, change.data)
        return change._replace(data=data, clock=0 if self.wires == "no clock" else change.clock)

    def set(self, steps=1, **levels):
        self.wait(steps)
        self.changes.append(self.changes[-1]._replace(time=self.time, **levels))

    def wait(self, steps):
        self.time += steps * self.step

    def pick(self, setting):
        return self.random.choice(setting) if isinstance(setting, list) else setting

    def noise(self, size):
        return [self.random.getrandbits(1) for _ in range(size)]

    @property
    def meant(self):
        return [tuple(n for n, bit in enumerate(bits, 1) if bit) for bits in self.data]

    def is_spoilt(self):
        """Whether the model shows the wrong thing after some turn that no cut can reach."""
        part, frames = find_part(self.part), Model(self.part).play(self.changes)
        for number in range(1, len(self.data) - 1):
            so_far = [frame.outputs for frame in frames if frame.time <= self.turns[number + 1]]
            is_broken_off = self.accident == "restart" and number == len(self.data) // 2
            if [(), *so_far][-1] != part.outputs_of(self.meant[number]) and not is_broken_off:
                return True
        return False

    def capture(self, *, cut):
        """With `cut`, it begins in the first turn and ends in the last, mostly among the clocks."""
        whole = capture_of(self.changes)
        if not cut:
            return whole
        start, end = (self.moment_in(whole.times, *self.turns[n:][:2]) for n in (0, -2))
        start = 0 if self.accident.startswith("stray") else start
        rows = slice(whole.times.searchsorted(start, "right") - 1, whole.times.searchsorted(end))
        times = np.r_[start, whole.times[rows][1:]]
        return replace(whole, times=times, levels=whole.levels[rows], end=end)

    def moment_in(self, times, start, end):
        if self.random.random() < 0.2:
            return self.random.uniform(start, end)
        row = self.random.randrange(*times.searchsorted([start, end]))
        return self.random.uniform(times[row], times[row + 1])


WITH_ENABLE = {"part": "MM5450", "enable": "low"}
BYTES = {"after": 4, "word_gap": (2, 5, 20)}

HABITS = {
    "36 clocks": {},
    "a zero before": {"before": 1},
    "a zero after": {"after": 1},
    "40 clocks, zeros first": {"before": 4},
    "five bytes": BYTES,
    "five bytes, zeros first": {"before": 4, "word_gap": (2, 5)},
    "a start byte and five more": {"before": 7, "after": 5, "word_gap": 3},
    "three 16-bit words": {"after": 12, "word": 16, "word_gap": 4},
    "three 12-bit words": {"word": 12, "word_gap": 4},
    "many zeros after": {"after": (28, 35, 64, 100)},
    "uneven zeros after": {"after": ([0, 1], [0, 2, 5, 9])},
    "uneven zeros before": {"before": ([0, 1], [0, 1, 2, 3])},
    "a flush at start-up": {"flush": (35, 36, 40)},
    "a flush before each frame": {"flush": (35, 36, 40), "flush_always": True},
    "the start bit ahead": {"ahead": True, "after": (0, 4)},
    "the start bit by hand": {"pauses": {1: 20, 9: 4, 17: 4, 25: 4, 33: 30, 34: 30, 35: 30}},
    "a digit at a time": {"pauses": dict.fromkeys([1, 9, 17, 25, 33], 3000)},
    "a pause in each frame": {"pauses": tuple({at: 200} for at in range(1, 36))},
    "a long pause in each frame": {"pauses": tuple({at: 9000} for at in range(1, 36))},
    "uneven rests": {"rest": [300, 1000, 4000, 50000]},
    "short rests": {"rest": (2, 5, 12)},
    "frames in pairs": {"rest_every": (2, 3)},
    "no rests": {"rest": 0, "after": (0, 1, 4)},
    "bytes with no rests": {"rest": 4, "after": 4, "word_gap": 4},
    "rests shorter than the gaps between bytes": {"rest": 8, "after": (0, 4), "word_gap": 14},
    "interrupts": {"interrupts": (0.005, 0.03, 0.1), "after": (0, 4)},
    "interrupts and no rests": {"interrupts": (0.005, 0.03), "rest": 0},
    "jitter": {"jitter": (0.3, 2)},
    "slower ones": {"slow_ones": (1, 2)},
    "slower zeros": {"slow_zeros": (1, 3)},
    "a loop that shifts a mask": {"slow_places": (0.2, 1), "after": (0, 4)},
    "a start byte of 0x01": {"before": 7, "after": (0, 5), "word_gap": (0, 3)},
    "banks in a tight loop": {"rest": (1.5, 4, 30), "after": (0, 1)},
    "updates only on change": {"on_change": True, "after": (0, 4)},
    "a keypad on DATA": {"keypad": (2, 8, 40, 100), "after": (0, 4), "interrupts": (0, 0.005)},
    "zeros straight after reset": {"lead": (0, 2), "flush": (35, 37, 40), "flush_always": (0, 1)},
    "a first rest of twice its own pause": {
        "lead": 400,
        "rest": (100, 400, 1000),
        "pauses": tuple({at: 200} for at in range(1, 36)),
    },
    "CLOCK rests high": {"order": ("0d1", "d01")},
    "DATA rests high": {"data_rests": 1},
    "DATA returns to zero": {"order": "d10z"},
    "late DATA and spare clocks": {"order": "1d0", "after": 4},
    "ENABLE for each frame": WITH_ENABLE,
    "ENABLE for each byte": {**WITH_ENABLE, **BYTES, "enable": "bytes"},
    "a neighbour": {**WITH_ENABLE, "neighbour": (4, 8, 16, 36, 40), "neighbour_wait": (0, 300)},
    "a fast neighbour": {**WITH_ENABLE, "neighbour": [0, 16, 64], "neighbour_speed": 0.05},
}

# By the cause that names them. Each is crossed with one of `BACKGROUNDS`.
MISTAKES = {
    "short-frame": {
        "35 clocks": {"sent": 34},
        "a start bit and four bytes": {"sent": 32},
        "four bytes": {"sent": 31, "word_gap": 3},
        "only the bits in use": {"sent": (14, 15, 16, 21, 23, 24, 28)},
        "a zero and 35 clocks": {"before": 1, "sent": 34},
        "35 clocks and no rests": {"sent": 34, "rest": 0},
    },
    "no-start-bit": {
        "35 data bits": {"start_bit": False},
        "36 clocks of data": {"start_bit": False, "after": 1},
        "five bytes of data": {"start_bit": False, "after": 5, "word_gap": 3},
        "CLOCK left high": {"start_bit": False, "accident": "clock left high", "order": "0d1"},
    },
    "surplus-bits": {
        "padded with ones": {"tail": [1, 1, 1, 1]},
        "a stop bit": {"tail": ([1], [1, 0], [0, 1, 0, 0])},
        "a neighbour and no ENABLE": {"neighbour": (8, 16, 24), "neighbour_wait": (30, 400)},
    },
    "data-late": {"DATA after the edge": {"order": ("1d0", "01d")}},
    "data-inverted": {"an inverter on DATA": {"wires": "inverted", "after": (0, 4)}},
    "swapped-pins": {"exchanged wires": {"wires": "swapped", "data_rests": 0}},
    "enable-inverted": {"ENABLE active high": {"part": "MM5450", "enable": "high"}},
    "enable-high": {"ENABLE tied high": {"part": "MM5450", "enable": "never"}},
    "enable-timing": {
        "ENABLE falls late": {**WITH_ENABLE, "enabled": slice(1, None), "after": (0, 4)},
        "ENABLE rises early": {**WITH_ENABLE, "enabled": (slice(24), slice(32))},
        "ENABLE rises early, after a start byte": {
            **WITH_ENABLE,
            **{"before": 7, "after": 5, "word_gap": 3, "enabled": slice(32)},
        },
    },
    "glitch": {
        "ringing": {"ringing": (0.03, 0.2, 1)},
        "a long spike": {"accident": "spike", "after": (0, 4), "step": 20e-6},
        "a doubled clock": {"accident": "doubled clock", "after": (0, 4)},
    },
    "lost-clock": {
        "a lost clock": {"accident": "lost clock", "after": (0, 4)},
        "a skipped bit": {"accident": "skipped bit", "after": (0, 4)},
    },
    "lost-sync": {
        "a restart": {"accident": "restart", "after": (0, 4)},
        "stray clocks at boot": {"accident": "stray clocks"},
        "one stray edge at boot": {"accident": "stray edge"},
        "a frame inside a frame": {"accident": "nested frame"},
    },
    "no-frames": {"a dead wire": {"wires": ("no data", "no clock")}},
}
BACKGROUNDS = [{}, {}, {"rest": [300, 1000, 4000]}, {"jitter": 0.3}, {"interrupts": 0.003}]
BACKGROUNDS += [
    {"slow_ones": 1},
    {"slow_places": 0.3},
    {"on_change": True},
    {"keypad": 8},
    {"rest": 9},
]


def host_with(settings, payload, seed):
    """A host that has been played, at a random speed and for a random number of frames."""
    random = Random(f"{settings} {payload} {seed}")
    count, own = random.choice([5, 6, 8, 12, 20, 40]), random.randrange(10**6)
    data = [PAYLOADS[payload](number, own) for number in range(count)]
    settings = {"step": (1.1e-6, 4e-6, 30e-6, 300e-6), **settings}
    chosen = {k: random.choice(v) if isinstance(v, tuple) else v for k, v in settings.items()}
    changed = [bits for bits, _ in groupby(data)]
    if chosen.get("on_change") and len(changed) > 2:
        data = changed
    return Host(random, data, **chosen).play()
