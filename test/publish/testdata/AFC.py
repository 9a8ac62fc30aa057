"""A stand-in for AFC's lanes.

It behaves as extras/AFC_spool.py and AFC_lane.py do in AFC 1.1.0, with the
temperature command of later versions. PLAY_AFC and PLAY_LANE are not AFC's:
they set status fields, and move filament past a lane's switches.
"""

from __future__ import annotations

from dataclasses import asdict, dataclass
from functools import partial
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from configfile import ConfigWrapper
    from gcode import GCodeCommand

USED_UP_SPOOL = 99


@dataclass
class Lane:
    map: str
    prep: bool = False
    load: bool = False
    status: str = "None"
    tool_loaded: bool = False
    remember_spool: bool = False
    spool_id: int | None = None
    material: str | None = None
    color: str | None = None
    weight: float = 0
    extruder_temp: int | None = None
    bed_temp: int | None = None

    def get_status(self, eventtime: float) -> dict[str, object]:
        return asdict(self)

    def blank(self) -> None:
        self.spool_id = self.extruder_temp = self.bed_temp = None
        self.material, self.color, self.weight = "", "", 0


class Afc:
    def __init__(self, config: ConfigWrapper) -> None:
        printer = config.get_printer()
        self.gcode = printer.lookup_object("gcode")
        self.lanes = {name: Lane(f"T{tool}") for tool, name in enumerate(config.get("lanes").split())}
        self.state: dict[str, str | None] = {"current_load": None, "current_lane": None, "current_state": "Idle", "spoolman": None}
        self.gcode.register_command("PLAY_AFC", self.play)
        self.gcode.register_command("RESET_AFC_MAPPING", self.reset_mapping)
        self.default_material = config.get("default_material_type", None)
        for name, lane in self.lanes.items():
            printer.add_object("AFC_stepper " + name, lane)
            for command, run in {
                "SET_MATERIAL": self.set_material,
                "SET_COLOR": self.set_color,
                "SET_WEIGHT": self.set_weight,
                "SET_SPOOL_ID": self.set_spool_id,
                "AFC_SET_SPOOL_TEMP": self.set_temperatures,
                "SET_MAP": self.set_map,
                "PLAY_LANE": self.play_lane,
            }.items():
                self.gcode.register_mux_command(command, "LANE", name, partial(run, lane), desc="Set a lane")

    def get_status(self, eventtime: float) -> dict[str, object]:
        return {**self.state, "lanes": list(self.lanes), "bypass_state": False}

    def play(self, gcmd: GCodeCommand) -> None:
        self.state.update({name.lower(): text or None for name, text in gcmd.get_command_parameters().items()})

    def play_lane(self, lane: Lane, gcmd: GCodeCommand) -> None:
        lane.map = gcmd.get("MAP", lane.map)
        step = gcmd.get("FILAMENT", None)
        if step == "in":
            lane.prep = lane.load = True
        elif step == "at_hub":
            lane.status, lane.material, lane.weight = "Loaded", self.default_material, 1000
        elif step == "unloaded":
            lane.status = "None"
        elif step == "out":
            lane.prep = lane.load = False
            lane.status = "None"
            lane.blank()

    def set_map(self, lane: Lane, gcmd: GCodeCommand) -> None:
        other = next(other for other in self.lanes.values() if other.map == gcmd.get("MAP"))
        lane.map, other.map = other.map, lane.map

    def reset_mapping(self, gcmd: GCodeCommand) -> None:
        for tool, lane in enumerate(self.lanes.values()):
            lane.map = f"T{tool}"

    def set_material(self, lane: Lane, gcmd: GCodeCommand) -> None:
        gcmd.get_float("DENSITY", None)
        lane.material = gcmd.get("MATERIAL")

    def set_color(self, lane: Lane, gcmd: GCodeCommand) -> None:
        lane.color = "#" + gcmd.get("COLOR", "000000").replace("#", "")

    def set_weight(self, lane: Lane, gcmd: GCodeCommand) -> None:
        lane.weight = gcmd.get_float("WEIGHT", 1000.0)

    def set_temperatures(self, lane: Lane, gcmd: GCodeCommand) -> None:
        lane.extruder_temp = gcmd.get_int("EXTRUDER_TEMP", lane.extruder_temp, minval=0)
        lane.bed_temp = gcmd.get_int("BED_TEMP", lane.bed_temp, minval=0)

    def set_spool_id(self, lane: Lane, gcmd: GCodeCommand) -> None:
        if self.state["spoolman"] is None:
            return
        spool_id = int(gcmd.get("SPOOL_ID", "") or 0)
        if any(other is not lane and other.spool_id == spool_id for other in self.lanes.values()):
            self.gcode.respond_raw("!! Another lane has that spool")
            return
        lane.blank()
        if spool_id == USED_UP_SPOOL:
            self.gcode.respond_raw("!! That spool has no weight left")
        elif spool_id:
            lane.spool_id, lane.material, lane.color, lane.weight = spool_id, "PLA", "#123456", 640


def load_config(config: ConfigWrapper) -> Afc:
    return Afc(config)
