#!/bin/sh
# A sensor's filter under differential privacy. The output ends where the budget does, and the
# ledger keeps what was spent, so a second run gets only what the first has left.
#   firveil dp --mechanism gaussian --epsilon 1 --delta 1e-5 --tap-change 0.01 \
#     --samples 600 --peak 1 -o DESIGN
set -eu
usage="private-sensor.sh SENSOR PLANT DESIGN LEDGER OUT.wav"

if [ -e "${5:?$usage}" ]; then
  echo "$5 exists, and what the budget has paid for cannot be made again: choose another name" >&2
  exit 1
fi
exec gst-launch-1.0 --no-position \
  filesrc location="$1" ! decodebin ! audioconvert ! audio/x-raw,format=F64LE ! \
  privacyplant plant-location="$2" design-location="$3" ledger="$4" on-exhausted=eos ! \
  wavenc ! filesink location="$5"
