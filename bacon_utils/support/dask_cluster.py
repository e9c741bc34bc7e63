"""Run independent tasks on a Dask cluster, and never wait for one that cannot finish."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from contextlib import suppress
from typing import Any

from bacon_utils.errors import InputError, require_extra

CONNECT_SECONDS = 5
WORKER_SECONDS = 60
"""How long a cluster may be without a worker, or without an answer from its scheduler."""
_POLL_SECONDS = 1


def map_on_cluster(
    function: Callable[[Any], Any], items: Sequence[Any], address: str
) -> Iterator[Any]:
    """Yield the function of each item, in the order in which the tasks finish."""
    require_extra("dask", "distributed")
    from distributed import Client, KilledWorker

    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}: {error}. Start one with "
            "`dask scheduler`, or leave out the scheduler to work locally."
        ) from None
    try:
        yield from _results(client, function, items, address)
    except (KilledWorker, futures.CancelledError, ImportError, OSError) as error:
        raise InputError(
            f"The cluster at {address} failed: {error}\nThe scheduler and its workers must "
            "stay up, and have this version of bacon-utils installed."
        ) from None
    finally:
        with suppress(TimeoutError):  # a scheduler that is silent has been reported already
            client.close()


def _results(
    client: Any, function: Callable[[Any], Any], items: Sequence[Any], address: str
) -> Iterator[Any]:
    if not _has_a_worker(client):
        raise InputError(f"The scheduler has no workers. Run `dask worker {address}`.")
    # A task, not scattered data: the scheduler can make it again if its worker dies.
    shared = client.submit(_identity, function, pure=False)
    tasks = [client.submit(_call, shared, item, pure=False) for item in items]
    # Dask's own result() has no limit once a task has finished, and waits for ever if the worker
    # then goes. So the results are fetched in the background, while we watch the cluster.
    loop = client.loop.asyncio_loop
    pending = {asyncio.run_coroutine_threadsafe(_fetch(task), loop) for task in tasks}
    while pending:
        done, pending = futures.wait(pending, _POLL_SECONDS, futures.FIRST_COMPLETED)
        for fetched in done:
            outcome = fetched.result()
            if isinstance(outcome, InputError):
                raise outcome
            yield outcome
        if not done and not _has_a_worker(client):
            raise InputError(
                f"The cluster at {address} lost all its workers, or stopped answering. Start it "
                "and try again. An experiment keeps the repetitions that finished."
            )


def _has_a_worker(client: Any) -> bool:
    async def wait() -> None:
        await client.wait_for_workers(1)

    try:
        client.sync(wait, callback_timeout=WORKER_SECONDS)
    except TimeoutError:
        return False
    return True


async def _fetch(task: Any) -> Any:
    return await task


def _identity(value: Any) -> Any:
    return value


def _call(function: Callable[[Any], Any], item: Any) -> Any:
    try:
        return function(item)
    except InputError as error:  # the user's to mend, and no business of the worker's log
        return error
