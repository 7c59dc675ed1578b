// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "config.h"

#define KIB(n) ((n)*1024ULL)
#define MAX_LATENCY 100000
#define PJ_PER_MJ 1000000000ULL

#define NUMBER(name, min, max, paper, tiny)                   \
	{                                                     \
		name, EADR_UNIT_NUMBER, min, max, paper, tiny \
	}
#define CYCLES(name, value) NUMBER(name, 0, MAX_LATENCY, value, value)
#define WAYS(name, paper, tiny) NUMBER(name, 1, EADR_MAX_WAYS, paper, tiny)
#define BYTES(name, paper, tiny)                                                    \
	{                                                                           \
		name, EADR_UNIT_BYTES, EADR_LINE, EADR_MAX_CACHE_BYTES, paper, tiny \
	}

#define CHOICE(name, list, value)                                                          \
	{                                                                                  \
		name, EADR_UNIT_WORD, 0, ARRAY_SIZE(list) - 1, value, value, .words = list \
	}
#define WORDS(name, list) CHOICE(name, list, 0)

static const char *const dilemmas[] = { "refuse", "leak", "drop" };
static const char *const merges[] = { "on", "off" };
static const char *const dolos_units[] = { "partial", "full", "post" };
static const char *const secpb_variants[] = { "cobcm", "obcm", "bcm", "cm", "m", "nogap" };
static const char *const page_policies[] = { "closed", "open" };
static const char *const engines[] = { "serial", "pipelined", "coalesced", "ideal" };
static const char *const placements[] = { "auto", "separate", "inline" };
static const char *const tracked[] = { "dirty", "fills" };
static const char *const forests[] = { "dynamic", "static" };
static const char *const core_models[] = { "inorder", "ooo" };
static const char *const switches[] = { "off", "on" };
static const char *const trees[] = {
	"none",
#define EADR_TREE(id, name, symbol) [id] = name,
#include "trees/list.h"
};

/* docs/reference/time-model.md gives the source of each default. */
static const struct eadr_param_info params[EADR_PARAMS] = {
	[EADR_CORES] = NUMBER("cores", 1, EADR_MAX_CORES, 8, 4),
	[EADR_L1_SIZE] = BYTES("l1.size", KIB(128), 512),
	[EADR_L1_WAYS] = WAYS("l1.ways", 2, 2),
	[EADR_L1_LATENCY] = CYCLES("l1.latency", 2),
	[EADR_L2_SIZE] = BYTES("l2.size", KIB(1024), KIB(1)),
	[EADR_L2_WAYS] = WAYS("l2.ways", 8, 4),
	[EADR_L2_LATENCY] = CYCLES("l2.latency", 15),
	[EADR_L3_SIZE] = BYTES("l3.size", KIB(2048), KIB(2)),
	[EADR_L3_WAYS] = WAYS("l3.ways", 8, 4),
	[EADR_L3_LATENCY] = CYCLES("l3.latency", 30),
	[EADR_COUNTER_CACHE_SIZE] = BYTES("counter_cache.size", KIB(512), 256),
	[EADR_COUNTER_CACHE_WAYS] = WAYS("counter_cache.ways", 8, 2),
	[EADR_COUNTER_CACHE_LATENCY] = CYCLES("counter_cache.latency", 8),
	[EADR_WPQ_ENTRIES] = NUMBER("wpq.entries", 1, 4096, 64, 4),
	[EADR_AES_LATENCY] = CYCLES("aes.latency", 80),
	[EADR_XOR_LATENCY] = CYCLES("xor.latency", 1),
	[EADR_NVM_BANKS] = NUMBER("nvm.banks", 1, EADR_MAX_BANKS, 16, 16),
	[EADR_NVM_READ_LATENCY] = CYCLES("nvm.read_latency", (48 + 15) * EADR_CYCLES_PER_NS),
	[EADR_NVM_WRITE_LATENCY] =
		CYCLES("nvm.write_latency", (48 + 13 + 300) * EADR_CYCLES_PER_NS),
	[EADR_NVM_TURNAROUND] = CYCLES("nvm.turnaround", 15),
	[EADR_BATTERY] = { "battery", EADR_UNIT_PICOJOULES, 0, 10000000 * PJ_PER_MJ, EADR_UNSET,
			   EADR_UNSET, "unlimited" },
	[EADR_DILEMMA] = WORDS("dilemma", dilemmas),
	[EADR_POOL_SIZE] = { "pool.size", EADR_UNIT_BYTES, 0, EADR_MAX_CACHE_BYTES, EADR_UNSET,
			     EADR_UNSET, "auto" },
	[EADR_WPQ_MERGE] = WORDS("wpq.merge", merges),
	[EADR_NVM_PAGE] = WORDS("nvm.page", page_policies),
	[EADR_NVM_CLOCK] = NUMBER("nvm.clock", 1, MAX_LATENCY, 5, 5),
	[EADR_NVM_ACTIVATE_LATENCY] = CYCLES("nvm.activate_latency", 48 * EADR_CYCLES_PER_NS),
	[EADR_INTEGRITY] = WORDS("integrity", trees),
	[EADR_HASH_LATENCY] = CYCLES("hash.latency", 40),
	[EADR_SEAL_LATENCY] = CYCLES("seal.latency", 1),
	[EADR_HASH_ENGINE] = CHOICE("hash.engine", engines, EADR_ENGINE_PIPELINED),
	[EADR_MAC_PLACEMENT] = WORDS("mac.placement", placements),
	[EADR_TRIAD_LEVELS] = NUMBER("triad.levels", 0, EADR_MAX_TREE_LEVELS, 1, 1),
	[EADR_ANUBIS_TRACK] = WORDS("anubis.track", tracked),
	[EADR_FOREST_SIZE] = { "forest.size", EADR_UNIT_BYTES, 0, KIB(64), KIB(4), KIB(4) },
	[EADR_FOREST_POLICY] = WORDS("forest.policy", forests),
	[EADR_DOLOS_UNIT] = WORDS("dolos.unit", dolos_units),
	[EADR_SECPB_LATE] = WORDS("secpb.late", secpb_variants),
	[EADR_CORE_MODEL] = WORDS("core.model", core_models),
	[EADR_CORE_WIDTH] = NUMBER("core.width", 1, 64, 8, 8),
	[EADR_CORE_ROB] = NUMBER("core.rob", 1, EADR_MAX_WINDOW, 192, 192),
	[EADR_CORE_LOADS] = NUMBER("core.loads", 1, EADR_MAX_WINDOW, 32, 32),
	[EADR_CORE_STORES] = NUMBER("core.stores", 1, EADR_MAX_WINDOW, 32, 32),
	[EADR_L1_MSHRS] = NUMBER("l1.mshrs", 1, EADR_MAX_MSHRS, 16, 16),
	[EADR_CORE_MICRO_OPS] = WORDS("core.micro_ops", switches),
};

static const struct {
	const char *word;
	unsigned int capabilities;
} models[EADR_MODELS] = {
	[EADR_MODEL_ALL_OP] = { "all-op", EADR_CAN_ALL },
	[EADR_MODEL_WRITE_COMPUTE] = { "write-compute", EADR_CAN_WRITE | EADR_CAN_COMPUTE },
	[EADR_MODEL_WRITE_ONLY] = { "write-only", EADR_CAN_WRITE },
	[EADR_MODEL_ADR] = { "adr", 0 },
};

const struct eadr_param_info *eadr_param_info(enum eadr_param param)
{
	return &params[param];
}

static void format_bytes(u64 bytes, char text[EADR_NAME_BYTES])
{
	static const char *const suffixes[] = { "", "K", "M", "G", "T" };
	unsigned int i = 0;

	for (; bytes && !(bytes % 1024) && i + 1 < ARRAY_SIZE(suffixes); i++)
		bytes /= 1024;
	snprintf(text, EADR_NAME_BYTES, "%llu%s", bytes, suffixes[i]);
}

void eadr_format_mj(u64 pj, char text[EADR_NAME_BYTES])
{
	int end = snprintf(text, EADR_NAME_BYTES, "%llu.%09llu", pj / PJ_PER_MJ, pj % PJ_PER_MJ);

	while (text[end - 1] == '0')
		end--;
	text[text[end - 1] == '.' ? end - 1 : end] = '\0';
}

void eadr_param_format(enum eadr_param param, u64 value, char text[EADR_NAME_BYTES])
{
	const struct eadr_param_info *info = &params[param];

	if (value == EADR_UNSET && info->unset)
		snprintf(text, EADR_NAME_BYTES, "%s", info->unset);
	else if (info->unit == EADR_UNIT_BYTES)
		format_bytes(value, text);
	else if (info->unit == EADR_UNIT_PICOJOULES)
		eadr_format_mj(value, text);
	else if (info->unit == EADR_UNIT_WORD && value <= info->max)
		snprintf(text, EADR_NAME_BYTES, "%s", info->words[value]);
	else
		snprintf(text, EADR_NAME_BYTES, "%llu", value);
}

int eadr_param_check(enum eadr_param param, u64 value, struct eadr_error *error)
{
	const struct eadr_param_info *info = &params[param];
	char given[EADR_NAME_BYTES], low[EADR_NAME_BYTES], high[EADR_NAME_BYTES];

	if ((value >= info->min && value <= info->max) || (value == EADR_UNSET && info->unset))
		return 0;
	eadr_param_format(param, value, given);
	eadr_param_format(param, info->min, low);
	eadr_param_format(param, info->max, high);
	return eadr_refuse(error, -EINVAL, "%s is %s, but must be from %s to %s", info->name, given,
			   low, high);
}

const char *eadr_model_word(enum eadr_model model)
{
	return models[model].word;
}

unsigned int eadr_model_capabilities(enum eadr_model model)
{
	return models[model].capabilities;
}

const char *eadr_capability_words(unsigned int capabilities)
{
	static const char *const words[EADR_CAN_ALL + 1] = {
		"no",	"write",	  "compute",	      "compute and write",
		"read", "read and write", "read and compute", "read, compute and write",
	};

	return words[capabilities & EADR_CAN_ALL];
}
