"""A scheduler or a worker on loopback, that cannot open anything under a folder.

Usage: dask_node.py FOLDER ROLE [SCHEDULER]. It prints its address once it is ready.
"""

import asyncio
import os
import sys
import threading

from distributed import Scheduler, Worker

from ketway.project import inputs, tasks

folder, role, *scheduler = sys.argv[1:]


def hide(event, arguments):
    is_path = event == "open" and not isinstance(arguments[0], int)
    if is_path and os.path.abspath(os.fsdecode(arguments[0])).startswith(folder + os.sep):
        raise FileNotFoundError(arguments[0])


def stall(*_):
    print("working", flush=True)
    threading.Event().wait(300)


async def serve():
    options = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    node = Worker(*scheduler, nthreads=2, **options) if scheduler else Scheduler(port=0, **options)
    async with node:
        print(node.address, flush=True)
        await asyncio.wait_for(node.finished(), 300)


if role == "stalling":
    tasks.make = stall
if role == "older":
    inputs.version = lambda: "0.0.1"
sys.addaudithook(hide)
asyncio.run(serve())
