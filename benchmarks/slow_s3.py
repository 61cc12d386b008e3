"""moto's S3 on loopback, answering each request after a delay."""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing import get_context
from typing import Any
from unittest.mock import patch
from urllib.request import ProxyHandler, Request, build_opener


@contextmanager
def slow_s3(delay: float) -> Iterator[str]:
    """A bucket's address, with the settings that reach it in the environment."""
    context = get_context("spawn")
    ports = context.Queue()
    server = context.Process(target=_serve, args=(delay, ports))
    keys = {
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    with patch.dict(os.environ, keys):
        server.start()
        try:
            os.environ["AWS_ENDPOINT_URL"] = url = f"http://127.0.0.1:{ports.get(timeout=60)}"
            build_opener(ProxyHandler({})).open(Request(f"{url}/bench", method="PUT")).close()
            yield "s3://bench"
        finally:
            server.terminate()
            server.join()


def _serve(delay: float, ports: Any) -> None:
    from moto.moto_server.werkzeug_app import DomainDispatcherApplication, create_backend_app
    from werkzeug.serving import make_server

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    moto = DomainDispatcherApplication(create_backend_app)

    def slowly(*request: Any) -> Any:
        time.sleep(delay)
        return moto(*request)

    server = make_server("127.0.0.1", 0, slowly, threaded=True)
    ports.put(server.port)
    server.serve_forever()
