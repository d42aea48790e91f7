#!/bin/sh
# Estimates a plant from recordings of its input and its output.
# Further arguments are properties of the adversary, such as delay=100 or prewhiten=true.
set -eu
usage="attack-files.sh REFERENCE.wav RESPONSE.wav LENGTH [PROPERTY=VALUE...]"
reference=${1:?$usage} response=${2:?$usage} length=${3:?$usage}
shift 3

exec gst-launch-1.0 -q \
  filesrc location="$reference" ! wavparse ! audioconvert ! adversary.reference \
  filesrc location="$response" ! wavparse ! audioconvert ! adversary.response \
  lsestimator name=adversary length="$length" interval=0 report-location=/dev/stdout "$@"
