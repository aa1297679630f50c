"""Running the pulsars on Dask."""

import contextlib
import logging
import uuid
from collections.abc import Generator, Iterator, Mapping
from typing import Any

from pyvela._types import Json
from pyvela._workflow.batch.task import CHILD, run_pulsar, stopped_batches
from pyvela.errors import PyvelaError


def import_distributed() -> Any:
    try:
        import distributed
    except ImportError as error:
        raise PyvelaError("Running on Dask needs the extra: pip install 'pyvela[dask]'.") from error
    return distributed


@contextlib.contextmanager
def _client(scheduler: str | None, workers: int) -> Iterator[Any]:
    distributed = import_distributed()
    with contextlib.ExitStack() as stack:
        # The workers only wait for their child processes, so they can be threads of this one.
        target = scheduler or stack.enter_context(
            distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                processes=False,
                protocol="tcp",
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                memory_limit=None,
                silence_logs=logging.ERROR,
            )
        )
        try:
            client = distributed.Client(target, set_as_default=False)
        except (OSError, ValueError) as error:
            raise PyvelaError(f"No Dask scheduler answers at {scheduler}: {error}. Check the address.") from error
        with client:
            yield client


def run_all(
    jobs: Mapping[str, Json], scheduler: str | None, workers: int, threads: int | None, module: str = CHILD
) -> Generator[tuple[str, str | None], None, None]:
    """Each job's name as it ends, and why it failed, if it did. Dask gives a dead worker's job to another."""
    batch = uuid.uuid4().hex
    with _client(scheduler, workers) as client, contextlib.ExitStack() as stack:
        stack.callback(stopped_batches.add, batch)  # or the local workers would wait for their pulsars to end
        names = {
            client.submit(run_pulsar, arguments, threads, batch, module, key=f"pyvela-{name}-{batch}"): name
            for name, arguments in jobs.items()
        }
        for future in import_distributed().as_completed(names, loop=client.loop):
            try:
                failure = future.result()
            except Exception as error:
                failure = f"Dask could not run it: {error!r}"
            yield names[future], failure
