/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * libeadr: encrypted, eADR-protected persistent memory, emulated.
 *
 * A region is an image file, emulated inside the calling process, or
 * /dev/eadrN, emulated by the module. The same calls work on both.
 *
 * A function that returns int gives a negative errno on failure, and
 * eadr_errmsg() then names the cause. These errnos have one meaning throughout:
 *
 *   EHOSTDOWN     the power is off; call eadr_recover()
 *   ECANCELED     an armed failure cut this call short; the power is now off
 *   ENODATA       the battery ran out in the last drain and lines were lost
 *   ERANGE        the access is outside the region
 *   EKEYREJECTED  the key is not the image's
 *   EBUSY         the image is already open
 *   EMEDIUMTYPE   the file is not an eadr image
 *   EPROTONOSUPPORT  the image needs a newer eadr
 *   EUCLEAN       the image is truncated or damaged
 *   EILSEQ        the image was tampered with, and its integrity tree detected it
 *   ENOKEY, ESTALE, EXDEV  its chip file is missing, stale, or another image's
 *
 * One thread at a time may use a handle. An open image stays with the process that
 * opened it: a child of fork() gets EBADF, and eadr_close() only frees its handle.
 * Unknown flags and reserved fields that are not zero are refused with EINVAL.
 */
#ifndef LIBEADR_H
#define LIBEADR_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define EADR_LINE_SIZE 64
#define EADR_KEY_SIZE 32
#define EADR_SALT_SIZE 16
#define EADR_NAME_SIZE 32

struct eadr_config;
struct eadr_region;

/* Why this thread's last failed call failed. */
const char *eadr_errmsg(void);
const char *eadr_version(void);

/*
 * Machines. A configuration is a set of keys with text values, such as "scheme",
 * "model" and "l1.size". Each value is checked when it is set, and the whole
 * when it is used.
 */

/* @preset is "paper", "tiny", or NULL for "paper". */
int eadr_config_new(const char *preset, struct eadr_config **config);
void eadr_config_free(struct eadr_config *config);
/* ENOENT for an unknown key, EINVAL for a bad value. */
int eadr_config_set(struct eadr_config *config, const char *key, const char *value);
/* The value in a form that eadr_config_set() takes back. */
int eadr_config_get(const struct eadr_config *config, const char *key, char value[EADR_NAME_SIZE]);
/* These count from 0, and return NULL past the last. */
const char *eadr_config_key(unsigned int index);
const char *eadr_scheme_name(unsigned int index);
const char *eadr_model_name(unsigned int index);

/* The worst case: every line that can be dirty is. */
struct eadr_cost {
	double cache_mj;
	double controller_mj;
	double crypto_mj;
	double total_mj; /* the three above, as in the paper */
	double tags_mj;
	double battery_mj; /* the smallest battery that never loses a line */
	double recovery_ms; /* to read the shadow area, as in the paper */
	uint64_t slots; /* lines that a drain can carry */
	uint64_t data_bytes; /* cache left for data */
	uint64_t pad_bytes; /* cache given to pads */
	uint64_t index_bytes; /* what the scheme adds to the tags */
	uint64_t shadow_bytes; /* NVM given to the shadow area and its tags */
	double full_recovery_ms; /* and to write its lines home, and recover the metadata */
	uint64_t encrypted; /* 0 if the scheme keeps plaintext in NVM */
	double wpq_mj; /* a full write-pending queue, which drains without the battery */
	uint64_t tree_bytes; /* NVM given to an integrity tree's nodes and table, and to MACs */
	uint64_t reserved[4];
};

/* For a region of 16 GiB, as in the paper, or of @size. Recovery and a tree depend on it. */
int eadr_get_cost(const struct eadr_config *config, struct eadr_cost *cost);
int eadr_get_region_cost(const struct eadr_config *config, uint64_t size, struct eadr_cost *cost);

/*
 * Images and regions. Wherever @key is NULL, it is read from the file whose name
 * is the image's followed by ".key". A device needs none.
 */

/* A key file is 32 bytes, or 64 hex digits. */
int eadr_key_read(const char *path, uint8_t key[EADR_KEY_SIZE]);

/*
 * An image with an integrity tree has a second, trusted file, whose name is the image's followed
 * by ".chip". After this call, where this thread names @image in just these words, it is @chip
 * instead. Only the last call counts, and NULL undoes it.
 */
int eadr_set_chip_file(const char *image, const char *chip);

#define EADR_CREATE_FORCE 0x1u /* replace an existing file */

/* @config NULL is the default machine. With @key NULL, a missing key file is made. */
int eadr_create(const char *path, uint64_t size, const struct eadr_config *config,
		const uint8_t *key, unsigned int flags);

#define EADR_OPEN_NO_RECOVER 0x1u /* leave an image's power off */

/*
 * Opening an image recovers it and turns its power on; a device is left as it is.
 * An image whose last drain lost lines is refused with ENODATA, unchanged: open it
 * with EADR_OPEN_NO_RECOVER and call eadr_recover() to accept the loss.
 */
int eadr_open(const char *path, const uint8_t *key, unsigned int flags,
	      struct eadr_region **region);
/* A region in anonymous memory, under a random key. */
int eadr_open_temporary(uint64_t size, const struct eadr_config *config,
			struct eadr_region **region);
/* Shuts an image down cleanly, unless its power is off, and syncs it. Always frees the handle. */
int eadr_close(struct eadr_region *region);

enum eadr_state {
	EADR_STATE_CLEAN,
	EADR_STATE_RUNNING, /* in use, or its host was killed */
	EADR_STATE_FAILED,
};

#define EADR_INFO_POWERED 0x1u
#define EADR_INFO_DEVICE 0x2u
#define EADR_INFO_DAX 0x4u
#define EADR_INFO_BLOCK 0x8u /* the device also has /dev/eadrblkN */
#define EADR_INFO_HINTS 0x10u /* the machine acts on EADR_ANNOUNCE */

struct eadr_info {
	char scheme[EADR_NAME_SIZE];
	char model[EADR_NAME_SIZE];
	uint8_t salt[EADR_SALT_SIZE];
	uint64_t size;
	uint64_t slots;
	uint64_t crash_counter;
	uint64_t unsafe_shutdowns;
	uint64_t lost_lines; /* by the last drain */
	uint32_t format_version;
	uint32_t state; /* enum eadr_state */
	uint32_t cores;
	uint32_t flags; /* EADR_INFO_* */
	uint64_t reserved[8];
};

/*
 * Describe an image or a device. eadr_inspect() needs no key and changes nothing.
 * @config may be NULL; otherwise the caller frees what it receives.
 */
int eadr_inspect(const char *path, struct eadr_info *info, struct eadr_config **config);
int eadr_describe(struct eadr_region *region, struct eadr_info *info, struct eadr_config **config);

/* Accesses. They run on the handle's current core, at first core 0. */

int eadr_set_core(struct eadr_region *region, unsigned int core);
int eadr_load(struct eadr_region *region, uint64_t offset, void *data, size_t length);
int eadr_store(struct eadr_region *region, uint64_t offset, const void *data, size_t length);
/* clwb on each line of the range. Under "adr" the lines are safe only after a fence. */
int eadr_flush(struct eadr_region *region, uint64_t offset, uint64_t length);
int eadr_fence(struct eadr_region *region);

enum eadr_opcode {
	EADR_LOAD = 1,
	EADR_STORE,
	EADR_FLUSH,
	EADR_FENCE,
	EADR_COMPUTE, /* the core spends @length cycles */
	EADR_LOAD_UNCACHED, /* one aligned line, straight from the controller */
	EADR_STORE_UNCACHED,
	EADR_ANNOUNCE, /* a hint that these lines will be written; see EADR_INFO_HINTS */
	EADR_CLFLUSHOPT, /* flushes the line of @offset, and evicts it; @length is 0 */
	EADR_CLFLUSH, /* the same, but it needs no fence */
};

struct eadr_op {
	uint16_t code; /* enum eadr_opcode */
	uint16_t core;
	uint32_t reserved;
	uint64_t offset;
	uint64_t length;
	void *data;
};

/* Runs @ops in order and stops at the first error. @done, if given, counts those completed. */
int eadr_submit(struct eadr_region *region, const struct eadr_op *ops, size_t count, size_t *done);

/* Power. */

/*
 * The power fails at the @events-th event from now; 0 disarms. It works with the
 * power off, to cut the next recovery. Under "adr", @seed picks which of the
 * lines that were flushed but not fenced survive this and later failures.
 */
int eadr_arm(struct eadr_region *region, uint64_t events, uint64_t seed);
/* Drains, and turns the power off. Does nothing if it is off. */
int eadr_power_fail(struct eadr_region *region);
/*
 * Turns the power on. Does nothing if it is on. After ENODATA the power is on, too. After
 * EILSEQ it is on unless no line can be trusted, and each damaged line gives EILSEQ.
 */
int eadr_recover(struct eadr_region *region);
/*
 * Stores the offsets of up to @max lines that the last drain lost; returns how many it stored.
 * EILSEQ if the list was tampered with, or without integrity EUCLEAN if it is damaged.
 */
int eadr_lost_lines(struct eadr_region *region, uint64_t *offsets, unsigned int max);

/*
 * Checks all that was ever written against the integrity tree, from @offset on, and stops at the
 * first damaged range. @length is 0 if there is none. EOPNOTSUPP with "integrity" at "none".
 */
int eadr_scrub(struct eadr_region *region, uint64_t *offset, uint64_t *length);

/* Measurements. */

struct eadr_stat {
	char name[EADR_NAME_SIZE];
	uint64_t value;
};

/*
 * Stores up to @max statistics, and returns how many there are. With "core.model" at "ooo" this
 * library's accesses move their bytes, but cannot be timed, and after one this is EOPNOTSUPP.
 */
int eadr_get_stats(struct eadr_region *region, struct eadr_stat *stats, unsigned int max);
/* ENOENT for an unknown name. */
int eadr_get_stat(struct eadr_region *region, const char *name, uint64_t *value);
/* Ends a warm-up: the counts and every core's clock start again from 0. */
int eadr_reset_stats(struct eadr_region *region);
/* A core's clock in cycles, as this handle's last operation on that core left it. */
uint64_t eadr_clock(struct eadr_region *region, unsigned int core);

enum eadr_transfer_kind {
	EADR_TRANSFER_DATA,
	EADR_TRANSFER_COUNTER,
	EADR_TRANSFER_SHADOW,
	EADR_TRANSFER_META,
};

/* One line on the memory bus. Only the library makes these, and it may add fields. */
struct eadr_transfer {
	uint64_t address;
	uint32_t kind; /* enum eadr_transfer_kind */
	uint32_t write;
	uint8_t bytes[EADR_LINE_SIZE];
};

typedef void (*eadr_bus_fn)(const struct eadr_transfer *transfer, void *arg);

/* Calls @fn for each transfer, before the call that caused it returns. NULL stops. */
int eadr_watch_bus(struct eadr_region *region, eadr_bus_fn fn, void *arg);

/* Crash tests. */

#define EADR_CRASHTEST_NESTED 0x1u /* also cut each recovery, and each check */
#define EADR_CRASHTEST_KILLS 0x2u /* also kill the host between writes; not on a device */
#define EADR_CRASHTEST_TAMPER 0x4u /* also change the failed image; it needs integrity */

/* A state that has been checked. Only the library makes these, and it may add fields. */
struct eadr_crash_state {
	uint64_t point;
	uint64_t id; /* among the states of its point */
	uint64_t points_chosen; /* how many the whole test will try */
	const char *fault; /* NULL, or what is wrong */
	const char *how; /* with a fault: where and how the power failed */
};

/*
 * @setup and @run return 0 or a negative errno. They are called several times, and
 * must do the same each time, so @setup also resets whatever is kept in @arg. The
 * power does not fail in @setup, and all that it stores is durable. @run must return
 * at its first error.
 *
 * @check is given the recovered region, perhaps from inside one of @run's calls. It
 * may make any access, but must not change what @run keeps. It returns NULL, or a
 * description of what is wrong, which is ignored if one of its accesses was cut.
 *
 * @checked is called for each state. To keep one, run the test again with its point in
 * @only_point and its id in @stop_at: the region is then left so, with the power off.
 *
 * Under "adr", any line may have been evicted at any moment. @check is given each mix
 * of values that this allows, or a sample where there are many.
 *
 * The callbacks must use only the handle that they are given. Only @run is required.
 */
struct eadr_crashtest {
	int (*setup)(struct eadr_region *region, void *arg);
	int (*run)(struct eadr_region *region, void *arg);
	const char *(*check)(struct eadr_region *region, void *arg);
	void *arg;
	uint64_t flags; /* EADR_CRASHTEST_* */
	uint64_t sample; /* how many points to try; 0 for all */
	uint64_t seed;
	uint64_t only_point; /* if not 0, the one to try */
	uint64_t shard, shards; /* try only this part, from 0, of so many; 0 of 0 is all */
	uint64_t stop_at;
	void (*checked)(const struct eadr_crash_state *state, void *arg);
	uint64_t reserved[4];
};

struct eadr_crash_report {
	uint64_t points; /* where the run can be cut: its events, and its end */
	uint64_t states; /* that were checked; the next three count those with a fault */
	uint64_t failures; /* wrong bytes, lost lines, or a fault that the check found */
	uint64_t leaks;
	uint64_t pad_reuses;
	uint64_t first_fault; /* its point, or 0 */
	uint64_t points_tried;
	uint64_t counter_overflows; /* in the run */
	uint64_t encrypted; /* if 0, leaks and pads are not looked for */
	uint64_t kill_states, tamper_states; /* among the states */
	uint64_t reserved[3];
	char message[512]; /* where the first fault was, and what */
};

/*
 * Fails the power at each point of a run, recovers, and checks the region's bytes
 * against the run's stores, the check's verdict, and that no plaintext and no pad
 * used twice left the chip. Gives EBADMSG if it found a fault. An image keeps its
 * contents; a device is left with those of a whole run. It ends any watch of the bus.
 * @report is kept up to date as the test goes on.
 */
int eadr_crashtest(struct eadr_region *region, const struct eadr_crashtest *test,
		   struct eadr_crash_report *report);

/* Devices. */

/* Hands an image to the module, and returns the N of /dev/eadrN. @flags as for eadr_open(). */
int eadr_attach(const char *path, const uint8_t *key, unsigned int flags);
/*
 * Presents /dev/eadrN, whose power must be on, as /dev/eadrblkN too, and returns N. Either name
 * then stands for the region in every call.
 */
int eadr_add_block_device(const char *device);
/*
 * Shuts the region down cleanly, unless its power is off, and releases the image. Gives EBUSY if
 * its block device is mounted or open, and still is a second later.
 */
int eadr_detach(const char *device);

#ifdef __cplusplus
}
#endif

#endif
