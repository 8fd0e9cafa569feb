"""The command line of every system here: `NAME.py VARIANT [virtual|real]`, or `NAME.py --list`."""

import sys
from collections.abc import Collection

from taio_adapter import Adapter


def choose(faults: Collection[str]) -> tuple[str, Adapter]:
    """Returns the variant that was asked for, `right` or a fault, and an adapter that has been greeted."""
    if len(sys.argv) < 2:
        sys.exit(f"usage: {sys.argv[0]} VARIANT [virtual|real], or --list")
    name = sys.argv[1]
    if name == "--list":
        print("\n".join(faults))
        sys.exit()
    if name != "right" and name not in faults:
        sys.exit(f"no variant {name}")
    return name, Adapter(sys.argv[2] if len(sys.argv) > 2 else "virtual")
