#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# selftest-places: vm
# An image that failed in one host recovers in the other.
. "$(dirname "$0")/../lib/tap.sh"

# SCHEME, or SCHEME+TREE.
schemes='none cme eadr-cme bbe sepencr sepencr-pool sepencr-regen bbb supermem osiris'
schemes="$schemes sepencr+bmt bbe+sit eadr-cme+scue horus+bmt dolos+bmt secpb+bmt"
schemes="$schemes bbe+merkle supermem+triad osiris+anubis sepencr+anubis-sit osiris+phoenix"
schemes="$schemes supermem+star sepencr-regen+forest osiris+janus"

# On the tiny machine the stores leave lines in NVM and in every cache, on two cores.
write_steps() {
	for turn in 1 2; do
		head -c 6000 /dev/urandom >"bulk$turn"
		cat >"store$turn" <<-END
			put 100 bulk$turn
			core 1
			store 0x8000 0${turn}c0ffee
			powerfail
		END
		sed 's/^powerfail/clwb 0 64K\nfence\n&/' "store$turn" >"flushed$turn"
		cat >"check$turn" <<-END
			expect 0x8000 0${turn}c0ffee
			get 100 6000 seen
		END
	done
}

both_ways() {
	write_steps
	for scheme in $schemes; do
		case $scheme in *+*) tree=${scheme#*+} ;; *) tree='' ;; esac
		run 0 eadr create "$scheme" --size 4M --preset tiny --scheme "${scheme%+*}" \
			${tree:+--set integrity="$tree"}
		# Under ADR only what is flushed survives.
		run 0 eadr info "$scheme" --json
		[ "$(json model)" = adr ] && steps=flushed || steps=store
		cp "${steps}2" "second.$scheme"
		run 0 eadr io "$scheme" "${steps}1"
		run 0 eadr info "$scheme" --json
		assert_eq failed "$(json state)"
	done
	cat >job <<-END
		set -e
		cd /share
		for scheme in $schemes; do
			cp \$scheme \$scheme.* /pmem/
			device=\$(eadr attach /pmem/\$scheme)
			rm -f seen
			eadr io \$device check1
			cmp seen bulk1
			[ ! -e \$scheme.chip ] || eadr scrub \$device
			eadr io \$device second.\$scheme
			eadr detach \$device
			cp /pmem/\$scheme /pmem/\$scheme.* .
		done
	END
	run 0 eadr-vm --kernel "$1" ${EADR_GUEST_COMMAND:+--program "$EADR_GUEST_COMMAND"} --share . job
	for scheme in $schemes; do
		run 0 eadr info "$scheme" --json
		assert_eq 'failed 0' "$(json state) $(json unsafe_shutdowns)"
		rm seen
		run 0 eadr io "$scheme" check2
		cmp seen bulk2
		case $scheme in *+*) run 0 eadr scrub "$scheme" ;; esac
	done
}

for kernel in ${EADR_KERNEL:-6.1 6.12}; do
	tap_case both_ways "$kernel"
done
tap_done
