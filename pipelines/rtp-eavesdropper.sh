#!/bin/sh
# Listens to rtp-device.sh on loopback, and reports each second until Ctrl-C.
# It may join late, so it does not take the plant to be at rest. Lost packets are left out.
set -eu
usage="rtp-eavesdropper.sh RATE LENGTH [PORT]"
stream=application/x-rtp,media=audio,encoding-name=L24,clock-rate=${1:?$usage},channels=2

# The reports go to standard output, and all else to standard error.
exec 3>&1 >&2
exec gst-launch-1.0 --no-position -e \
  udpsrc address=127.0.0.1 port="${3:-5004}" caps="$stream" ! rtpjitterbuffer ! rtpL24depay ! \
  audioconvert ! audio/x-raw,format=F64LE ! deinterleave name=pair \
  pair.src_0 ! adversary.reference \
  pair.src_1 ! adversary.response \
  lsestimator name=adversary length="${2:?$usage}" at-rest=false report-location=/dev/fd/3
