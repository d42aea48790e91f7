#!/bin/sh
# The plant loop with no protection: the adversary reads the taps almost exactly.
set -eu
usage="unprotected.sh PROBE.wav PLANT"

exec gst-launch-1.0 -q \
  filesrc location="${1:?$usage}" ! wavparse ! audioconvert ! tee name=r \
  r. ! adversary.reference \
  r. ! firplant location="${2:?$usage}" ! adversary.response \
  lsestimator name=adversary true-location="$2" report-location=/dev/stdout
