#!/usr/bin/env python3
"""Feeds a protected plant, turns the noise up while it plays, and reads the adversary's reports.

The plugin must be installed, or on GST_PLUGIN_PATH.
"""

import random
import struct
from collections.abc import Iterable

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # The version must be chosen first.

# The adversary attacks afresh each second.
PIPELINE = """
    appsrc name=probe format=time
        caps=audio/x-raw,format=F32LE,layout=interleaved,rate=48000,channels=1 ! tee name=r
    r. ! adversary.reference
    r. ! firplant taps=<1,0.5,-0.2> input-limit=1 ! privacynoise name=noise taps=<0.001> !
        adversary.response
    lsestimator name=adversary length=3 window=48000
"""


def taps(values: Iterable[float]) -> Gst.ValueArray:
    """Gst.ValueArray silently drops the values whose type differs from that of the first."""
    return Gst.ValueArray([float(value) for value in values])


def next_report(bus: Gst.Bus) -> Gst.Structure:
    wanted = Gst.MessageType.ELEMENT | Gst.MessageType.ERROR
    while message := bus.timed_pop_filtered(30 * Gst.SECOND, wanted):
        if message.type == Gst.MessageType.ERROR:
            raise RuntimeError(message.parse_error()[0].message)
        if (report := message.get_structure()) and report.has_name("lsestimator"):
            return report
    raise TimeoutError("no report has come")


def main() -> None:
    Gst.init(None)
    pipeline = Gst.parse_launch(PIPELINE)
    assert isinstance(pipeline, Gst.Pipeline)
    probe, noise = pipeline.get_by_name("probe"), pipeline.get_by_name("noise")
    assert probe and noise
    pipeline.set_state(Gst.State.PLAYING)
    try:
        for tap in (0.001, 0.01, 0.1):
            noise.set_property("taps", taps([tap, -tap]))
            second = struct.pack("<48000f", *(random.uniform(-1, 1) for _ in range(48000)))
            probe.emit("push-buffer", Gst.Buffer.new_wrapped(second))

            report = next_report(pipeline.get_bus())
            estimate = report.get_value("estimate") or []
            variance = report.get_value("residual-variance")
            print(f"noise variance {variance:.0e}: the estimate is", *(f"{h:.4f}" for h in estimate))
    finally:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    main()
