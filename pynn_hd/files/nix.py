"""A run as a NIX file, which Neo's NixIO reads back."""

import json
import logging
import os
from pathlib import Path

import neo

from pynn_hd.files.folder import output_file
from pynn_hd.results import Run, load

log = logging.getLogger(__name__)

NOTABLE_CELLS = 500


def export_nix(
    run: Run | str | os.PathLike[str], path: str | os.PathLike[str], *, force: bool = False
) -> None:
    """Write a run's activity, headings and summary to a NIX file, as one Neo Block."""
    run = run if isinstance(run, Run) else load(run)
    with output_file(Path(path), force) as draft:
        summary, (segment,) = run.summary, run.block.segments
        cells = len(segment.spiketrains) + sum(x.shape[1] for x in segment.analogsignals)
        if cells > NOTABLE_CELLS:
            log.info(f"NIX stores each cell on its own, so these {cells} or so will take a while.")
        block = neo.Block(
            name=f"{summary['model']}: {summary['protocol']}",
            description="Simulated by pynn-hd. No neuron was recorded.",
            summary_json=json.dumps(summary),
        )
        block.segments.append(segment)
        block.groups.extend(list(run.block.groups))
        try:
            with neo.NixIO(str(draft), mode="ow") as io:
                io.write_block(block)
        finally:
            for child in (segment, *run.block.groups):
                child.block = run.block
