#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Usage: demo.sh FILE [EADR-VM-OPTION]...
# Stores FILE and a B-tree through the module under each scheme, cuts the power, and boots again.
# It then shows what came back, and what an attacker would find on the NVDIMM.
set -euo pipefail
export LC_ALL=C PATH=$PATH:/usr/sbin:/sbin

die() {
	echo "demo: $*" >&2
	exit 2
}

file=${1:-}
[[ -f $file && -r $file && -s $file ]] || die "give a file to store; '$file' is missing or empty"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
guest=(eadr-vm --nvdimm "$work/nvdimm" --share "$work/share" --program filefrag "${@:2}")
bytes=$(stat -Lc %s -- "$file")
megabytes=$((bytes / 1048576 + 1))

# The keys stay in the shared folder, off the NVDIMM. The text lies behind the B-tree.
mkdir "$work/share"
cp -- "$file" "$work/share/text"
truncate -s $((96 + 8 * megabytes))M "$work/nvdimm"
cat >"$work/share/settings" <<END
bytes=$bytes offset=4M size=$((4 + megabytes))M
END
cat >"$work/share/rows" <<'END'
bbe      bbe     write-compute refuse
sepencr  sepencr write-only    refuse
cme-leak cme     write-only    leak
cme-drop cme     write-only    drop
END

cat >"$work/store" <<'END'
set -e
cd /share && . ./settings
while read -r row scheme model dilemma; do
	head -c 32 /dev/urandom >$row.key
	eadr create /pmem/$row --key-file $row.key --size $size \
		--scheme $scheme --model $model --set dilemma=$dilemma
	device=$(eadr attach /pmem/$row --key-file $row.key)
	eadr run btree $device --items 500 --ops 200 --tx-size 64 --threads 2 >/dev/null
	eadr io $device -c "put $offset text"
	filefrag -e -b1 /pmem/$row | sed "s/^/$row /" >>extents
done <rows
echo $(($(cat /sys/block/pmem0/device/resource) - $(cat /sys/bus/nd/devices/region0/resource))) >base
sync
for device in /dev/eadr[0-9]*; do
	eadr io $device -c powerfail
done
echo off
sleep 600
END

cat >"$work/recover" <<'END'
cd /share && . ./settings
while read -r row rest; do
	device=$(eadr attach /pmem/$row --key-file $row.key) || [ $? = 1 ] || exit
	eadr io $device -c "get $offset $bytes $row.text" || exit
	eadr verify btree $device >/dev/null && echo intact >$row.tree || echo lost >$row.tree
done <rows
END

# Prints a file's 64-byte lines in hex, each after its offset.
lines() {
	{ cat "$1" && head -c $((-bytes & 63)) /dev/zero; } | od -v -Ad -w64 -tx8 | grep ' '
}

# Adds to "found" each line of the text that is on the NVDIMM, with the image that holds it.
search() {
	od -Ad -w64 -tx8 "$work/nvdimm" | awk -v base="$(cat "$work/share/base")" '
		FILENAME ~ /extents$/ {
			gsub(/[.:]+/, " ")
			if ($2 ~ /^[0-9]+$/) { row[++n] = $1; from[n] = base + $5; to[n] = base + $6 }
			next
		}
		{ at = $1 + 0; $1 = "" }
		FILENAME ~ /lines$/ { if (/[1-9a-f]/) text[$0] = text[$0] " " at; next }
		$0 in text {
			for (i = n; i && (at < from[i] || at > to[i]); i--) continue
			for (j = split(text[$0], same); j; j--) print i ? row[i] : "elsewhere", same[j]
		}' "$work/share/extents" "$work/lines" - >>"$work/found"
}

leaked() {
	sort -u "$work/found" | grep -c "^$1 " || true
}

echo "Boot 1: store ${file##*/} and a B-tree under each scheme, with no flush."
"${guest[@]}" --pidfile "$work/pid" "$work/store" 2>"$work/log" | while read -r line; do
	[ "$line" != off ] || kill -KILL "$(cat "$work/pid")"
done || true
grep -q 'QEMU was ended by signal 9' "$work/log" || die "the first boot failed: $(cat "$work/log")"
echo "Power failure: each battery drains its caches, and QEMU is killed."
lines "$work/share/text" >"$work/lines"
search
echo "Boot 2: recover, compare, and search the raw NVDIMM file for the text."
"${guest[@]}" "$work/recover" 2>"$work/log" || die "the second boot failed: $(cat "$work/log")"
search

total=$(wc -l <"$work/lines")
status=0
printf '\n%-10s %-14s %16s %8s %16s\n' scheme model 'lines recovered' B-tree 'lines in clear'
while read -r row scheme model _; do
	back=$(lines "$work/share/$row.text" | comm -12 - "$work/lines" | wc -l)
	tree=$(cat "$work/share/$row.tree")
	clear=$(leaked "$row")
	printf '%-10s %-14s %16s %8s %16s\n' "$row" "$model" "$back of $total" "$tree" "$clear"
	[ "$scheme" = cme ] || [ "$back $tree $clear" = "$total intact 0" ] || status=1
done <"$work/share/rows"
if [ "$(leaked elsewhere)" != 0 ]; then
	echo "$(leaked elsewhere) lines of the text are on the NVDIMM outside every image."
	status=1
fi
exit $status
