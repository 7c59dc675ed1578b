#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Trace formats: what each says, how they are told apart, and what is refused.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

replay() {
	run 0 eadr replay --preset tiny --json "$@"
}

summary() {
	jq -r '[.format, .route, .records, .reads, .writes, .cycles_compute, .pages] | join(" ")' out
}

# sample FORMAT ROUTE RECORDS READS WRITES CYCLES PAGES
sample() {
	replay "$SELFTESTS/fuzz/trace/$1"
	assert_eq "$*" "$(summary)"
	assert_grep "$1 trace.* the $2\$" err
	replay "$SELFTESTS/fuzz/trace/$1" --format "$(echo "$1" | tr '[:lower:]' '[:upper:]')"
	assert_eq "$*" "$(summary)"
}

# lines_written FORMAT OFFSET...: the first page of the trace is at 0, the next at 0x1000.
lines_written() {
	replay "$SELFTESTS/fuzz/trace/$1" --scheme none --bus-log log
	shift
	assert_eq "$*" "$(awk '/^write data/ { print $3 }' log | sort | xargs)"
}

every_format_is_listed() {
	run 2 eadr replay - --format none
	names=$(sed "s/.*is not //; s/,//g; s/ or / /" err)
	eadr replay --help >help
	for name in $names; do
		assert_grep "(^| )$name([ ,.]|\$)" help
	done
}

lookalikes() {
	while IFS='|' read -r text expected; do
		printf '%b' "$text" >trace
		case $expected in
		?*' '[0-9]) replay trace && assert_eq "$text: $expected" \
			"$text: $(json format) $(json reads) $(json writes)" ;;
		*recognized)
			refused "$expected" eadr replay trace
			assert_no_grep '[-]-format' err
			;;
		*) refused "$expected" eadr replay trace ;;
		esac
	done <<-'END'
		1 4096 W\n0 8192 W\n2 12288 R|ramulator-unfiltered 1 2
		1 4096\n0 8192\n1 0x40 W|ramulator-unfiltered 2 1
		0 0 5 L 700\n0 0 2 S 704|zsim 1 1
		0 4096 8192\n1 64 128|ramulator-cpu 2 2
		3 20734016\n1 20846400|ramulator-cpu 2 0
		3 100 200\n5 300|ramulator-cpu 2 1
		0 0x1000\n1 0x2000|din 1 1
		1 10a0\n3 10a0\n0 10a0|din 1 1
		0 1000 4\n1 2000 4|could be din or ramulator-cpu;
		1 1000\n4 0\n0 1000|could be din or ramulator-cpu;
		3 0x1000\n4 0x2000|could be din or ramulator-cpu;
		0 10a0 4\n1 20a0 4|is not recognized
		0 64\n1 128\n2 192 X|is not recognized
		0 7 0 Q 99\n1 7 0 Q 99|is not recognized
		9 0x40\n7 0x80|ramulator-cpu 2 0
		9 0x44\n7 0x80|is not recognized
		1 0x3d12ec0 0xfc86c0\n1 0x259fa00\n0 0x237b0c0\n40 0x38a5200|ramulator-cpu 4 1
		1 0x3d12ec0 0xfc86c0\n1 0x9fa00\n0 0x7b0c0\n0 0xa5200 0xa5240\n0 0x40|could be din or ramulator-cpu;
		0 0x1004\n9 0x2000\n9 0x3000|is not recognized
		0x401000: R 0x602000 0\n0x401004: W 0x602008 1\n0x40100c: W 0x602018 0|pinatrace 1 2
		0x401000: W 0x602000 8 0x1\n0x401004: R 0x602008 0|pinatrace 0 1
		RTN: main\n0x401000: W 0x7ffc0010 8 0x1\nRTN: f\n0x401004: R 0x7ffc0010 8 0x1|pinatrace 1 1
		5 W 4096 8\n2 R 8192 8|is not recognized
		1 1: 77 read 8 byte(s) @ 0x40 by PC 0x1\n2 1: T77 write 8 byte(s) @ 0x40 by PC 0x1|drmemtrace 1 1
		i 4000 4\ti1\nw 80 4\td1|xdin 0 1
		R 0 0x40 4\nW 0 0x80 4|is not recognized
		R 0x40 64\nW 0x80 64|is not recognized
		100 R 0x40\n200 R 0x80|is not recognized
		100 R 0x40 64\n200 R 0x80 64\n300 W 0x80 64|is not recognized
		0 W 4096\n0 W 8192|is not recognized
		4096 READ\n8192 WRITE|is not recognized
		40 READ 1\n80 WRITE 2|dramsim3 1 1
		100: R 0x40|is not recognized
		0x40 READ 1\n0x80 WRITE 2|dramsim3 1 1
		0x40 READ 1\n0x80 IFETCH 2|dramsim2 2 0
		0x40 write 0123456789abcdef\n0x80 read\n0x80 write 12|dramsim2 1 2
	END
}

named_din_ignores_the_rest() {
	printf '0 10a0 a read\n1 20a0 and a write\n' >trace
	replay trace --format din
	assert_eq 'din caches 2 1 1 0 2' "$(summary)"
}

relative_cycles() {
	printf '5: read 0x0\n7: read 0x40\n' | tee trace.stl >trace.rstl
	replay trace.stl
	assert_eq 'dramsys controller 2 2 0 7 1' "$(summary)"
	replay trace.rstl
	assert_eq 'dramsys-relative controller 2 2 0 12 1' "$(summary)"
}

skipped_lines_are_noted() {
	printf '0x1: W 0x40 8 0x1\nRTN: f\n0x2: R 0x80 0\n' >trace
	replay trace
	assert_grep "trace: skipped 2 lines .* from line 2: 'RTN: f'" err
	replay "$SELFTESTS/fuzz/trace/prospero"
	assert_no_grep skipped err
}

# Core 0 runs 1000 instructions while core 1 reads.
instructions_stay_on_their_core() {
	printf '0 0 1000 I 64 4\n1 1 0 L 64 8\n' >trace
	replay trace
	assert_eq 1000 "$(json cycles)"
}

foreign_configurations() {
	while IFS='~' read -r text name; do
		{ yes '# a long licence' | head -n 100 && printf '%b' "$text"; } >file
		refused "file: this is a.*$name, which eadr does not read" eadr cost --config file
		refused "file: this is a.*$name, and not a trace" eadr replay file
	done <<-'END'
		recordcount=1000\noperationcount=1000~YCSB workload
		 standard = DDR4\n channels = 1~Ramulator
		Frontend:\n  impl: SimpleO3~Ramulator 2
		[dram_structure]\nprotocol = DDR4~DRAMsim3
		NUM_BANKS=8\r\nNUM_ROWS=16384~DRAMSim2
		CLK 400\nBusWidth 64~NVMain
		{\n "executable_name": "champsim",~ChampSim
		[root]\ntype=Root\n~gem5
		[perf_model/l1_dcache]\ncache_size = 32~Sniper
	END
}

records() {
	cp "$SELFTESTS/fuzz/trace/champsim" trace
	for _ in 1 2 3 4 5 6 7 8 9 10; do
		cat trace trace >twice
		mv twice trace
	done
	xz -0 <trace | replay -
	assert_eq 'champsim caches 8192 5120 3072 3072 3' "$(summary)"
	head -c -1 trace >short
	refused 'short: record 3072: the file is cut short' eadr replay short
	{ cat trace && yes | head -c 64; } >mixed
	refused 'mixed: record 3073: .*branch' eadr replay mixed
	head -c 64000 /dev/zero | refused 'not a text file' eadr replay -
}

foreign_files() {
	while IFS='~' read -r text name; do
		printf '%b' "$text" >trace
		refused "trace: this is .*$name" eadr replay trace
		gzip <trace | refused "this is .*$name" eadr replay - --format lackey
	done <<-'END'
		gem5\0031\0012\0006system\0020\0000~gem5 protobuf
		==7== pmemcheck-1.0, a simple persistent store checker\n==7== \n~pmemcheck
		==7== START|STORE;0x5200000;0x1;0x8|FLUSH;0x5200000;0x40|FENCE|STOP~pmemcheck
		START|REGISTER_FILE;pool;0x52;0x1000;0x0|STOP~pmemcheck
		==7== Memcheck, a memory error detector\n~another Valgrind tool
		\0031\0000\0000\0000\0007\0000~drmemtrace
		0 READ 4096\n1 COMP  : 0~data dependencies
		35,ACT,0\n50,RD,0~DRAM commands
		version https://git-lfs.github.com/spec/v1~Git LFS
	END
	tar cf archive trace
	refused 'a tar archive' eadr replay archive
	refused 'eadr compare -- PROGRAM' eadr replay "$(command -v eadr)"
	tiny image
	refused 'an eadr image' eadr replay image
}

ambiguity_is_refused() {
	printf '0 4096\n1 8192\n' >trace
	refused 'ambiguous.* din or ramulator-cpu.*--format' eadr replay trace
	replay trace --format din
	assert_eq 'din caches 2 1 1 0 2' "$(summary)"
	replay trace --format ramulator-cpu
	assert_eq 'ramulator-cpu controller 2 2 0 1 2' "$(summary)"
	yes '0 4096' | refused ambiguous eadr replay -
	{ yes '0 4096' | head -n 5000 && echo '1 ab'; } | replay -
	assert_eq 'din 5001' "$(json format) $(json records)"
}

bad_lines() {
	while IFS='|' read -r text message; do
		printf '%b' "$text" >trace
		refused "trace$message" eadr replay trace --preset tiny
	done <<-'END'
		|: the trace is empty
		==1== Lackey|: .*--trace-mem=yes
		hello|:1: 'hello' is not a line of a lackey, .* or nvmain trace
		 L 10,8\n\nprogram output|:3: .*not I, L, S or M
		 L 10,8\n L 10|:2: .*comma
		 L 10,8\n L 10,0|:2: the size
		 L 10,8\n L 10,4097|:2: the size
		 L 10,8\n L ffffffffffffffff,2|:2: .*past the last address
		 L 10,8\n L 10000000000000000,2|:2: .*64-bit
		0 ab\n6 ab|:2: the label
		9 64\n9 18446744073709551616|:2: .*64-bit
		9 64\n9 64 64 64|:2: .*after the last field
		0 64\n72057594037927937 64|:2: .*2\^56
		0x40 R\n0x40 X|:2: .*R or W
		0x40 READ 1\n0x40 READ -1|:2: the cycle
		1 R 0x40 00 0\n2 W 0x40 0g 0|:2: the data
		0x40 IFETCH 1\n0x40 READ|:2: the cycle
		0x40 READ 1\n0x40 READ|:2: the cycle
		0x40 IFETCH 1\n0x40 P_INT_ACK 2|:2: .*a command of DRAMSim2
		r 40 4\nw 40|:2: the size
		r 40 4\nw 40 1001|:2: the size
		0x1: R 0x40\n0x2: R|:2: the address
		0x1: R 0x40\n0x2: R 0x40 4097|:2: the size
		0 W 0x40\n0 X 0x40|:2: .*R or W
		0: read 0x40\n1: (0) read 0x40|:2: the length
		0: read 0x40\n1: fetch 0x40|:2: the command
		1 64 W\n1 64 X|:2: .*R or W
		0 0 1 L 1\n0 0 1 L 288230376151711744|:2: .*past the last address
		1 R 64 8\n2 R 64 0|:2: the size
		1 0: W0.T1 <marker>\n2 0: W1.T1 <marker>|:2: .*second workload
		1 0: W0.T1 <marker>\n<...>|:2: .*two numbers and a colon
		1 0: W0.T1 <marker>\n2 0: W0.T1 swap 8 byte(s) @ 0x40|:2: the record is not
		NVMV1\n1 R 0x40 00 0|:2: the thread
	END
	echo '0x40 R' >trace
	refused_intact trace 'it is the trace' eadr replay trace --bus-log trace
}

tap_case sample lackey caches 3 2 2 2 3
tap_case sample pinatrace caches 4 2 2 0 3
tap_case sample champsim caches 8 5 3 3 3
tap_case sample champsim-cloudsuite caches 5 1 4 2 2
tap_case sample drmemtrace caches 3 2 1 3 2
tap_case sample prospero caches 3 2 1 7 2
tap_case sample din caches 3 2 1 1 2
tap_case sample xdin caches 3 1 1 1 2
tap_case sample ramulator-unfiltered caches 3 2 1 12 2
tap_case sample zsim-pim caches 3 2 1 13 2
tap_case sample ramulator-cpu controller 4 3 1 12 4
tap_case sample ramulator controller 4 2 2 0 3
tap_case sample dramsim2 controller 8 6 2 80 2
tap_case sample dramsim3 controller 3 2 1 141 2
tap_case sample dramsys controller 3 1 2 45 2
tap_case sample usimm controller 3 2 1 20 2
tap_case sample zsim controller 3 2 1 13 2
tap_case sample nvmain controller 2 1 1 241 1
tap_case lines_written pinatrace 0x1fc0 0x40 0x80
tap_case lines_written champsim 0x2000 0x2040 0x2080
tap_case lines_written xdin 0x1000 0x1040
tap_case lines_written ramulator-unfiltered 0x1040
tap_case lines_written dramsys 0x1000 0x1040 0x140
tap_case lines_written usimm 0x1080
tap_case lines_written zsim 0x1040
tap_case every_format_is_listed
tap_case lookalikes
tap_case ambiguity_is_refused
tap_case named_din_ignores_the_rest
tap_case relative_cycles
tap_case skipped_lines_are_noted
tap_case instructions_stay_on_their_core
tap_case foreign_configurations
tap_case records
tap_case foreign_files
tap_case bad_lines
tap_done
