#!/bin/sh
# The plant loop with the limit and the noise of a design. Compare squared_error with that of unprotected.sh.
#   firveil design --probe PROBE --plant PLANT --noise-db -60 -o DESIGN
# Further arguments are properties of the adversary, such as prewhiten=true.
set -eu
usage="protected.sh PROBE PLANT DESIGN [PROPERTY=VALUE...]"
probe=${1:?$usage} plant=${2:?$usage} design=${3:?$usage}
shift 3

# The reports go to standard output, and all else to standard error.
exec 3>&1 >&2
exec gst-launch-1.0 --no-position \
  filesrc location="$probe" ! decodebin ! audioconvert ! tee name=r \
  r. ! adversary.reference \
  r. ! privacyplant plant-location="$plant" design-location="$design" ! adversary.response \
  lsestimator name=adversary true-location="$plant" noise-location="$design" \
  report-location=/dev/fd/3 "$@"
