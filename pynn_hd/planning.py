"""Checks a request for a run. Nothing is built or simulated here."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pynn_hd.cache import digest
from pynn_hd.configuration import Configuration, configure
from pynn_hd.files.trajectory import read_trajectory
from pynn_hd.memory import require_memory
from pynn_hd.protocols.standard import find_protocol
from pynn_hd.protocols.stimulus import Stimulus
from pynn_hd.protocols.trajectory import Trajectory


@dataclass(frozen=True)
class Plan:
    configuration: Configuration
    protocol: str
    stimulus: Stimulus

    def name(self) -> str:
        """A folder name that differs whenever the result would."""
        c, truth = self.configuration, self.stimulus.truth
        movement = truth.time_s.tolist(), truth.heading_deg.tolist()
        key = digest(
            c.parameters.model_dump(),
            c.backend.name,
            c.seed,
            c.interval_s,
            dict(self.stimulus.options),
            movement,
        )
        return f"{c.model.name}-{self.protocol}-{key[:8]}"


def plan(
    model: str,
    protocol: str,
    *,
    parameters: str | os.PathLike[str] = "default",
    changes: Mapping[str, Any] | None = None,
    size: int | None = None,
    backend: str | None = None,
    seed: int = 1,
    threads: int = 1,
    record_interval_s: float | None = None,
    trajectory: Trajectory | str | os.PathLike[str] | None = None,
    **protocol_options: Any,
) -> Plan:
    configuration = configure(
        model,
        parameters=parameters,
        changes=changes,
        size=size,
        backend=backend,
        seed=seed,
        threads=threads,
        record_interval_s=record_interval_s,
    )
    chosen = find_protocol(protocol)
    if isinstance(trajectory, str | os.PathLike) and "trajectory" in chosen.options:
        trajectory = read_trajectory(trajectory)
    stimulus = chosen.stimulus({**protocol_options, "trajectory": trajectory}, seed)
    require_memory(configuration, stimulus.duration_s)
    return Plan(configuration, protocol, stimulus)
