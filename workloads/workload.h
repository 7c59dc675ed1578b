/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Five persistent data structures, each under an undo log, with recovery and a checker.
 *
 * A workload occupies the start of its region. Nothing here keeps state outside
 * its arguments or changes the handle's current core, so workload_check() may be
 * called while a store of workload_setup() or workload_run() is in progress.
 *
 * Functions that return int give a negative errno on failure, and put the cause
 * in the message of the structure that they fill. The library's errors, such as
 * ECANCELED and EHOSTDOWN, are passed on.
 */
#ifndef EADR_WORKLOAD_H
#define EADR_WORKLOAD_H

#include <stdbool.h>
#include <libeadr.h>

#define WORKLOAD_MAX_THREADS 8
#define WORKLOAD_MAX_ITEMS 100000000
#define WORKLOAD_MIN_TX_SIZE 64
#define WORKLOAD_MAX_TX_SIZE 4096
#define WORKLOAD_MESSAGE_SIZE 320

/* Every whole line of every item starts with this text. */
#define WORKLOAD_MARKER "eadr plaintext: "

struct workload_options {
	const char *name;
	uint64_t ops; /* transactions on each thread */
	uint64_t items; /* on each thread */
	uint64_t tx_size; /* bytes in an item */
	uint64_t threads;
	uint64_t seed;
};

#define WORKLOAD_DEFAULTS                                                            \
	{                                                                            \
		.ops = 20000, .items = 10000, .tx_size = 64, .threads = 1, .seed = 1 \
	}

/* What an access, a flush or a fence is for. */
enum workload_purpose {
	WORKLOAD_DATA, /* the structure, its items and its allocator */
	WORKLOAD_LOG, /* an entry of the undo log */
	WORKLOAD_COMMIT, /* the word that retires the log */
	WORKLOAD_HEADER, /* the first line of the region */
};

/* The first part of an initialization, done in this process's memory. */
struct workload_start {
	char *bytes;
	uint64_t size;
};

struct workload {
	struct workload_options options;
	/*
	 * If set, initialization starts there. The region must be zeros, and comes to hold only
	 * the XOR of the structure with the start, so it is of no use but for its statistics.
	 */
	const struct workload_start *start;
	/* If set, it replaces eadr_submit() for each operation of initialization and run. */
	int (*submit)(struct workload *workload, struct eadr_region *region,
		      const struct eadr_op *op, enum workload_purpose purpose);
	/* If set, it is called every so many transactions. */
	void (*progress)(const struct workload *workload);

	/* The work that has been acknowledged, and so must survive a power failure. */
	bool built;
	uint64_t committed[WORKLOAD_MAX_THREADS];

	char message[WORKLOAD_MESSAGE_SIZE];
};

/* Counts from 0, and returns NULL past the last. */
const char *workload_name(unsigned int index);
/* Checks the options, and gives the smallest region that holds the workload. */
int workload_region_size(struct workload *workload, uint64_t *size);
/* Checks the options against a region's size and cores. */
int workload_fits(struct workload *workload, const struct eadr_info *info);
/* Builds the structures. It changes nothing if the options or the region will not do. */
int workload_setup(struct workload *workload, struct eadr_region *region);
/* Runs options.ops more transactions on each thread. After a failure, check first. */
int workload_run(struct workload *workload, struct eadr_region *region);
/* Builds, resets the statistics, and runs. */
int workload_measure(struct workload *workload, struct eadr_region *region);

/* What the region sees of an initialization that has a warm start, for all threads together. */
struct workload_warm_up {
	/* The last items, as many as take neither more accesses to lines nor more bytes. */
	uint64_t accesses;
	uint64_t bytes;
	/* Before those, a store to each page of so many bytes of items, for the counter cache. */
	uint64_t reach;
};

/* Finishes initialization. Any number of workloads with the same options can start from it. */
int workload_start_make(struct workload *workload, const struct workload_warm_up *warm_up,
			struct workload_start *start);
void workload_start_free(struct workload_start *start);

struct workload_verdict {
	bool built; /* if not, initialization was cut short and there was nothing to check */
	struct workload_options options; /* as found in the region; ops is 0 */
	uint64_t committed[WORKLOAD_MAX_THREADS];
	uint64_t transactions; /* these three are sums over the threads */
	uint64_t items;
	uint64_t rolled_back;
	uint64_t digest; /* equal for equal contents after equally many transactions */
	char message[WORKLOAD_MESSAGE_SIZE];
};

/*
 * Rolls back unfinished transactions, then checks structure and contents, in time
 * proportional to the items. It accepts any bytes, and can be cut and repeated.
 *
 *   EBADMSG  the check found a fault
 *   ENOENT   the region does not hold the workload @name
 */
int workload_verify(struct eadr_region *region, const char *name, struct workload_verdict *verdict);
/*
 * The same, for a region that @workload was using when the power failed. It is also
 * a fault if acknowledged work is gone, or if work is there that had not begun.
 */
int workload_check(const struct workload *workload, struct eadr_region *region,
		   struct workload_verdict *verdict);

#endif
