#!/bin/sh
# Writes the sound of a protected plant, and the picture of the attack on it, to a WebM file.
# The picture shows the true taps. Further arguments are properties of the adversary.
set -eu
usage="scope-file.sh PROBE PLANT VARIANCE OUT.webm [PROPERTY=VALUE...]"
probe=${1:?$usage} plant=${2:?$usage} variance=${3:?$usage} out=${4:?$usage}
shift 4
if [ -e "$out" ]; then
  echo "$out exists, and would be overwritten: remove it, or choose another name" >&2
  exit 1
fi
umask 077

# The sound waits in its queue for as long as the picture's encoder holds frames back.
exec gst-launch-1.0 --no-position \
  filesrc location="$probe" ! decodebin ! audioconvert ! audioresample ! audio/x-raw,format=F32LE ! tee name=r \
  r. ! adversary.reference \
  r. ! privacyplant plant-location="$plant" noise-variance="$variance" ! tee name=y \
  y. ! adversary.response \
  y. ! audioconvert ! vorbisenc ! queue max-size-time=0 max-size-buffers=0 ! file. \
  lsscope name=adversary true-location="$plant" interval=200000000 "$@" ! videoconvert ! \
  vp8enc deadline=1 cpu-used=-8 static-threshold=100 target-bitrate=3000000 ! queue max-size-time=0 ! file. \
  webmmux name=file ! filesink location="$out"
