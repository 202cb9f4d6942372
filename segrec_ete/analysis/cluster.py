"""Gives each worker of a Dask cluster one copy of a problem. Import it only when Dask is in use.

The copy travels in a worker plugin. Dask drops and resends scattered data as it sees fit, and
loses it with its last holder, whereas a plugin stays, and also reaches workers that join later.
"""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from distributed import WorkerPlugin, get_worker

from segrec_ete.solve.frontier.shared_work import SharedWork


class _Carrier(WorkerPlugin):
    def __init__(self, shared_work: SharedWork) -> None:
        self.shared_work = shared_work


@contextmanager
def holding(client: Any, shared_work: SharedWork) -> Iterator[Callable[..., Any]]:
    """Yield `submit(task, *arguments)`, which has a worker run `task(shared_work, *arguments)`."""
    name = f"segrec-{uuid.uuid4()}"
    client.register_plugin(_Carrier(shared_work), name=name)
    try:
        yield lambda *call: client.submit(_solve_there, name, *call, pure=False)
    finally:
        with suppress(OSError):  # A worker that has just died needs no tidying.
            client.unregister_worker_plugin(name)


def _solve_there(name: str, task: Callable[..., Any], *arguments: Any) -> Any:
    return task(get_worker().plugins[name].shared_work, *arguments)
