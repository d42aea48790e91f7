#!/usr/bin/env python3
"""Feeds a protected plant, turns the noise up, and each time resets the adversary and reads it.

The plugin must be installed, or on GST_PLUGIN_PATH.
"""

import random
import struct
from collections.abc import Iterable

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # The version must be chosen first.

PIPELINE = """
    appsrc name=probe format=time
        caps=audio/x-raw,format=F32LE,layout=interleaved,rate=48000,channels=1 ! tee name=r
    r. ! adversary.reference
    r. ! privacyplant name=plant noise-variance=2e-6 ! adversary.response
    lsestimator name=adversary length=3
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
    pipeline = Gst.parse_launch_full(PIPELINE, None, Gst.ParseFlags.FATAL_ERRORS)
    assert isinstance(pipeline, Gst.Pipeline)
    probe, plant, adversary = map(pipeline.get_by_name, ("probe", "plant", "adversary"))
    assert probe and plant and adversary
    plant.set_property("plant-taps", taps([1, 0.5, -0.2]))
    pipeline.set_state(Gst.State.PLAYING)
    try:
        for variance in (2e-6, 2e-4, 2e-2):
            plant.set_property("noise-variance", variance)
            adversary.emit("reset")
            second = struct.pack("<48000f", *(random.uniform(-1, 1) for _ in range(48000)))
            probe.emit("push-buffer", Gst.Buffer.new_wrapped(second))

            estimate = next_report(pipeline.get_bus()).get_value("estimate") or []
            error = adversary.get_property("latest-trace-p")
            shown = " ".join(f"{tap:.4f}" for tap in estimate)
            print(f"noise variance {variance:.0e}: the error is {error:.2e}, for {shown}")
    finally:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    main()
