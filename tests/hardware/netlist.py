"""Reads the parts and nets of a routed board, without KiCad. DRC holds the copper to them."""

import math
import re
from dataclasses import dataclass, replace
from functools import cache

from mm545x import parse_quantity
from tools.hardware import HARDWARE


@dataclass(frozen=True)
class Footprint:
    reference: str
    value: str
    order_code: str
    rating: str
    nets: dict  # by pad number
    pads: list  # each as (x, y, width, height), in millimetres on the board

    @property
    def ohm(self):
        return parse_quantity(self.value, "Ω")

    @property
    def farad(self):
        return float(self.value[:-1]) * {"p": 1e-12, "n": 1e-9, "u": 1e-6}[self.value[-1]]

    @property
    def tolerance(self):
        return float(re.search(r"(\d+)%", self.rating)[1]) / 100


class Netlist(list):
    def all(self, start):
        """The parts whose order code, or else whose value, starts so."""
        return [each for each in self if (each.order_code or each.value).startswith(start)]

    def one(self, start):
        (found,) = self.all(start)
        return found

    @property
    def plug(self):
        return self.one("350-").nets

    def on(self, net):
        return [each for each in self if net in each.nets.values()]

    def named(self, reference):
        (found,) = [each for each in self if each.reference == reference]
        return found

    def resistor(self, one, other):
        return self._between("R", one, other)

    def capacitor(self, one, other):
        return self._between("C", one, other)

    def _between(self, letter, one, other):
        joining = [each for each in self if set(each.nets.values()) == {one, other}]
        (found,) = [each for each in joining if each.reference[0] == letter]
        return found

    def joined(self, one, other):
        """The board with a wire between two nets."""
        return Netlist(
            replace(
                each, nets={pad: one if net == other else net for pad, net in each.nets.items()}
            )
            for each in self
        )


def _parse(text):
    stack = [[]]
    for token in re.findall(r'"(?:[^"\\]|\\.)*"|[()]|[^\s()]+', text):
        if token == "(":
            stack.append([])
        elif token == ")":
            stack[-2].append(stack.pop())
        else:
            stack[-1].append(token.strip('"'))
    return stack[0][0]


def _children(node, name):
    return [child for child in node if isinstance(child, list) and child[0] == name]


def _numbers(node, name):
    return [float(word) for word in _children(node, name)[0][1:]]


def _outline(footprint, pad):
    """A pad's place is given within its footprint, but its angle is the one on the board."""
    x, y, turn = [*_numbers(footprint, "at"), 0][:3]
    across, down, angle = [*_numbers(pad, "at"), 0][:3]
    width, height = _numbers(pad, "size")
    if angle % 180:
        width, height = height, width
    cos, sin = math.cos(math.radians(turn)), math.sin(math.radians(turn))
    return x + across * cos + down * sin, y - across * sin + down * cos, width, height


@cache
def read_board(project, *, unfitted=False):
    netlist = Netlist()
    board = _parse((HARDWARE / project / f"{project}.kicad_pcb").read_text("utf-8"))
    for node in _children(board, "footprint"):
        if unfitted or "dnp" not in _children(node, "attr")[0]:
            fields = {field[1]: field[2] for field in _children(node, "property")}
            pads = _children(node, "pad")
            nets = {int(pad[1]): net[-1] for pad in pads for net in _children(pad, "net")}
            netlist.append(
                Footprint(
                    reference=fields["Reference"],
                    value=fields["Value"],
                    order_code=fields.get("MPN", ""),
                    rating=fields.get("Rating", ""),
                    nets=nets,
                    pads=[_outline(node, pad) for pad in pads],
                )
            )
    return netlist
