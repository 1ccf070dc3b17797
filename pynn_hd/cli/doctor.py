from functools import partial
from importlib.metadata import version

from typer import Exit

from pynn_hd.cli.options import print_rows
from pynn_hd.errors import InputError


def command() -> None:
    """Check what is installed and usable. It compiles what the back ends need, once."""
    from pynn_hd.backends import BACKENDS
    from pynn_hd.memory import available_bytes
    from pynn_hd.provenance import versions

    rows = [(name, "ok", number) for name, number in versions().items()]
    checks = {"compiler": _compiler, "cache": _cache}
    checks |= {f"back end {name}": partial(_backend, name) for name in BACKENDS}
    extras = [f"back end {name}" for name, backend in BACKENDS.items() if backend.extra]
    for name, check in checks.items():
        try:
            rows.append((name, "ok", check()))
        except InputError as error:
            rows.append((name, "optional" if name in extras else "missing", str(error)))
    print_rows([*rows, ("memory", "ok", f"{available_bytes() / 1e9:.1f} GB available")])
    if not any(name.startswith("back end") and status == "ok" for name, status, _ in rows):
        raise Exit(2)


def _compiler() -> str:
    from pynn_hd.backends import extension

    compiler = extension.find_compiler()
    if compiler is None:
        raise InputError(extension.REMEDY)
    return " ".join(compiler)


def _cache() -> str:
    from pynn_hd.cache import cache_root, cached_file

    cached_file("probe", lambda path: path.touch())
    return str(cache_root())


def _backend(name: str) -> str:
    """Simulates one cell, because a back end that imports may still fail to run."""
    from pynn_hd.backends import BACKENDS

    sim = BACKENDS[name].load()
    sim.setup()
    cell = sim.Population(1, sim.ConductanceCell(v_rest=-40.0))  # at rest above its threshold
    tap = sim.SpikeTap(cell)
    sim.run(100.0)
    if not tap.drain()[0].size:
        raise InputError("A test cell did not fire. Reinstall pynn-hd and empty its cache.")
    extra = BACKENDS[name].extra
    return f"a test cell fired on version {version(extra)}" if extra else "a test cell fired"
