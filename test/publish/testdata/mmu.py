"""A stand-in for Happy Hare 3.4's gate map, and for its Moonraker component.

It behaves as extras/mmu/mmu.py and components/mmu_server.py do there, for the
commands that set gates, map tools and turn a spool. PLAY_MMU, which is not Happy
Hare's, sets status fields, and GATE_SLIPS=1 makes the next pick-up miss.
"""

from __future__ import annotations

import ast
import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from configfile import ConfigWrapper
    from gcode import GCodeCommand

NO_SPOOL = -1
DEFAULT_TEMPERATURE = 200


@dataclass(frozen=True)
class Gate:
    filament_name: str = ""
    material: str = ""
    color: str = ""
    temperature: int = DEFAULT_TEMPERATURE
    spool_id: int = NO_SPOOL


def spoolman_record(spool_id: int) -> Gate:
    return Gate(f"Record {spool_id}", "PLA", "123456", 222, spool_id)


class Mmu:
    def __init__(self, config: ConfigWrapper) -> None:
        self.printer = printer = config.get_printer()
        self.reactor = printer.get_reactor()
        self.gcode = printer.lookup_object("gcode")
        count = config.getint("num_gates")
        self.gates = [Gate()] * count
        # Spoolman has every spool, but the component knows only those that it has listed.
        self.listed_up_to = config.getint("listed_up_to")
        self.state: dict[str, Any] = {
            "enabled": True,
            "num_gates": count,
            "spoolman_support": "off",
            "print_state": "initialized",
            "action": "Idle",
            "filament": "Unloaded",
            "tool": -1,
            "gate": -1,
            "ttg_map": list(range(count)),
            "gate_status": [-1] * count,
            "is_homed": True,
            "endless_spool_enabled": 0,
            "endless_spool_groups": list(range(count)),
            "slicer_tool_map": {"skip_automap": False},
        }
        self.gcode.register_command("MMU_GATE_MAP", self.gate_map, desc="Set a gate")
        self.gcode.register_command("MMU_SPOOLMAN", self.spoolman, desc="Use Spoolman")
        for command, run in {
            "MMU_TTG_MAP": self.ttg_map,
            "MMU_SLICER_TOOL_MAP": self.slicer_tool_map,
            "MMU_START_SETUP": self.start_setup,
            "MMU_SELECT": self.select,
            "MMU_TEST_LOAD": self.test_load,
            "MMU_UNLOAD": self.unload,
        }.items():
            self.gcode.register_command(command, run, desc="Work the changer")
        self.gcode.register_command("PLAY_MMU", self.play)

    def get_status(self, eventtime: float) -> dict[str, object]:
        columns = {f"gate_{name}": [getattr(gate, name) for gate in self.gates] for name in vars(Gate())}
        return {**self.state, **columns}

    def play(self, gcmd: GCodeCommand) -> None:
        for name, text in gcmd.get_command_parameters().items():
            if name == "LISTED_UP_TO":
                self.listed_up_to = int(text)
            else:
                self.state[name.lower()] = text if text[0].isalpha() else ast.literal_eval(text)

    def complain(self, text: str) -> None:
        """Refuse as Happy Hare does: on the console, with the command succeeding."""
        self.gcode.respond_raw("!! " + text)

    def put(self, number: int, gate: Gate) -> None:
        self.gates = [replace(g, spool_id=NO_SPOOL) if g.spool_id == gate.spool_id else g for g in self.gates]
        self.gates[number] = gate

    def gate_map(self, gcmd: GCodeCommand) -> None:
        number = gcmd.get_int("GATE", minval=0, maxval=len(self.gates) - 1)
        if self.state["spoolman_support"] == "pull":
            self.complain("In pull mode a gate is set through Spoolman")
            return
        old = self.gates[number]
        new = Gate(
            gcmd.get("NAME", old.filament_name),
            gcmd.get("MATERIAL", old.material).upper(),
            gcmd.get("COLOR", old.color).lower(),
            gcmd.get_int("TEMP", DEFAULT_TEMPERATURE) or old.temperature,
            gcmd.get_int("SPOOLID", 0, minval=NO_SPOOL) or old.spool_id,
        )
        if not re.fullmatch(r"([0-9a-f]{6}|[0-9a-f]{8})?", new.color):
            raise gcmd.error("Not a colour")
        self.put(number, new)
        if not gcmd.get_int("QUIET", 0):
            gcmd.respond_info("The whole gate map")
        if new.spool_id not in (old.spool_id, NO_SPOOL) and self.state["spoolman_support"] != "off":
            self.ask_spoolman(number, new.spool_id)

    def remap(self, tool: int, gate: int) -> None:
        self.state["ttg_map"] = [gate if t == tool else g for t, g in enumerate(self.state["ttg_map"])]

    def ttg_map(self, gcmd: GCodeCommand) -> None:
        self.remap(gcmd.get_int("TOOL"), gcmd.get_int("GATE", minval=0, maxval=len(self.gates) - 1))

    def slicer_tool_map(self, gcmd: GCodeCommand) -> None:
        self.state["slicer_tool_map"] = {"skip_automap": bool(gcmd.get_int("SKIP_AUTOMAP"))}

    def start_setup(self, gcmd: GCodeCommand) -> None:
        """Automap by material, which keeps the last gate that matches."""
        strategy = self.printer.lookup_object("gcode_macro _MMU_SOFTWARE_VARS").variables["automap_strategy"]
        if strategy == "material" and not self.state["slicer_tool_map"]["skip_automap"]:
            for tool, material in enumerate(gcmd.get("TOOL_MATERIALS").split(",")):
                for number, gate in enumerate(self.gates):
                    if gate.material == material:
                        self.remap(tool, number)

    def select(self, gcmd: GCodeCommand) -> None:
        if self.state["filament"] == "Loaded":
            self.complain("Filament is loaded")
        else:
            self.state["gate"] = gcmd.get_int("GATE")

    def test_load(self, gcmd: GCodeCommand) -> None:
        gcmd.get_float("LENGTH", minval=10, maxval=900)
        slips = self.state.pop("gate_slips", 0)
        self.state["filament"] = "Unloaded" if slips else "Unknown"
        self.state["gate_status"] = [int(not slips) if g == self.state["gate"] else s for g, s in enumerate(self.state["gate_status"])]

    def unload(self, gcmd: GCodeCommand) -> None:
        self.state["filament"] = "Unloaded"

    def spoolman(self, gcmd: GCodeCommand) -> None:
        if self.state["spoolman_support"] == "off":
            self.complain("Spoolman is turned off")
        elif gcmd.get_int("REFRESH", 0):
            self.listed_up_to = 1 << 31
        elif self.state["spoolman_support"] == "pull":
            number = gcmd.get_int("GATE", minval=0, maxval=len(self.gates) - 1)
            self.ask_spoolman(number, gcmd.get_int("SPOOLID", None, minval=1) or NO_SPOOL)

    def ask_spoolman(self, number: int, spool_id: int) -> None:
        """The answer comes after the command has returned."""

        def answer(eventtime: float) -> None:
            mode = self.state["spoolman_support"]
            if 0 < spool_id <= self.listed_up_to:
                self.put(number, spoolman_record(spool_id))
            elif mode == "pull":
                self.put(number, Gate())
            elif mode == "push":
                self.put(number, replace(self.gates[number], spool_id=NO_SPOOL))
            else:
                self.complain("The answer about that spool makes no sense")

        self.reactor.register_callback(answer, self.reactor.monotonic() + 0.3)


def load_config(config: ConfigWrapper) -> Mmu:
    return Mmu(config)
