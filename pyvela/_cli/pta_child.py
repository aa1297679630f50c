"""The process that reads a share of an array's pulsars. It stops if its worker dies."""

import json
import sys
from collections.abc import Sequence

from pyvela._cli.common import command
from pyvela._host.signals import stopped_with_worker


@command
def main(argv: Sequence[str] | None = None) -> None:
    share = json.loads((argv or sys.argv[1:])[0])
    with stopped_with_worker():
        from pyvela._workflow.array.prepare import prepare_share

        prepare_share(share["options"], share["jobs"])


if __name__ == "__main__":
    sys.exit(main())
