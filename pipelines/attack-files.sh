#!/bin/sh
# Estimates a plant from recordings of its input and its output. An input that ends first is taken
# to be silent from then on, so the tail of the output counts too.
# Further arguments are properties of the adversary, such as delay=100 or prewhiten=true.
set -eu
usage="attack-files.sh REFERENCE RESPONSE LENGTH [PROPERTY=VALUE...]"
reference=${1:?$usage} response=${2:?$usage} length=${3:?$usage}
shift 3

# The reports go to standard output, and all else to standard error.
exec 3>&1 >&2
exec gst-launch-1.0 --no-position \
  filesrc location="$reference" ! decodebin ! audioconvert ! adversary.reference \
  filesrc location="$response" ! decodebin ! audioconvert ! adversary.response \
  lsestimator name=adversary length="$length" drain=true interval=0 \
  report-location=/dev/fd/3 "$@"
