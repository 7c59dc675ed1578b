// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <regex.h>
#include <stdbool.h>
#include <string.h>

#include "foreign.h"
#include "user/common/macros.h"

#define MAGIC(offset, bytes) offset, sizeof(bytes) - 1, bytes
#define NOT_READ ", which eadr does not read"
#define DRMEMTRACE \
	"a binary drmemtrace file; DynamoRIO's view tool prints its text form, which eadr reads"
#define NOT_OURS ""
#define VALGRIND "^==[0-9:. ]+== "

static const struct {
	size_t offset, size;
	const char *magic, *what;
} binaries[] = {
	{ MAGIC(0, "gem5"), "a gem5 protobuf trace" NOT_READ },
	{ MAGIC(0, "\x19\0\0\0"), DRMEMTRACE },
	{ MAGIC(0, "SIFT"), "a Sniper SIFT trace" NOT_READ },
	{ MAGIC(0, "PERFILE2"), "a perf.data file" NOT_READ },
	{ MAGIC(0, "SQLite format 3"), "an SQLite database" NOT_READ },
	{ MAGIC(0, "\177ELF"), "a program; 'eadr compare -- PROGRAM' traces one" },
	{ MAGIC(0, "EADRIMG\n"), "an eadr image, and not a trace" },
	{ MAGIC(257, "ustar"), "a tar archive; unpack it first" },
};

/* Each is looked for in every line. */
struct signature {
	const char *pattern, *what;
};

static const struct signature texts[] = {
	{ VALGRIND "pmemcheck[-,]|(^|\\|)STORE;0x|^(==[0-9]+== )?START\\|",
	  "a pmemcheck log" NOT_READ "; 'eadr exec' runs the program itself" },
	{ VALGRIND "(Memcheck|Cachegrind|Callgrind|Helgrind|Massif|DHAT|drd|Nulgrind),",
	  "the log of another Valgrind tool; use --tool=lackey --trace-mem=yes" },
	{ "^events: +Ir|^desc: I1 cache|^# callgrind format",
	  "a Cachegrind or Callgrind profile, which has counts and no accesses" },
	{ "^ *[0-9]+: (system|board)\\.", "gem5's debug output" NOT_READ },
	{ "^-+ Begin Simulation Statistics", "gem5's statistics, which have no accesses" },
	{ "^[0-9]+ (COMP( |$)|(READ|WRITE) [0-9]+ +:)",
	  "a Ramulator trace of data dependencies" NOT_READ },
	{ "^[0-9]+,(ACT|PREA?|RDA?|WRA?|REF[AB]?)(,|$)",
	  "a trace of DRAM commands, which has no addresses" },
	{ "^0x[0-9A-F]+[ \t]+[A-Z_]+[ \t]+[0-9.,]+[ \t]+[mnpu]?s",
	  "a raw k6 trace; convert it with DRAMSim2's traceParse.py" },
	{ "^(read|write) (data|counter|shadow|meta) 0x", "a bus log; 'eadr audit' reads those" },
	{ "^version https://git-lfs", "a Git LFS pointer; 'git lfs pull' fetches the file" },
	{ "^ *<(!DOCTYPE html|!doctype html|html)", "a web page, and not the file that it offers" },
};

#define KEY(names) "^[ \t]*(" names ")[ \t]*"

static const struct signature configurations[] = {
	{ KEY("recordcount|operationcount|readproportion") "=|^workload *=.*ycsb",
	  "a YCSB workload" },
	{ KEY("standard") "= *[A-Z]|" KEY("cpu_tick|mem_tick") "=",
	  "a configuration of Ramulator" },
	{ "^(Frontend|MemorySystem):", "a configuration of Ramulator 2" },
	{ "^\\[dram_structure]", "a configuration of DRAMsim3" },
	{ KEY("NUM_BANKS|NUM_CHANS") "=", "a configuration of DRAMSim2" },
	{ "^(MEM_CTL|CPUFreq|BusWidth|DeviceWidth)[ \t]+[A-Z0-9]", "a configuration of NVMain" },
	{ "^(PROCESSOR_CLK_MULTIPLIER|NUM_CHANNELS)[ \t]+[0-9]", "a configuration of USIMM" },
	{ "\"(ooo_cpu|executable_name)\" *:", "a configuration of ChampSim" },
	{ "\"(memspec|mcconfig|simulationid)\" *:", "a configuration of DRAMSys" },
	{ "^type=Root\r?$|\"type\": \"Root\"", "a configuration of gem5" },
	{ "^\\[perf_model/", "a configuration of Sniper" },
	{ KEY("sys") "= *[{]", "a configuration of zsim" },
};

static bool matches(const char *pattern, const char *text)
{
	regex_t regex;
	bool found;

	if (regcomp(&regex, pattern, REG_EXTENDED | REG_NEWLINE | REG_NOSUB))
		return false;
	found = !regexec(&regex, text, 0, NULL, 0);
	regfree(&regex);
	return found;
}

static const char *find(const struct signature *signatures, size_t count, const uint8_t *head,
			size_t size)
{
	char text[FOREIGN_HEAD + 1] = "";

	memcpy(text, head, size < FOREIGN_HEAD ? size : FOREIGN_HEAD);
	for (size_t i = 0; i < count; i++)
		if (matches(signatures[i].pattern, text))
			return signatures[i].what;
	return NULL;
}

const char *foreign_configuration(const uint8_t *head, size_t size)
{
	return find(configurations, ARRAY_SIZE(configurations), head, size);
}

const char *foreign_file(const uint8_t *head, size_t size)
{
	for (size_t i = 0; i < ARRAY_SIZE(binaries); i++)
		if (size >= binaries[i].offset + binaries[i].size &&
		    !memcmp(head + binaries[i].offset, binaries[i].magic, binaries[i].size))
			return binaries[i].what;
	return find(texts, ARRAY_SIZE(texts), head, size);
}
