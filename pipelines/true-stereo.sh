#!/bin/sh
# Protects a true-stereo room, and attacks it. ROOM has four channels: LL, LR, RL, RR.
# Each output gets a report, whose estimate holds the filters from the left and the right input.
#   firveil design --matrix --probe PROBE --plant ROOM --noise-db -60 -o DESIGN
# Further arguments are properties of the adversary, such as band-high=8000.
set -eu
usage="true-stereo.sh PROBE ROOM DESIGN [PROPERTY=VALUE...]"
probe=${1:?$usage} room=${2:?$usage} design=${3:?$usage}
shift 3

# The reports go to standard output, and all else to standard error.
exec 3>&1 >&2
exec gst-launch-1.0 --no-position \
  filesrc location="$probe" ! decodebin ! audioconvert ! tee name=r \
  r. ! adversary.reference \
  r. ! privacyplant plant-location="$room" inputs=2 design-location="$design" ! \
  adversary.response \
  lsestimator name=adversary matrix=true true-location="$room" noise-location="$design" \
  interval=0 report-location=/dev/fd/3 "$@"
