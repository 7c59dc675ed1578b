/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The parameters of a machine. */
#ifndef EADR_CONFIG_H
#define EADR_CONFIG_H

#include "types.h"

#define EADR_MAX_CORES 64
#define EADR_MAX_WAYS 64
#define EADR_MAX_BANKS 64
#define EADR_MAX_WINDOW 4096 /* entries of a reorder buffer, or of a load or store queue */
#define EADR_MAX_MSHRS 256
#define EADR_MAX_CACHE_BYTES (1ULL << 30) /* all caches together */
#define EADR_MAX_REGION_BYTES (1ULL << 40)
#define EADR_MAX_TREE_LEVELS 11 /* for a region of that size, with its lines under the tree */
#define EADR_SEAL_BYTES (2 * EADR_WORD) /* for each 64 slots */
#define EADR_CYCLES_PER_NS 2

/* "battery" is unlimited, or "pool.size" is the scheme's choice. */
#define EADR_UNSET U64_MAX

/* The values of these enums are part of the image format. */
enum eadr_model {
	EADR_MODEL_ALL_OP,
	EADR_MODEL_WRITE_COMPUTE,
	EADR_MODEL_WRITE_ONLY,
	EADR_MODEL_ADR,
	EADR_MODELS
};

enum eadr_dilemma {
	EADR_DILEMMA_REFUSE,
	EADR_DILEMMA_LEAK,
	EADR_DILEMMA_DROP,
};

enum eadr_merge {
	EADR_MERGE_ON,
	EADR_MERGE_OFF,
};

enum eadr_page_policy {
	EADR_PAGE_CLOSED,
	EADR_PAGE_OPEN,
};

/* The designs that a scheme may choose by name. trees/list.h has them all. */
enum eadr_integrity {
	EADR_INTEGRITY_NONE,
	EADR_INTEGRITY_BMT,
	EADR_INTEGRITY_SIT,
	EADR_INTEGRITY_SCUE,
};

enum eadr_hash_engine {
	EADR_ENGINE_SERIAL,
	EADR_ENGINE_PIPELINED,
	EADR_ENGINE_COALESCED,
	EADR_ENGINE_IDEAL,
};

enum eadr_mac_placement {
	EADR_MACS_AUTO,
	EADR_MACS_SEPARATE,
	EADR_MACS_INLINE,
};

enum eadr_anubis_track {
	EADR_TRACK_DIRTY,
	EADR_TRACK_FILLS,
};

enum eadr_forest_policy {
	EADR_FOREST_DYNAMIC,
	EADR_FOREST_STATIC,
};

enum eadr_dolos_unit {
	EADR_DOLOS_PARTIAL,
	EADR_DOLOS_FULL,
	EADR_DOLOS_POST,
};

enum eadr_secpb_late {
	EADR_SECPB_COBCM,
	EADR_SECPB_OBCM,
	EADR_SECPB_BCM,
	EADR_SECPB_CM,
	EADR_SECPB_M,
	EADR_SECPB_NOGAP,
};

enum eadr_core_model {
	EADR_CORE_INORDER,
	EADR_CORE_OOO,
};

enum eadr_param {
	EADR_CORES,
	EADR_L1_SIZE,
	EADR_L1_WAYS,
	EADR_L1_LATENCY,
	EADR_L2_SIZE,
	EADR_L2_WAYS,
	EADR_L2_LATENCY,
	EADR_L3_SIZE,
	EADR_L3_WAYS,
	EADR_L3_LATENCY,
	EADR_COUNTER_CACHE_SIZE,
	EADR_COUNTER_CACHE_WAYS,
	EADR_COUNTER_CACHE_LATENCY,
	EADR_WPQ_ENTRIES,
	EADR_AES_LATENCY,
	EADR_XOR_LATENCY,
	EADR_NVM_BANKS,
	EADR_NVM_READ_LATENCY,
	EADR_NVM_WRITE_LATENCY,
	EADR_NVM_TURNAROUND,
	EADR_BATTERY,
	EADR_DILEMMA,
	EADR_POOL_SIZE,
	EADR_WPQ_MERGE,
	EADR_NVM_PAGE,
	EADR_NVM_CLOCK,
	EADR_NVM_ACTIVATE_LATENCY,
	EADR_INTEGRITY,
	EADR_HASH_LATENCY,
	EADR_SEAL_LATENCY,
	EADR_HASH_ENGINE,
	EADR_MAC_PLACEMENT,
	EADR_TRIAD_LEVELS,
	EADR_ANUBIS_TRACK,
	EADR_FOREST_SIZE,
	EADR_FOREST_POLICY,
	EADR_DOLOS_UNIT,
	EADR_SECPB_LATE,
	EADR_CORE_MODEL,
	EADR_CORE_WIDTH,
	EADR_CORE_ROB,
	EADR_CORE_LOADS,
	EADR_CORE_STORES,
	EADR_L1_MSHRS,
	EADR_CORE_MICRO_OPS,
	EADR_PARAMS
};

enum eadr_unit {
	EADR_UNIT_NUMBER,
	EADR_UNIT_BYTES,
	EADR_UNIT_PICOJOULES, /* written as mJ */
	EADR_UNIT_WORD,
};

struct eadr_param_info {
	const char *name;
	enum eadr_unit unit;
	u64 min, max;
	u64 paper, tiny;
	const char *unset; /* the word for EADR_UNSET, where that is allowed */
	const char *const *words; /* of EADR_UNIT_WORD, up to @max */
};

/* What keeps working while the caches drain. */
enum eadr_capability {
	EADR_CAN_WRITE = 1,
	EADR_CAN_COMPUTE = 2,
	EADR_CAN_READ = 4,
	EADR_CAN_ALL = 7,
};

struct eadr_scheme;

struct eadr_settings {
	const struct eadr_scheme *scheme;
	enum eadr_model model;
	u64 param[EADR_PARAMS];
};

const struct eadr_param_info *eadr_param_info(enum eadr_param param);
int eadr_param_check(enum eadr_param param, u64 value, struct eadr_error *error);
/* The value as a user would write it. */
void eadr_param_format(enum eadr_param param, u64 value, char text[EADR_NAME_BYTES]);
void eadr_format_mj(u64 pj, char text[EADR_NAME_BYTES]);

const char *eadr_model_word(enum eadr_model model);
unsigned int eadr_model_capabilities(enum eadr_model model);
/* Names a set of capabilities, as in "read and compute". */
const char *eadr_capability_words(unsigned int capabilities);

#endif
