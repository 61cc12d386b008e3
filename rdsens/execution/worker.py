"""What a Ray task runs."""

from collections.abc import Callable
from typing import Any


def installed() -> str:
    """Return the version of this installation of rdsens, with a digest of its source.

    It travels to the workers as code, so it must use nothing from this module.
    """
    import hashlib
    from importlib import metadata, util
    from pathlib import Path

    spec = util.find_spec("rdsens")
    if spec is None or spec.origin is None:
        return "none"
    files = sorted(Path(spec.origin).parent.rglob("[!.]*.py"), key=Path.as_posix)  # no ._x.py
    source = "".join(file.read_text(encoding="utf-8") for file in files)
    return (
        f"{metadata.version('rdsens')} (source {hashlib.sha256(source.encode()).hexdigest()[:8]})"
    )


def make_task() -> Callable[..., Any]:
    """Return the task function. It is sent as code, so it runs even under another rdsens."""
    from types import FunctionType

    look = FunctionType(installed.__code__, {"__name__": "__main__"})

    def task(wanted: str, function: Any, *values: Any) -> tuple[str, str, Any]:
        """Return the node, its rdsens version and, if that is `wanted`, the packed output."""
        import sys

        import ray

        node = ray.util.get_node_ip_address()
        memory = vars(sys).setdefault("_rdsens_worker", {})  # it lasts from task to task
        if "version" not in memory:
            memory["version"] = look()
        if memory["version"] != wanted:
            return node, memory["version"], None

        from rdsens.execution.packing import pack, unpack

        return node, wanted, pack(unpack(function)(*map(unpack, values)))

    return task
