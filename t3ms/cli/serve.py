"""`t3ms serve`."""

import socket
import sys
import threading
import webbrowser
from argparse import Namespace
from contextlib import closing, suppress
from pathlib import Path

import uvicorn
from platformdirs import user_documents_path

from t3ms.app.access import LOOPBACK, Access, Guarded
from t3ms.app.folder import Folder
from t3ms.app.jobs import Jobs
from t3ms.app.leftovers import sweep_leftovers
from t3ms.app.routes import Routes
from t3ms.errors import InputError
from t3ms.guard import one_line

_USUAL_PORT = 7356  # browsers remember permission for the microphone by the port


def run(args: Namespace) -> int:
    folder = Folder(
        Path(args.folder).expanduser() if args.folder else user_documents_path() / "t3ms"
    )
    with _listener(args.port) as listener, closing(Jobs(folder)) as jobs:
        access = Access(listener.getsockname()[1])
        routes = Routes(folder, jobs)
        sweep_leftovers(folder, folder.root)
        config = uvicorn.Config(
            Guarded(routes.app(), access),
            lifespan="off",
            ws="none",
            proxy_headers=False,
            access_log=False,  # it would hold the token
            log_level="error",
            timeout_graceful_shutdown=2,
        )
        print(access.address, flush=True)
        print(one_line(f"Your songs are in {folder.root}. Ctrl+C stops t3ms."), file=sys.stderr)
        if not args.no_browser:
            # The songs are read while the browser starts.
            threading.Thread(target=routes.shelves.catalogue.contents, daemon=True).start()
            address = access.address_for_one_visit()
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
    return 0


def _listener(port: int | None) -> socket.socket:
    """On the port that is asked for, or else on the usual one if it is free."""
    try:
        listener = socket.create_server((LOOPBACK, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listener(0)
        raise InputError(f"port {port}: is in use or not allowed; leave out --port") from error
    # Connections inherit this. Without it, a short answer can wait 40 ms behind its own headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
