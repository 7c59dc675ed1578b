/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The image as it is stored. docs/reference/image-format.md is the specification. */
#ifndef EADR_FORMAT_H
#define EADR_FORMAT_H

#include "../types.h"

#define EADR_MAGIC "EADRIMG\n"
#define EADR_CHIP_MAGIC "EADRCHP\n"
#define EADR_FORMAT_VERSION 1
#define EADR_DISK_PARAMS 96

enum eadr_area {
	EADR_AREA_JOURNAL,
	EADR_AREA_TAGS,
	EADR_AREA_NOTES,
	EADR_AREA_SHADOW,
	EADR_AREA_COUNTERS,
	EADR_AREA_DATA,
	EADR_AREA_END,
	EADR_AREAS
};

/* What an integrity tree adds. The first five come before the counters, and the rest after. */
enum eadr_tree_area {
	EADR_TREE_STAMP, /* it starts where the chip file ends */
	EADR_TREE_SEALS,
	EADR_TREE_VAULT,
	EADR_TREE_BLOCK_TAGS,
	EADR_TREE_BLOCK_SHADOW,
	EADR_TREE_NODES,
	EADR_TREE_BLOCK_MACS,
	EADR_TREE_MACS,
	EADR_TREE_AREAS
};

enum eadr_phase {
	EADR_PHASE_CLEAN,
	EADR_PHASE_RUNNING,
	EADR_PHASE_DRAINING, /* the tags are whole, the shadow lines are not */
	EADR_PHASE_FAILED,
	EADR_PHASE_RECOVERING,
	EADR_PHASES
};

/* Written once. @crc covers all that follows it. */
struct eadr_disk_label {
	char magic[8];
	__le32 version;
	__le32 crc;
	__le64 size;
	__le64 slots;
	char scheme[EADR_NAME_BYTES];
	u8 salt[EADR_SALT_BYTES];
	u8 key_check[EADR_KEY_BYTES];
	__le64 model;
	__le64 area[EADR_AREAS];
	__le64 tree_area[EADR_TREE_AREAS];
	__le64 reserved[2];
	__le64 param[EADR_DISK_PARAMS];
};

/* @crc covers all that follows it. */
struct eadr_disk_status {
	__le32 crc;
	__le32 phase;
	__le64 next_counter;
	__le64 sealed_counter;
	__le64 unsafe_shutdowns;
	__le64 shadow_lines;
	__le64 lost_lines;
	__le64 generation; /* with a tree */
	__le64 reserved;
};

struct eadr_disk_header {
	struct eadr_disk_label label;
	__le64 selector; /* which status is current */
	__le64 chip_checksum; /* in a chip file */
	__le64 unused[6];
	struct eadr_disk_status status[2];
};

static_assert(sizeof(struct eadr_disk_label) == 1024, "label");
static_assert(sizeof(struct eadr_disk_status) == EADR_LINE, "status");

#define EADR_ADDRESS_MASK (((1ULL << 56) - 1) & ~(EADR_LINE - 1ULL))

/* A shadow tag is 0, or a line's address plus one of these. */
#define EADR_SHADOW_DRAINED 1ULL
#define EADR_SHADOW_LOST 2ULL

/* The journal: a head word, a counter block, and a page of lines. */
#define EADR_JOURNAL_COUNTERS EADR_LINE
#define EADR_JOURNAL_LINES (2 * EADR_LINE)
#define EADR_JOURNAL_BYTES (EADR_JOURNAL_LINES + EADR_PAGE)
#define EADR_JOURNAL_MINOR_SHIFT 56

/* The head is one of these, plus an address, plus for a line its minor. */
enum eadr_journal_state {
	EADR_JOURNAL_EMPTY,
	EADR_JOURNAL_OPEN,
	EADR_JOURNAL_LINE,
	EADR_JOURNAL_PAGE,
	EADR_JOURNAL_TXN, /* with a tree, the only one: plus 64 times the words that follow */
};

/* A chip file has the header, the journal, a page of registers, and the dirty blocks. */
#define EADR_CHIP_REGISTERS (4 * EADR_PAGE)
#define EADR_CHIP_UNIT 65536
#define EADR_CHIP_MARK_AT (EADR_CHIP_REGISTERS + EADR_PAGE - EADR_WORD)
#define EADR_CHIP_MARK 0x5347455252444145ULL /* "EADRREGS" */
/* The most in one transaction. */
#define EADR_TXN_WORDS ((EADR_CHIP_REGISTERS - EADR_PAGE - EADR_LINE) / EADR_WORD)

/* Where the counter cache's dirty blocks are. */
enum eadr_dirty_state {
	EADR_DIRTY_ON_CHIP,
	EADR_DIRTY_IN_SHADOW,
	EADR_DIRTY_LOST, /* but for their tags */
	EADR_DIRTY_LOST_LAGGING, /* the same, and counter blocks may be among them */
};

struct eadr_disk_registers {
	__le64 root[EADR_LINE_WORDS];
	__le64 second_root[EADR_LINE_WORDS];
	__le64 epoch[2]; /* of the last seal over lines, and over blocks */
	__le64 dirty_state; /* enum eadr_dirty_state */
};

#define EADR_MINOR_BITS 7
#define EADR_MINOR_MAX 127

/* Where in a counter block the two bytes with a line's minor are, and where in them it starts. */
static __always_inline u32 eadr_minor_byte(u32 line, u32 *shift)
{
	u32 bit = 64 + line * EADR_MINOR_BITS, byte = min_t(u32, bit / 8, EADR_LINE - 2);

	*shift = bit - byte * 8;
	return byte;
}

static __always_inline u32 eadr_minor_in(const void *block, u32 line)
{
	u32 shift, byte = eadr_minor_byte(line, &shift);
	__le16 window;

	memcpy(&window, (const u8 *)block + byte, sizeof(window));
	return le16_to_cpu(window) >> shift & EADR_MINOR_MAX;
}

#endif
