"""The process that reads a share of an array's pulsars. It stops if its worker dies."""

import json
import sys
import threading
from collections.abc import Sequence

from pyvela._cli.batch_child import _stop_with_worker
from pyvela._cli.common import command


@command
def main(argv: Sequence[str] | None = None) -> None:
    share = json.loads((argv or sys.argv[1:])[0])
    threading.Thread(target=_stop_with_worker, daemon=True).start()

    from pyvela._workflow.array.prepare import prepare_share

    prepare_share(share["options"], share["jobs"])


if __name__ == "__main__":
    sys.exit(main())
