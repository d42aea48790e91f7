#!/bin/sh
# The plant loop with noise at the output. Compare squared_error with that of unprotected.sh.
#   firveil design --probe PROBE.wav --plant PLANT --noise-db -60 -o DESIGN
# Further arguments are properties of the adversary, such as prewhiten=true.
set -eu
usage="protected.sh PROBE.wav PLANT DESIGN [PROPERTY=VALUE...]"
probe=${1:?$usage} plant=${2:?$usage} design=${3:?$usage}
shift 3

exec gst-launch-1.0 -q \
  filesrc location="$probe" ! wavparse ! audioconvert ! tee name=r \
  r. ! adversary.reference \
  r. ! firplant location="$plant" input-limit=1 ! privacynoise location="$design" ! \
  adversary.response \
  lsestimator name=adversary true-location="$plant" noise-location="$design" \
  report-location=/dev/stdout "$@"
