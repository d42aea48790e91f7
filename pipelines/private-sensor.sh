#!/bin/sh
# A sensor's filter under differential privacy. The output ends where the budget does, and the
# ledger keeps what was spent, so a second run gets only what the first has left.
#   firveil dp --mechanism gaussian --epsilon 1 --delta 1e-5 --tap-change 0.01 \
#     --samples 600 --peak 1 -o DESIGN
set -eu
usage="private-sensor.sh SENSOR.wav PLANT DESIGN LEDGER OUT.wav"

# shellcheck disable=SC3013 # Every shell in use has -ef.
for input in "${1:?$usage}" "${2:?$usage}" "${3:?$usage}" "${4:?$usage}"; do
  if [ "$input" -ef "${5:?$usage}" ]; then
    echo "$5 is an input, and would be overwritten: choose another name" >&2
    exit 1
  fi
done
exec gst-launch-1.0 -q \
  filesrc location="$1" ! wavparse ! audioconvert ! audio/x-raw,format=F64LE ! \
  privacybudget location="$3" ledger="$4" on-exhausted=eos ! \
  firplant location="$2" input-limit=1 ! privacynoise location="$3" ! \
  wavenc ! filesink location="$5"
