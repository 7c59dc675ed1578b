/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The emulated machine, as a host sees it. The host serialises all calls.
 *
 * Calls return 0 or a negative errno, and eadr_machine_reason() then has the cause:
 *
 *   -EHOSTDOWN  the power is off
 *   -ECANCELED  an armed failure cut the call; the drain has run
 *   -ERANGE     the access is outside the region
 *   -EINVAL     no such core, or a length or alignment that the call does not take
 *   -ENODATA    recovery finished, but the drain had lost lines
 *   -EILSEQ     the image was tampered with; after a recovery the
 *               power is on if the other lines can be trusted
 *   -EPERM      the scheme's drain used a capability that the model lacks
 *   -EINTR      the host stopped a flush or a recovery; it can be repeated
 */
#ifndef EADR_MACHINE_H
#define EADR_MACHINE_H

#include "config.h"
#include "stats.h"

/* The longest load or store, and the most cycles in one eadr_machine_compute(). */
#define EADR_MAX_ACCESS 65536
#define EADR_MAX_COMPUTE U32_MAX

struct eadr_machine;

enum eadr_condition {
	EADR_CLEAN,
	EADR_RUNNING,
	EADR_FAILED,
};

struct eadr_summary {
	struct eadr_settings settings;
	const char *scheme_name;
	u8 salt[EADR_SALT_BYTES];
	u64 size;
	u64 image_bytes;
	u64 chip_bytes; /* 0 unless it has an integrity tree, and so a chip file */
	u64 slots;
	u64 crash_counter;
	u64 unsafe_shutdowns;
	u64 lost_lines;
	u32 format_version;
	enum eadr_condition condition;
	bool powered;
	bool takes_hints; /* eadr_machine_announce() has an effect */
};

/*
 * Checks the first EADR_PAGE bytes of a file of @file_size bytes, zero-filled if it
 * is shorter. Refuses with -EMEDIUMTYPE (foreign), -EPROTONOSUPPORT (newer) or
 * -EUCLEAN (truncated or damaged). With a @key it may also give -EKEYREJECTED.
 */
int eadr_image_inspect(const void *header, u64 file_size, const u8 *key,
		       struct eadr_summary *summary, struct eadr_error *error);

/*
 * The same for an image with its chip file, which has its true state. It also refuses with
 * -EXDEV (a foreign chip file) and -EILSEQ.
 */
int eadr_image_match_chip(const void *image_header, const void *chip_header, u64 image_size,
			  u64 chip_size, struct eadr_summary *summary, struct eadr_error *error);

/*
 * Refuses as eadr_image_inspect() does, or with -ENOKEY (the host has no chip file), -ESTALE (it
 * is an old one) or -EILSEQ. Writes nothing, and leaves the power off.
 */
int eadr_machine_open(struct eadr_host *host, u64 file_size, const u8 key[EADR_KEY_BYTES],
		      struct eadr_machine **machine, struct eadr_error *error);
/* Wipes and frees. With the power on, this leaves the image as a kill does. */
void eadr_machine_free(struct eadr_machine *m);
const char *eadr_machine_reason(const struct eadr_machine *m);
void eadr_machine_summary(const struct eadr_machine *m, struct eadr_summary *summary);

/* Each of these three does nothing if the power is already as it would leave it. */
int eadr_machine_recover(struct eadr_machine *m);
int eadr_machine_shutdown(struct eadr_machine *m);
/* Allocates nothing, and sleeps only where the host's own functions do. */
int eadr_machine_power_fail(struct eadr_machine *m);
bool eadr_machine_powered(const struct eadr_machine *m);
void eadr_machine_arm(struct eadr_machine *m, u64 events, u64 seed);
/* Stores up to @max offsets, and returns how many it stored. A damaged list is an error. */
int eadr_machine_lost_lines(struct eadr_machine *m, u64 *offsets, u32 max);
/*
 * Finds the first damaged range from @offset on; @length is 0 if there is none. After -EINTR,
 * @offset is where to go on. -EOPNOTSUPP without a tree.
 */
int eadr_machine_scrub(struct eadr_machine *m, u64 *offset, u64 *length);

int eadr_machine_load(struct eadr_machine *m, u32 core, u64 offset, void *data, u64 length);
int eadr_machine_store(struct eadr_machine *m, u32 core, u64 offset, const void *data, u64 length);
int eadr_machine_flush(struct eadr_machine *m, u32 core, u64 offset, u64 length);
/* clflushopt on the line of @offset, or with @ordered clflush. */
int eadr_machine_evict(struct eadr_machine *m, u32 core, u64 offset, bool ordered);
/* A hint that these lines will be written. Most machines ignore it. */
int eadr_machine_announce(struct eadr_machine *m, u32 core, u64 offset, u64 length);
int eadr_machine_fence(struct eadr_machine *m, u32 core);
/* Flushes every dirty line of every cache, and fences. */
int eadr_machine_flush_all(struct eadr_machine *m, u32 core);
int eadr_machine_compute(struct eadr_machine *m, u32 core, u64 cycles);
/* The core's thread waits for another. A clock that is past @until stays as it is. */
int eadr_machine_wait(struct eadr_machine *m, u32 core, u64 until);
/* One aligned line, straight from or to the controller. */
int eadr_machine_load_uncached(struct eadr_machine *m, u32 core, u64 offset, void *data);
int eadr_machine_store_uncached(struct eadr_machine *m, u32 core, u64 offset, const void *data);
/* Checks the range and claims its disk space, so that a long store fails before it starts. */
int eadr_machine_prepare(struct eadr_machine *m, u64 offset, u64 length, bool for_write);

struct eadr_line_store {
	u64 offset;
	const void *data;
};

/*
 * Does what a store of 64 bytes would for some of these, from the first, and returns how many
 * that was. It takes only those that it can do more quickly together, which may be none.
 */
int eadr_machine_store_lines(struct eadr_machine *m, u32 core, const struct eadr_line_store *stores,
			     u32 count);

#define EADR_MAX_HINTS 16

struct eadr_hint {
	u64 offset;
	u16 core;
	bool cached;
	bool blind; /* a store of a whole line */
};

/* Announces the accesses that come next. Only the host gains. */
void eadr_machine_expect(struct eadr_machine *m, const struct eadr_hint *hints, u32 count);
/* Lines read from and written to NVM so far. */
u64 eadr_machine_transfers(const struct eadr_machine *m);

void eadr_machine_stats(struct eadr_machine *m, u64 stats[EADR_STATS]);
void eadr_machine_reset_stats(struct eadr_machine *m);
u64 eadr_machine_clock(const struct eadr_machine *m, u32 core);

enum eadr_bus_kind {
	EADR_BUS_DATA, /* at its offset in the region */
	EADR_BUS_COUNTER, /* at the offset of the page that it counts for */
	EADR_BUS_SHADOW, /* slot N is at size + 64 * N */
	EADR_BUS_META, /* at its offset in the image */
};

struct eadr_bus_transfer {
	enum eadr_bus_kind kind;
	bool write;
	u64 address;
	const struct eadr_line *bytes;
	/* What a written data or shadow line stands for; otherwise NULL. For checkers only. */
	const struct eadr_line *plain;
};

enum eadr_event {
	EADR_EVENT_STORE, /* before a word */
	EADR_EVENT_EVICTION, /* before a dirty line moves down a level */
	EADR_EVENT_WRITEBACK, /* before the controller takes a line */
	EADR_EVENT_OVERFLOW, /* before each line that an overflow reads or writes */
	EADR_EVENT_FENCE,
	EADR_EVENT_RECOVERY, /* at its start and its end */
	EADR_EVENTS
};

/* Either function may be NULL. */
struct eadr_observer {
	void (*transfer)(struct eadr_observer *observer, const struct eadr_bus_transfer *transfer);
	/*
	 * Called at the armed event, with the machine disarmed; the power fails only
	 * if it returns true. It may do anything to the machine, provided that it
	 * puts the image and eadr_machine_memory() back. It may then arm again.
	 */
	bool (*armed_event)(struct eadr_observer *observer, enum eadr_event event);
};

void eadr_machine_observe(struct eadr_machine *m, struct eadr_observer *observer);
/* Everything that the machine holds outside the image, as one block. */
void *eadr_machine_memory(struct eadr_machine *m, size_t *size);

#endif
