#!/bin/sh
# The plant loop with no protection: the adversary reads the taps almost exactly.
# Further arguments are properties of the adversary, such as length=64.
set -eu
usage="unprotected.sh PROBE PLANT [PROPERTY=VALUE...]"
probe=${1:?$usage} plant=${2:?$usage}
shift 2

# The reports go to standard output, and all else to standard error.
exec 3>&1 >&2
exec gst-launch-1.0 --no-position \
  filesrc location="$probe" ! decodebin ! audioconvert ! tee name=r \
  r. ! adversary.reference \
  r. ! firplant location="$plant" ! adversary.response \
  lsestimator name=adversary true-location="$plant" report-location=/dev/fd/3 "$@"
