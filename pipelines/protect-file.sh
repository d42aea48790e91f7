#!/bin/sh
# Runs a WAV file through the plant and the noise, tail included.
# The output is float, because a plant may have gain and integers would clip.
set -eu
usage="protect-file.sh IN PLANT DESIGN OUT.wav"

# shellcheck disable=SC3013 # Every shell in use has -ef.
if [ "${1:?$usage}" -ef "${4:?$usage}" ] || [ "$2" -ef "$4" ] || [ "$3" -ef "$4" ]; then
  echo "$4 is an input, and would be overwritten: choose another name" >&2
  exit 1
fi
# OUT.wav is replaced only once all has gone well.
part=$4.$$.part
trap 'rm -f -- "$part"' EXIT
trap 'exit 1' HUP INT TERM
gst-launch-1.0 --no-position \
  filesrc location="$1" ! decodebin ! audioconvert ! audio/x-raw,format=F32LE ! \
  privacyplant plant-location="$2" design-location="$3" drain=true ! \
  wavenc ! filesink location="$part"
mv -- "$part" "$4"
