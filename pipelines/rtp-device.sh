#!/bin/sh
# A protected device that sends its input and its output to rtp-eavesdropper.sh, on loopback.
# The plant must be mono. Input and output travel as the two channels of one stream, since two
# streams would not stay aligned to the sample.
# Both are turned down alike, which leaves the plant as it is, since 24-bit samples clip at 1.
set -eu
usage="rtp-device.sh PROBE PLANT DESIGN [PORT]"

exec gst-launch-1.0 --no-position \
  filesrc location="${1:?$usage}" ! decodebin ! audioconvert ! \
  audio/x-raw,format=F32LE,channels=1 ! tee name=r \
  r. ! queue ! pair.sink_0 \
  r. ! queue ! privacyplant plant-location="${2:?$usage}" design-location="${3:?$usage}" ! \
  pair.sink_1 \
  interleave name=pair ! capssetter caps="audio/x-raw,channel-mask=(bitmask)3" ! \
  volume volume=0.0625 ! audioconvert ! rtpL24pay ! udpsink host=127.0.0.1 port="${4:-5004}"
