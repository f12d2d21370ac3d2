"""How hot the carrier gets."""

from dataclasses import dataclass

from .. import carrier
from ..interface import ICE40_SUPPLY


@dataclass(frozen=True)
class CarrierHeat:
    """The carrier's heat in watts, and its temperatures in °C, at its highest supply current.

    Attributes:
        vdd: its supply.
        vout: the voltage across each output that is on.
        outputs: how many outputs are on.
        current: what each of them sinks.
        ambient: the temperature of the air around it.
    """

    vdd: float
    vout: float
    outputs: int
    current: float
    ambient: float = 25

    @property
    def regulator_dissipation(self) -> float:
        """The heat in the regulator that makes 3.3 V from VDD."""
        return (self.vdd - ICE40_SUPPLY) * carrier.max_supply_current(self.current)

    @property
    def sinks_dissipation(self) -> float:
        """The heat in the outputs of all the sinks together."""
        return self.outputs * self.vout * self.current

    @property
    def board(self) -> float:
        """The temperature of the board."""
        watts = self.vdd * carrier.max_supply_current(self.current) + self.sinks_dissipation
        return self.ambient + carrier.BOARD_TO_AIR * watts

    @property
    def regulator_junction(self) -> float:
        """The temperature of the regulator's die."""
        return self.board + carrier.REGULATOR_TO_BOARD * self.regulator_dissipation

    @property
    def max_sinks_dissipation(self) -> float:
        """The most heat that the sinks may give off before the board is too hot."""
        spare_watts = (carrier.MAX_BOARD_TEMPERATURE - self.board) / carrier.BOARD_TO_AIR
        return max(self.sinks_dissipation + spare_watts, 0)
