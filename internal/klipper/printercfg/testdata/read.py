"""Print what klippy's own reader makes of each config named on standard input."""

import json
import logging
import os
import sys
from unittest import mock

from klippy import configfile

logging.disable()

for line in sys.stdin:
    printer = mock.MagicMock()
    printer.get_start_args.return_value = {"config_file": os.path.abspath(line.strip())}
    try:
        parsed = configfile.PrinterConfig(printer).read_main_config().fileconfig
        sections = {s: {o: parsed.get(s, o) for o in parsed.options(s)} for s in parsed.sections()}
    except (configfile.error, AttributeError):
        sections = None
    print(json.dumps(sections))
