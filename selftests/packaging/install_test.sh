#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# selftest-places: vm
# What make install leaves must work for an ordinary user, without the source tree.
. "$(dirname "$0")/../lib/tap.sh"

source=$(dirname "$SELFTESTS")
chmod 755 "$tap_dir"

make_here() {
	run 0 make -C "$source" O="$(realpath --relative-to="$source" "$EADR_BUILD")" "$@"
}

install_here() {
	make_here install PREFIX="$PWD/usr"
	export PATH="$PWD/usr/bin:/usr/bin:/bin" PKG_CONFIG_PATH="$PWD/usr/lib/pkgconfig"
}

# Root can hide the source tree and become someone else; other users run as they are.
as_user() {
	if [ "$(id -u)" = 0 ] && unshare -m true; then
		# shellcheck disable=SC2016
		unshare -m sh -c 'mount -t tmpfs none "$0" &&
			exec setpriv --reuid=65534 --regid=65534 --clear-groups "$@"' "$source" "$@"
	else
		"$@"
	fi
}

the_library_exports_its_headers_and_no_more() {
	cat "$source"/user/include/*.h | cc -E -P -I"$source/user/include" - |
		grep -oE '\<eadr_[a-z0-9_]+\(' | tr -d '(' | sort -u >declared
	assert_grep '^eadr_open$' declared
	nm -D --defined-only "$EADR_BUILD"/libeadr.so.*.*.* |
		awk '$2 != "A" { sub(/@@LIBEADR_.*/, "", $3); print $3 }' | sort >exported
	diff declared exported || fail 'user/include and user/lib/libeadr.map differ'
	# An archive cannot hide its internal names, so they too keep to the prefix.
	nm -g --defined-only "$EADR_BUILD/libeadr.a" >archive
	assert_eq '' "$(awk 'NF == 3 && $3 !~ /^eadr_/' archive)"
}

the_versions_agree() {
	version=$(eadr --version | cut -d' ' -f2)
	assert_grep "^PACKAGE_VERSION=$version\$" "$source/dkms.conf"
	assert_eq "eadr ($version)" "$(head -n 1 "$source/debian/changelog" | cut -d' ' -f1,2)"
}

destdir_is_honoured_and_uninstall_leaves_no_file() {
	umask 077
	make_here install DESTDIR="$PWD/a stage" PREFIX=/opt/eadr
	assert_eq '' "$(find 'a stage' ! -type d ! -path 'a stage/opt/eadr/*')"
	assert_eq '' "$(find 'a stage/opt' ! -perm -o=r)"
	assert_eq '' "$(grep -rIlF -e "$PWD" -e "$source/" 'a stage')"
	run 0 'a stage/opt/eadr/bin/eadr-vm' --version
	make_here uninstall DESTDIR="$PWD/a stage" PREFIX=/opt/eadr
	assert_eq '' "$(find 'a stage' ! -type d)"
}

# shellcheck disable=SC2046
the_example_builds_through_pkg_config() {
	install_here
	cc usr/share/eadr/examples/hello.c $(pkg-config --cflags --libs libeadr) -o shared
	cc usr/share/eadr/examples/hello.c $(pkg-config --cflags libeadr) usr/lib/libeadr.a \
		$(pkg-config --static --libs libeadr) -Wl,--as-needed -o static
	echo '#include <linux/eadr.h>' | cc $(pkg-config --cflags libeadr) -fsyntax-only -xc -
	run 0 readelf -d shared
	assert_grep 'NEEDED.*\[libeadr\.so\.0\]' out
	run 0 eadr create pm.img --size 1M
	assert_eq 'still here' "$(LD_LIBRARY_PATH=usr/lib ./shared)"
	assert_eq 'still here' "$(./static)"
}

an_ordinary_user_runs_the_pmdk_example() {
	need_capture
	install_here
	cc -o kvstore usr/share/eadr/examples/kvstore.c -lpmemobj
	chmod a+w .
	export TMPDIR="$PWD"
	# PMDK gives a pool its permissions only when it is whole.
	run 0 as_user eadr exec --pmem half --fail-at 100 -- ./kvstore half put a 1
	assert_eq 0 "$(stat -c %a half)"
	run 0 as_user eadr exec --pmem pool --json -- ./kvstore pool put a 1
	assert_eq 0 "$(json mismatched_bytes)"
	assert_eq 1 "$(./kvstore pool get a)"
}

the_man_pages_open_with_an_example() {
	for page in "$EADR_BUILD"/man/*; do
		assert_eq 'NAME EXAMPLE' "$(sed -n 's/^\.SH //p' "$page" | head -n 2 | xargs)"
	done
	eadr --help | sed -n '/^Commands:/,/^$/s/^  \([a-z-]*\) .*/\1/p' >commands
	assert_grep '^create$' commands
	while read -r command; do
		grep -A 5 -x ".SS eadr $command" "$EADR_BUILD/man/eadr.1" >section
		assert_grep '^Example:' section
		assert_grep '^\.EX' section
	done <commands
	assert_grep '^int eadr_power_fail' "$EADR_BUILD/man/libeadr.3"
}

completes() {
	# shellcheck disable=SC2016
	bash -c '. "$0"; COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
		_eadr "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[*]}"' \
		"$source/user/completion.bash" "$@"
}

completion_follows_the_help() {
	assert_eq attach "$(completes eadr att)"
	assert_eq --force "$(completes eadr create --fo)"
	assert_eq 'sepencr sepencr-pool sepencr-regen' "$(completes eadr create --scheme sep)"
	assert_eq 'all-op adr' "$(completes eadr create --model = a)"
	assert_eq btree "$(completes eadr run b)"
	assert_eq --nvdimm "$(completes eadr-vm --nv)"
}

the_module_installs_under_destdir() {
	mkdir build
	ln -s "$EADR_BUILD/guest/6.1" build/module
	run 0 make -C "$source" O="$PWD/build" KDIR="$EADR_BUILD/guest/6.1/headers/" \
		DESTDIR="$PWD/stage" modules_install
	run 0 modinfo "stage/lib/modules/$(cat build/module/release)"/*/eadr.ko
	assert_grep '^name: *eadr$' out
}

an_ordinary_user_runs_the_demo() {
	need_test_all
	install_here
	# The user's cache starts with the kernel and the module that are here already. The
	# module is taken only if the installed source has the same checksum.
	built=home/cache/$(eadr --version | tr ' ' -)/6.12
	mkdir -p "$built"
	cp "$EADR_BUILD/guest/6.12/stamp" "$EADR_BUILD"/guest/6.12/*.ko "$built"
	for part in root headers; do
		download=$(readlink "$EADR_BUILD/guest/6.12/$part" | sed 's|/usr/src/.*||; s|^/$||')
		[ -z "$download" ] || cp -R "$download" home/cache
	done
	chmod -R a+rwX home
	run 0 as_user env EADR_CACHE="$PWD/home/cache" TMPDIR="$PWD/home" \
		usr/share/eadr/examples/demo.sh usr/share/doc/eadr/LICENSES/MIT.txt
	assert_grep '^bbe .* 17 of 17 +intact +0 +safe$' out
	assert_grep '^sepencr .* 17 of 17 +intact +0 +safe$' out
	assert_grep '^cme-leak .* 17 of 17 +intact +17 +leaks$' out
	assert_grep '^cme-drop .* 0 of 17 +lost +0 +loses data$' out
	[ ! -e "$built/tree" ] || fail "the installed module's source differs from the tree's"
}

tap_case the_library_exports_its_headers_and_no_more
tap_case the_versions_agree
tap_case destdir_is_honoured_and_uninstall_leaves_no_file
tap_case the_example_builds_through_pkg_config
tap_case an_ordinary_user_runs_the_pmdk_example
tap_case the_man_pages_open_with_an_example
tap_case completion_follows_the_help
tap_case the_module_installs_under_destdir
tap_case an_ordinary_user_runs_the_demo
tap_done
