#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Debian's own stores, with only their directory named, get the verdicts that their manuals give.
# shellcheck disable=SC2016 # the checkers' variables are for their own shell
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/programs.sh
. "$SELFTESTS/lib/programs.sh"

DISK='--model adr --atomic-write 512'

# on_disk STATUS COMMAND [OPTION]...
on_disk() {
	on_disk_status=$1 on_disk_check=$2
	shift 2
	# shellcheck disable=SC2086
	crashtest "$on_disk_status" $DISK --check "$on_disk_check" "$@"
}

SQLITE_WHOLE='sqlite3 $EADR_PMEM/db "pragma integrity_check" | grep -qx ok'
SQLITE_DURABLE=$SQLITE_WHOLE' && [ $(sqlite3 $EADR_PMEM/db "select count(*) from t") -ge $(wc -l <$EADR_OUTPUT) ]'

# sqlite JOURNAL SYNCHRONOUS durable|whole|corrupted
sqlite() {
	[ "$2" = FULL ] || need_test_all
	need_command sqlite3
	mkdir d
	sqlite3 d/db "pragma journal_mode=$1; create table t(k primary key, v)"
	{
		echo "pragma synchronous=$2;"
		for key in 1 2; do
			echo "insert into t values($key, hex(zeroblob(20))); select $key;"
		done
	} >script
	record d sqlite3 d/db '.read script'
	case $3 in
	durable) on_disk 0 "$SQLITE_DURABLE" --points 60 ;;
	whole)
		on_disk 0 "$SQLITE_WHOLE" --points 60
		on_disk 1 "$SQLITE_DURABLE" --points 60
		query '.bugs[].lost[0].summary' | grep '^the removal of db-journal .* directory was n'
		;;
	*)
		on_disk 1 "$SQLITE_WHOLE" --points 60
		crashtest 0 --check "$SQLITE_WHOLE" --atomic-write 512 --fs instant --points 60
		query .scope | grep 'flushes and fsync, which were not tested'
		;;
	esac
}

# key_value_store STORE STATUS: no key is out of order, and with 0 none is lost.
key_value_store() {
	need_test_all
	mkdir d
	key_value d "$1" count
	record d key_value d "$1" 4
	on_disk 0 'key_value $EADR_PMEM '"$1 count"
	on_disk "$2" 'found=$(key_value $EADR_PMEM '"$1"' count) && [ $found -ge $(wc -c <$EADR_OUTPUT) ]'
}

# redis APPENDFSYNC STATUS
redis() {
	need_test_all
	need_command redis-check-rdb
	# It is the server under another name, in the package that starts no service.
	ln -s "$(command -v redis-check-rdb)" redis-server
	mkdir d
	cat >serve <<-'END'
		#!/bin/sh
		# serve DIRECTORY SOCKET APPENDFSYNC COMMAND...: each command's answer, and then it stops.
		socket=$2
		./redis-server --port 0 --unixsocket "$2" --dir "$1" --appendonly yes --appendfsync "$3" --save '' >&2 &
		shift 3
		for _ in $(seq 1000); do
			redis-cli -s "$socket" ping 2>/dev/null | grep -q PONG && break
			kill -0 $! || exit
			sleep 0.02
		done
		printf '%s\n' "$@" | redis-cli -s "$socket"
		redis-cli -s "$socket" shutdown nosave
		wait
	END
	sh serve d "$PWD/socket" always
	record d sh serve d "$PWD/socket" "$1" 'set a 1' 'set b 2' 'set c 3'
	on_disk "$2" 'keys=$(sh serve $EADR_PMEM $EADR_OUTPUT.socket no dbsize) && [ $keys -ge $(wc -l <$EADR_OUTPUT) ]'
}

# git_commit FSYNC STATUS
git_commit() {
	need_test_all
	need_command git
	export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_SYSTEM=/dev/null
	git init -q d
	set -- "$2" git -C d -c "core.fsync=$1" -c user.name=test -c user.email=test@example.org -c maintenance.auto=false
	status=$1
	shift
	echo one >d/file
	"$@" add file
	"$@" commit -qm first
	echo two >d/file
	"$@" add file
	record d "$@" commit -qm second
	on_disk "$status" 'git -C $EADR_PMEM fsck --no-reflogs'
}

tap_case sqlite WAL FULL durable
tap_case sqlite DELETE EXTRA durable
tap_case sqlite DELETE FULL whole
tap_case sqlite DELETE OFF corrupted
tap_case key_value_store lmdb 0
tap_case key_value_store leveldb-sync 0
tap_case key_value_store leveldb 1
tap_case redis always 0
tap_case redis no 1
tap_case git_commit all 0
tap_case git_commit none 1
tap_done
