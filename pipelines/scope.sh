#!/bin/sh
# Plays a protected plant, and shows the attack on it in a window. The picture shows the true taps.
# Further arguments are properties of the adversary, such as prewhiten=true.
set -eu
usage="scope.sh PROBE PLANT VARIANCE [PROPERTY=VALUE...]"
probe=${1:?$usage} plant=${2:?$usage} variance=${3:?$usage}
shift 3

exec gst-launch-1.0 --no-position \
  filesrc location="$probe" ! decodebin ! audioconvert ! audioresample ! audio/x-raw,format=F32LE ! tee name=r \
  r. ! adversary.reference \
  r. ! privacyplant plant-location="$plant" noise-variance="$variance" ! tee name=y \
  y. ! adversary.response \
  y. ! queue ! audioconvert ! audioresample ! autoaudiosink \
  lsscope name=adversary true-location="$plant" interval=200000000 "$@" ! videoconvert ! autovideosink
