#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# selftest-places: vm
# The model of ext4 against ext4 itself, on DAX in a guest. While QEMU is stopped, its NVDIMM's
# file holds what a kill would leave, which is an eADR failure. So one boot gives many of those.
# shellcheck disable=SC2016 # the checker's variables are for its own shell
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/programs.sh"

ROUNDS=4
# Each starts from a=A and b=B.
PROGRAMS='make:t:new rename:t:a remove:b make:c:C
make:t:new fsync:t rename:t:a link:a:c fsync:. remove:a
append:a:1 append:b:2 fdatasync:a append:a:3 size:b:1 exchange:a:b
mkdir:s make:s/c:C rename:a:s/a fsync:b fsync:s/c rename:s:u remove:b
make:a:new write:b:X remove:b size:a:2 store-sync:a:Y tmpfile:c:C'

# Each step is followed by a byte of output, and in the guest by time to be stopped in.
with_output() {
	for step; do
		printf '%s say:x pause:%s ' "$step" "$pause"
	done
}

# allowed FS: each line of the file FS is a program, how many steps it has printed, and a tree.
allowed() {
	crashtest 0 --points all --fs "$1" --init none \
		--check "echo $number"' $(wc -c <$EADR_OUTPUT) $(steps $EADR_PMEM show) >>'"$1"
}

plan() {
	echo 'set -e; cd /pmem' >job
	number=0
	while read -r program; do
		number=$((number + 1))
		rm -rf d
		steps . mkdir:d make:d/a:A make:d/b:B
		pause=0
		# shellcheck disable=SC2046,SC2086
		record d steps d $(with_output $program)
		allowed ext4
		allowed instant
		echo "$number 0 a=A b=B ." >>ext4
		for round in $(seq "$ROUNDS"); do
			d=$number.$round
			echo "steps . mkdir:$d make:$d/a:A make:$d/b:B make:$d.said:........" >>job
			pause=40
			# shellcheck disable=SC2086
			echo "steps $d $(with_output $program) 1<>$d.said" >>"round$round"
		done
	done <<-END
		$PROGRAMS
	END
	{ echo 'sync; echo started' && cat round* && echo 'echo ended; sleep 600'; } >>job
}

# The file system starts after the NVDIMM's own metadata.
find_file_system() {
	for offset in $(seq 0 2097152 16777216); do
		[ "$(od -An -tx2 -j $((offset + 1080)) -N 2 nvdimm | xargs)" != ef53 ] || return 0
	done
	fail 'the NVDIMM has no ext4'
}

# recover FILE: replays the journal, and adds each tree to the file "found".
recover() {
	dd if="$1" of=image bs=1M skip=$((offset >> 20)) conv=sparse status=none
	e2fsck -p image >/dev/null 2>&1 || [ $? = 1 ]
	rm -rf tree
	mkdir tree
	debugfs -R 'rdump / tree' image >/dev/null 2>&1
	for said in tree/*.said; do
		name=${said#tree/}
		echo "${name%%.*} $(tr -cd x <"$said" | wc -c) $(steps "${said%.said}" show)"
	done >>found
	rm "$1"
}

every_tree_that_ext4_leaves_is_in_the_model() {
	need_programs
	need_command debugfs
	plan
	truncate -s 64M nvdimm
	: >printed
	eadr-vm --kernel "${EADR_KERNEL:-6.12}" --nvdimm nvdimm --pidfile pid --program "$(command -v steps)" job \
		>printed 2>log &
	until grep -q started printed; do
		kill -0 $! || fail "$(cat log)"
		sleep 0.05
	done
	count=0
	until grep -q ended printed || [ "$count" = 200 ]; do
		kill -STOP "$(cat pid)"
		until ! grep -Eq '^State:.[^T]' "/proc/$(cat pid)/task/"*/status; do :; done
		cp --sparse=always nvdimm "failure$((count += 1))"
		kill -CONT "$(cat pid)"
		sleep 0.07
	done
	kill -KILL "$(cat pid)"
	wait $! || true
	find_file_system
	for failure in failure* nvdimm; do
		recover "$failure"
	done
	sort -u found >distinct
	assert_eq '' "$(grep -vxFf ext4 distinct)"
	# The same trees must show that names and sizes are not durable at once.
	lost=$(grep -v '^. 0 ' distinct | grep -cvxFf instant)
	echo "# $((count + 1)) failures left $(wc -l <distinct) trees, and $lost of them had lost something" >&3
	[ "$lost" -ge 5 ]
}

tap_case every_tree_that_ext4_leaves_is_in_the_model 3>&1
tap_done
