#!/bin/sh
# Takes true readings from one MQTT topic, and publishes them protected on another.
# Each message is a line of JSON or of line protocol. Any further arguments, such as -h HOST, go to
# both of Mosquitto's clients. The broker must keep outsiders from the first topic.
set -eu
usage="mqtt.sh KEY TRUE_TOPIC SHARED_TOPIC [OPTION...]"
key=${1:?$usage} from=${2:?$usage} to=${3:?$usage}
shift 3

case $from in
  "$to" | *[+#]*)
    echo "give one topic with no wildcard, and another for the shared readings: a feed is one process" >&2
    exit 1
    ;;
esac
# A bad key is to end the script at once, and not at the first message.
firveil protect - --key "$key" --json </dev/null 2>/dev/null || exec firveil protect - --key "$key" </dev/null
# -R leaves out a retained message, which is from the past.
mosquitto_sub "$@" -q 1 -R -t "$from" |
  firveil protect - --key "$key" |
  mosquitto_pub "$@" -q 1 -t "$to" -l
