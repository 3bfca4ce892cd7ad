"""Opens pages in headless Chromium, driven through a pipe."""

import itertools
import json
import os
import subprocess
import tempfile
from contextlib import contextmanager

from tools import program

_FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync"""
_MEASURE = """document.querySelectorAll('details').forEach(one => one.open = true);
[document.documentElement.scrollWidth - document.documentElement.clientWidth,
 [...document.images].filter(image => !image.naturalWidth).length, document.body.innerText.length]"""


@contextmanager
def tab():
    """A function that sends one command to a tab, and the list of the events that have come."""
    (its_input, to_it), (from_it, its_output) = os.pipe(), os.pipe()
    flags = [*_FLAGS.split(), "--remote-debugging-pipe", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile,
        os.fdopen(from_it, "rb", 0) as answers,
        os.fdopen(to_it, "wb", 0) as commands,
    ):
        plumbing = [
            "bash",
            "-c",
            f'exec "$@" 3<&{its_input} 4>&{its_output}',
            "-",
            program("chromium", "chromium-browser", "google-chrome"),
        ]
        process = subprocess.Popen(
            [*plumbing, *flags, f"--user-data-dir={profile}"],
            pass_fds=(its_input, its_output),
            stderr=subprocess.DEVNULL,
        )
        os.close(its_input), os.close(its_output)
        numbers, events, session, unread = itertools.count(), [], {}, b""

        def receive():
            nonlocal unread
            while b"\0" not in unread:
                more = answers.read(2**20)
                assert more, "Chromium ended"
                unread += more
            message, _, unread = unread.partition(b"\0")
            events.append(json.loads(message))
            return events[-1]

        def send(method, until=None, **parameters):
            commands.write(
                json.dumps(
                    {"id": (number := next(numbers)), "method": method, "params": parameters} | session
                ).encode()
                + b"\0"
            )
            while (message := receive()).get("method" if until else "id") != (until or number):
                pass
            return message.get("result")

        try:
            session |= send(
                "Target.attachToTarget", flatten=True, **send("Target.createTarget", url="about:blank")
            )
            yield send, events
        finally:
            process.terminate()
            process.wait()


def assert_sound_page(*paths):
    """No message in the console, no request to a network, no broken picture, and no overflow, wide or narrow."""
    with tab() as (send, events):
        for domain in ("Page", "Network", "Log", "Runtime"):
            send(f"{domain}.enable")
        for path, width in itertools.product(paths, (1280, 400)):
            events.clear()
            send(
                "Emulation.setDeviceMetricsOverride",
                width=width,
                height=900,
                deviceScaleFactor=1,
                mobile=False,
            )
            send("Page.navigate", until="Page.loadEventFired", url=path.as_uri())
            overflow, broken, text = send("Runtime.evaluate", expression=_MEASURE, returnByValue=True)[
                "result"
            ]["value"]
            assert (overflow, broken) == (0, 0) and text > 1000, (path, width)
            requests = {
                one["params"]["request"]["url"]
                for one in events
                if one.get("method") == "Network.requestWillBeSent"
            }
            assert {url for url in requests if not url.startswith("data:")} == {path.as_uri()}
            assert not [
                one
                for one in events
                if one.get("method")
                in ("Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown")
            ]
