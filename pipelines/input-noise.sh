#!/bin/sh
# The noise goes before the plant, and so reaches the output through it.
#   firveil design --at input --probe PROBE.wav --plant PLANT --noise-db -60 -o DESIGN
set -eu
usage="input-noise.sh PROBE.wav PLANT DESIGN"

# The limit stands before the noise, as a plant of one tap. After the noise it would clip that
# away from any input beyond the limit.
exec gst-launch-1.0 -q \
  filesrc location="${1:?$usage}" ! wavparse ! audioconvert ! tee name=r \
  r. ! adversary.reference \
  r. ! firplant taps="<1>" input-limit=1 ! privacynoise location="${3:?$usage}" ! \
  firplant location="$2" ! adversary.response \
  lsestimator name=adversary true-location="$2" noise-location="$3" report-location=/dev/stdout
