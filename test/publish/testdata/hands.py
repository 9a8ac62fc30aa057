"""Commands that let a test do what hands and heaters would."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from configfile import ConfigWrapper
    from gcode import GCodeCommand


class Hands:
    def __init__(self, config: ConfigWrapper) -> None:
        self.printer = config.get_printer()
        self.reactor = self.printer.get_reactor()
        gcode = self.printer.lookup_object("gcode")
        gcode.register_command("FLIP", self.flip)
        gcode.register_command("NAP", self.nap)
        gcode.register_command("BUSY", self.busy)

    def flip(self, gcmd: GCodeCommand) -> None:
        """Report a switch's new state, as its microcontroller would."""
        sensor = self.printer.lookup_object("filament_switch_sensor " + gcmd.get("SENSOR"))
        sensor._button_handler(self.reactor.monotonic(), gcmd.get_int("TO"))

    def nap(self, gcmd: GCodeCommand) -> None:
        """Take real time, which moves do not when there is no printer."""
        self.reactor.pause(self.reactor.monotonic() + 0.05)

    def busy(self, gcmd: GCodeCommand) -> None:
        """Hold the G-code queue, as M190 does, for as long as a file exists."""
        gcmd.respond_info("busy")
        while os.path.exists(gcmd.get("WHILE")):
            self.nap(gcmd)


def load_config(config: ConfigWrapper) -> Hands:
    return Hands(config)
