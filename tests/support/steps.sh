#!/bin/sh
# The guest's half of rig.py: runs NAME.step for each argument, and leaves its output and result.
# shellcheck disable=SC2317 # the steps call these functions
keep=$PWD
step_limit_s=100
export card=0000:00:1b.0

# Returns once the nodes are there.
daemon_start() {
	[ $# -gt 0 ] || set -- --device "pci:$card"
	rm -f log
	mkfifo log
	boomerd --config /dev/null "$@" 2>log &
	daemon=$!
	exec 3<log
	while read -r line <&3; do
		echo "$line"
		[ "$line" != "boomerd: ready" ] || return 0
	done
	return 1
}

# The daemon ends only when the card has played everything.
daemon_stop() {
	[ -n "${daemon-}" ] || return 0
	kill "$daemon" || true
	cat <&3
	set -- "$daemon"
	daemon=
	wait "$1"
}

# All that a failed start must leave as it was.
machine() {
	find /sys/bus/pci/devices/*/ -maxdepth 1 -name driver -printf '%h %l\n'
	grep '' /sys/bus/pci/devices/*/driver_override
	ls /dev/dsp* /sys/class/cuse 2>&1 || true
}

# A daemon that outlived its step would keep the card from the later ones.
tree_kill() {
	# shellcheck disable=SC2013 # one word for each child
	for child in $(cat "/proc/$1/task/$1/children"); do
		tree_kill "$child"
	done
	kill -KILL "$1"
}

mkdir /dev/shm/steps
cp -r . /dev/shm/steps
cd /dev/shm/steps || exit
for name; do
	(
		set -e
		trap daemon_stop EXIT
		# shellcheck source=/dev/null
		. "./$name.step"
		daemon_stop
	) >>"$keep/$name.output" 2>&1 &
	step=$!
	(
		sleep $step_limit_s
		echo "steps: still running after $step_limit_s s" >>"$keep/$name.output"
		tree_kill $step
	) &
	watchdog=$!
	wait $step
	echo $? "$(stat -c %s /run/rig/out?.wav)" >"$keep/$name.result"
	kill $watchdog 2>/dev/null || true
done
