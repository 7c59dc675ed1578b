// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <regex.h>
#include <stdbool.h>
#include <string.h>

#include "foreign.h"
#include "user/common/macros.h"

#define MAGIC(offset, bytes) offset, sizeof(bytes) - 1, bytes
#define NOT_READ ", which eadr does not read"
#define VALGRIND "^==[0-9:. ]+== "

static const struct {
	size_t offset, size;
	const char *magic, *what;
} binaries[] = {
	{ MAGIC(0, "gem5"), "a gem5 protobuf trace" NOT_READ },
	{ MAGIC(0, "\x19\0\0\0"), "a DynamoRIO drmemtrace file" NOT_READ },
	{ MAGIC(0, "SIFT"), "a Sniper SIFT trace" NOT_READ },
	{ MAGIC(0, "PERFILE2"), "a perf.data file" NOT_READ },
	{ MAGIC(0, "SQLite format 3"), "an SQLite database" NOT_READ },
	{ MAGIC(0, "\177ELF"), "a program; 'eadr compare -- PROGRAM' traces one" },
	{ MAGIC(0, "EADRIMG\n"), "an eadr image, and not a trace" },
	{ MAGIC(257, "ustar"), "a tar archive; unpack it first" },
};

/* Each is looked for in every line. */
static const struct {
	const char *pattern, *what;
} texts[] = {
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

const char *foreign_file(const uint8_t *head, size_t size)
{
	char text[FOREIGN_HEAD + 1] = "";

	for (size_t i = 0; i < ARRAY_SIZE(binaries); i++)
		if (size >= binaries[i].offset + binaries[i].size &&
		    !memcmp(head + binaries[i].offset, binaries[i].magic, binaries[i].size))
			return binaries[i].what;
	memcpy(text, head, size);
	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		if (matches(texts[i].pattern, text))
			return texts[i].what;
	return NULL;
}
