#!/bin/sh
# The noise goes before the plant, and so reaches the output through it.
# This wires by hand what privacyplant builds for such a design, as in protected.sh.
#   firveil design --at input --probe PROBE --plant PLANT --noise-db -60 -o DESIGN
set -eu
usage="input-noise.sh PROBE PLANT DESIGN"

# The limit stands before the noise, as a plant of one tap. After the noise it would clip that
# away from any input beyond the limit.
# The reports go to standard output, and all else to standard error.
exec 3>&1 >&2
exec gst-launch-1.0 --no-position \
  filesrc location="${1:?$usage}" ! decodebin ! audioconvert ! tee name=r \
  r. ! adversary.reference \
  r. ! firplant taps="<1>" input-limit=1 ! privacynoise location="${3:?$usage}" ! \
  firplant location="$2" ! adversary.response \
  lsestimator name=adversary true-location="$2" noise-location="$3" report-location=/dev/fd/3
