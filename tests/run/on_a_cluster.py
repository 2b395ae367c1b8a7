"""Runs teleportation on a local Dask cluster that loses a worker, and prints what came of it."""

import json
import os
import socket
import sys
import time
from pathlib import Path

import loopback

loopback.install_guard()


def main(folder):
    from distributed import Client, LocalCluster, WorkerPlugin

    import commands
    import qmlc
    import qmlc_runtime.aer
    import qmlc_runtime.spreading

    class DieOnce(WorkerPlugin):
        def transition(self, key, start, finish, **details):
            if finish == "executing" and not (folder / "died").exists():
                (folder / "died").touch()
                os._exit(1)

    qmlc_runtime.aer._MOST_SHOTS = 1000
    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    words = "run", commands.TELEPORT, "--shots", 2500, "--seed", 5, "--json", "--backend", "aer"
    with LocalCluster(n_workers=2, threads_per_worker=1, local_directory=str(folder), **private) as cluster:
        with Client(cluster) as client:
            client.register_plugin(DieOnce())
            by_client = qmlc.load(commands.TELEPORT).run(shots=2500, seed=5, backend="aer", executor=client).to_json()
        by_address = commands.qmlc(*words, "--cluster", cluster.scheduler_address).out
        qmlc_runtime.spreading._CONNECT_SECONDS = 0.3
        with Client(cluster) as client:
            cluster.scale(0)
            while client.nthreads():
                time.sleep(0.1)
            try:
                deserted = qmlc.load(commands.TELEPORT).run(backend="aer", executor=client).to_json()
            except qmlc.QmlError as error:
                deserted = error.message
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        absent = commands.qmlc(*words, "--cluster", f"tcp://127.0.0.1:{unanswered.getsockname()[1]}")
    print(json.dumps([json.loads(by_client), json.loads(by_address), absent.status, deserted]))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
