#!/bin/sh
# Noise of variance 1e-6 that starts white, and is redesigned for the probe four times a second.
# The limit stands first, as a plant of one tap, so that the tuner hears what the plant does.
set -eu
usage="tuner.sh PROBE PLANT"

# The reports go to standard output, and all else to standard error.
exec 3>&1 >&2
exec gst-launch-1.0 --no-position \
  filesrc location="${1:?$usage}" ! decodebin ! audioconvert ! tee name=r \
  r. ! adversary.reference \
  r. ! firplant taps="<1>" input-limit=1 ! \
  privacytuner noise-variance=1e-6 adversary=informed interval=250000000 ! \
  firplant location="${2:?$usage}" ! privacynoise taps="<1e-3>" follow=true ! \
  adversary.response \
  lsestimator name=adversary true-location="$2" report-location=/dev/fd/3
