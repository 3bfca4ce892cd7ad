"""The plots of one scenario. They are a job of their own, so that they are drawn side by side, and only once."""

from blastrel.pipeline import store
from blastrel.pipeline.job import Task
from blastrel.pipeline.report.figures import loading
from blastrel.pipeline.report.figures.canvas import as_svg, style
from blastrel.pipeline.store import Record


def run(task: Task) -> Record:
    with style():
        return {
            "svg": as_svg(loading.panels({stage: store.read(path) for stage, path in task.upstream.items()}))
        }
