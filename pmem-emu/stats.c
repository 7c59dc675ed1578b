// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "types.h"
#include "stats.h"

static const char *const words[EADR_STATS] = {
	[EADR_STAT_CYCLES] = "cycles",
	[EADR_STAT_LOADS] = "loads",
	[EADR_STAT_STORES] = "stores",
	[EADR_STAT_FLUSHES] = "flushes",
	[EADR_STAT_FENCES] = "fences",
	[EADR_STAT_L1_MISSES] = "l1_misses",
	[EADR_STAT_L2_MISSES] = "l2_misses",
	[EADR_STAT_L3_MISSES] = "l3_misses",
	[EADR_STAT_COUNTER_MISSES] = "counter_misses",
	[EADR_STAT_NVM_READS] = "nvm_reads",
	[EADR_STAT_NVM_WRITES] = "nvm_writes",
	[EADR_STAT_COUNTER_WRITES] = "counter_writes",
	[EADR_STAT_WPQ_MERGES] = "wpq_merges",
	[EADR_STAT_WPQ_HITS] = "wpq_hits",
	[EADR_STAT_TREE_READS] = "tree_reads",
	[EADR_STAT_TREE_WRITES] = "tree_writes",
	[EADR_STAT_NODE_EVICTIONS] = "node_evictions",
	[EADR_STAT_HASHES] = "hashes",
	[EADR_STAT_COUNTER_OVERFLOWS] = "counter_overflows",
	[EADR_STAT_EARLY_WRITEBACKS] = "early_writebacks",
	[EADR_STAT_EVENTS] = "events",
	[EADR_STAT_CYCLES_COMPUTE] = "cycles_compute",
	[EADR_STAT_CYCLES_L1] = "cycles_l1",
	[EADR_STAT_CYCLES_L2] = "cycles_l2",
	[EADR_STAT_CYCLES_L3] = "cycles_l3",
	[EADR_STAT_CYCLES_NVM] = "cycles_nvm",
	[EADR_STAT_CYCLES_COUNTER] = "cycles_counter",
	[EADR_STAT_CYCLES_AES] = "cycles_aes",
	[EADR_STAT_CYCLES_XOR] = "cycles_xor",
	[EADR_STAT_CYCLES_WPQ] = "cycles_wpq",
	[EADR_STAT_CYCLES_FENCE] = "cycles_fence",
	[EADR_STAT_CYCLES_CLEANING] = "cycles_cleaning",
	[EADR_STAT_CYCLES_INTEGRITY] = "cycles_integrity",
	[EADR_STAT_NVM_TIMED_READS] = "nvm_timed_reads",
	[EADR_STAT_NVM_READ_CYCLES] = "nvm_read_cycles",
	[EADR_STAT_NVM_READ_LATENCY_P99] = "nvm_read_latency_p99",
	[EADR_STAT_NVM_LAST_WRITE_CYCLE] = "nvm_last_write_cycle",
	[EADR_STAT_CACHED_LINES] = "cached_lines",
	[EADR_STAT_DISTINCT_LINES] = "distinct_lines",
	[EADR_STAT_DIRTY_LINES] = "dirty_lines",
	[EADR_STAT_DRAINS] = "drains",
	[EADR_STAT_DRAIN_LINES] = "drain_lines",
	[EADR_STAT_DRAIN_LOST_LINES] = "drain_lost_lines",
	[EADR_STAT_DRAIN_CYCLES] = "drain_cycles",
	[EADR_STAT_DRAIN_PJ] = "drain_pj",
	[EADR_STAT_RECOVERY_LINES] = "recovery_lines",
	[EADR_STAT_RECOVERY_CYCLES] = "recovery_cycles",
	[EADR_STAT_RECOVERY_PAPER_CYCLES] = "recovery_paper_cycles",
};

const char *eadr_stat_word(enum eadr_stat_id stat)
{
	return words[stat];
}
