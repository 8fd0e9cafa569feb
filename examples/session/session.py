"""The system of session.taio: session.py real|stamped|virtual [LIFETIME_IN_UNITS]

Run it with adapters/ on PYTHONPATH.
"""

import sys

from taio_adapter import Adapter

adapter = Adapter(sys.argv[1])
lifetime = round(float(sys.argv[2] if len(sys.argv) > 2 else 30) * adapter.unit)


def on_input(name: str) -> None:
    if name == "use":
        adapter.alarm("idle", lifetime, lambda: adapter.output("expired"))


adapter.run(on_input)
