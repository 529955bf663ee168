"""Live data, as server-sent events."""

import asyncio
import time
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Header, Query
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from floatlab.service.lab import Lab
from floatlab.service.routes.cells import MAX_SAMPLES, read_samples
from floatlab.service.routes.parameters import CellName, TheLab, require_cell

_BENCH_INTERVAL_S = 1.0
_SAMPLES_INTERVAL_S = 0.25
router = APIRouter(tags=["live"])


class EventStream(StreamingResponse):
    media_type = "text/event-stream"

    def __init__(self, content: AsyncIterator[str], status_code: int = 200) -> None:
        super().__init__(content, status_code, {"X-Accel-Buffering": "no"})  # or nginx holds it


@router.get("/bench/stream", response_class=EventStream)
def stream_bench(lab: TheLab, cell: str | None = None) -> EventStream:
    """A `bench` event each second, with what `GET /bench` gives, or its part for one cell."""
    return EventStream(_states(lab, None if cell is None else require_cell(lab, cell)))


@router.get("/cells/{cell}/stream", response_class=EventStream)
def stream_samples(
    lab: TheLab,
    name: CellName,
    start: Annotated[int | None, Query(ge=0, description="By default, the next sample.")] = None,
    last_event_id: Annotated[int | None, Header(ge=0)] = None,
) -> EventStream:
    """Each sample once it is stored, in `samples` events shaped as `GET .../samples` is.

    A client that reconnects with `Last-Event-ID` misses none. An `end` event closes the stream
    once the test has ended for good.
    """
    known = [number for number in (last_event_id, start) if number is not None]
    first = known[0] if known else lab.board.cells([name])[0].sample_count
    return EventStream(_samples(lab, name, first))


async def _states(lab: Lab, name: str | None) -> AsyncIterator[str]:
    def state() -> str:
        board = lab.board
        return board.snapshot().json if name is None else board.part_for(name).model_dump_json()

    while not lab.closing.is_set():
        yield f"event: bench\ndata: {await run_in_threadpool(state)}\n\n"
        # On the same beat for every viewer, so that one snapshot serves them all.
        await asyncio.sleep(_BENCH_INTERVAL_S - time.time() % _BENCH_INTERVAL_S)


async def _samples(lab: Lab, name: str, start: int) -> AsyncIterator[str]:
    while not lab.closing.is_set():
        page = await run_in_threadpool(read_samples, lab, name, start, MAX_SAMPLES)
        start = page.next
        if page.samples:
            yield f"event: samples\nid: {start}\ndata: {page.model_dump_json()}\n\n"
        elif page.finished:
            yield "event: end\ndata: {}\n\n"
            return
        else:
            yield ":\n\n"  # a comment, which keeps the connection from timing out
        if len(page.samples) < MAX_SAMPLES:
            await asyncio.sleep(_SAMPLES_INTERVAL_S)
