/* SPDX-License-Identifier: (GPL-2.0-only WITH Linux-syscall-note) OR MIT */
/*
 * The interface of eadr.ko.
 *
 * EADR_IOC_ATTACH on /dev/eadr-control hands an image file to the module and
 * yields /dev/eadrN, which takes every other command, and also read(), write(),
 * lseek() and fsync(). A region stays as it is when its descriptors are closed.
 * EADR_IOC_ADD_DISK also presents the region as the block device /dev/eadrblkN.
 *
 * Each command takes a pointer to a structure that starts with struct
 * eadr_ioc_header. Zero the structure, then fill in the inputs: unknown flags,
 * and reserved fields that are not zero, are refused with EINVAL. Outputs that
 * are reserved read as zero. A structure never changes; commands, flags, opcodes
 * and names may be added.
 *
 * IORING_OP_URING_CMD carries the same commands: cmd_op is the ioctl number, the
 * command area of the SQE holds struct eadr_ioc_uring, and the CQE has the result.
 * The argument and its buffers must stay in place until then; the SQE need not.
 * uring_cmd_flags must be 0. Commands in separate SQEs run in any order unless they
 * are linked. All this needs EADR_IOC_FEATURE_URING.
 *
 * These errnos have one meaning throughout:
 *
 *   EHOSTDOWN  the power is off
 *   ECANCELED  an armed failure interrupted the command; the power is now off
 *   ENODATA    the last drain lost lines
 *   EILSEQ     the integrity tree has detected tampering with the image
 *   ERANGE     the access is outside the region
 *   E2BIG      an access or a batch is longer than its limit
 *   EBADF      the descriptor is not open for writing, or for reading where data comes back
 *   EPERM      the command needs CAP_SYS_ADMIN, or a drain a capability that its model lacks
 *   ENODEV     the region has been detached
 *   ENOTTY     this device does not have the command
 */
#ifndef _UAPI_LINUX_EADR_H
#define _UAPI_LINUX_EADR_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define EADR_IOC_KEY_SIZE 32
#define EADR_IOC_SALT_SIZE 16
#define EADR_IOC_LINE_SIZE 64
#define EADR_IOC_NAME_SIZE 32 /* with the NUL */
#define EADR_IOC_REASON_SIZE 256 /* with the NUL */

/* Every version allows at least this much. EADR_IOC_FEATURES has the real limits. */
#define EADR_IOC_MAX_ACCESS 65536 /* bytes in a load or a store */
#define EADR_IOC_MAX_BATCH 4096 /* operations in a batch */

struct eadr_ioc_header {
	__u32 flags;
	__u32 reserved;
	/* 0, or EADR_IOC_REASON_SIZE bytes that receive the cause of a refusal as text. */
	__aligned_u64 reason;
};

struct eadr_ioc_uring {
	__aligned_u64 argument; /* what ioctl() would take */
	__aligned_u64 reserved;
};

#define EADR_IOC_FEATURE_URING 0x1u
#define EADR_IOC_FEATURE_INTEGRITY 0x2u /* EADR_IOC_ATTACH_CHIP and EADR_IOC_SCRUB */
#define EADR_IOC_FEATURE_BLOCK 0x4u /* EADR_IOC_ADD_DISK */

/* All outputs. */
struct eadr_ioc_features {
	struct eadr_ioc_header header;
	__aligned_u64 features; /* EADR_IOC_FEATURE_* */
	__u32 max_access;
	__u32 max_batch;
	__u32 max_regions;
	__u32 reserved[7];
};

#define EADR_IOC_ATTACH_NO_RECOVER 0x1u /* in header.flags: leave the power off */

struct eadr_ioc_attach {
	struct eadr_ioc_header header;
	__s32 fd; /* the image, open for reading and writing; it may be closed afterwards */
	__u32 reserved;
	__u8 key[EADR_IOC_KEY_SIZE];
};

/* For an image with an integrity tree. It takes the same flags. */
struct eadr_ioc_attach_chip {
	struct eadr_ioc_header header;
	__s32 fd;
	__s32 chip_fd; /* its chip file, on the same terms */
	__u8 key[EADR_IOC_KEY_SIZE];
};

#define EADR_IOC_STATE_CLEAN 0
#define EADR_IOC_STATE_RUNNING 1
#define EADR_IOC_STATE_FAILED 2

#define EADR_IOC_STATUS_POWERED 0x1u
#define EADR_IOC_STATUS_DAX 0x2u
#define EADR_IOC_STATUS_BLOCK 0x4u /* /dev/eadrblkN exists */
#define EADR_IOC_STATUS_HINTS 0x8u /* the machine acts on EADR_IOC_OP_ANNOUNCE */

/* All outputs. */
struct eadr_ioc_info {
	struct eadr_ioc_header header;
	char scheme[EADR_IOC_NAME_SIZE];
	char model[EADR_IOC_NAME_SIZE];
	__u8 salt[EADR_IOC_SALT_SIZE];
	__aligned_u64 size;
	__aligned_u64 slots;
	__aligned_u64 crash_counter;
	__aligned_u64 unsafe_shutdowns;
	__aligned_u64 lost_lines;
	__u32 format_version;
	__u32 state; /* EADR_IOC_STATE_* */
	__u32 cores;
	__u32 status; /* EADR_IOC_STATUS_* */
	__aligned_u64 reserved[8];
};

/* Only the two loads work on a read-only descriptor. Fields not named must be 0. */
#define EADR_IOC_OP_LOAD 1 /* offset, length, data */
#define EADR_IOC_OP_STORE 2 /* offset, length, data */
#define EADR_IOC_OP_FLUSH 3 /* offset, length: clwb on each line */
#define EADR_IOC_OP_FENCE 4
#define EADR_IOC_OP_COMPUTE 5 /* length: the core spends that many cycles, under 2^32 */
#define EADR_IOC_OP_LOAD_UNCACHED 6 /* offset, length, data: one aligned line */
#define EADR_IOC_OP_STORE_UNCACHED 7 /* offset, length, data: one aligned line */
#define EADR_IOC_OP_ANNOUNCE 8 /* offset, length: a hint that these lines will be written */
#define EADR_IOC_OP_CLFLUSHOPT 9 /* offset: flushes that line, and evicts it */
#define EADR_IOC_OP_CLFLUSH 10 /* offset: the same, but it needs no fence */

struct eadr_ioc_op {
	__u16 code; /* EADR_IOC_OP_* */
	__u16 core;
	__u32 reserved;
	__aligned_u64 offset;
	__aligned_u64 length;
	__aligned_u64 data;
};

struct eadr_ioc_access {
	struct eadr_ioc_header header;
	struct eadr_ioc_op op;
	__aligned_u64 clock; /* out: the core's clock afterwards, in cycles */
};

/*
 * Runs ops[done] to ops[count - 1] in order, and stops at the first that fails.
 * Operations from other callers may come in between.
 */
struct eadr_ioc_batch {
	struct eadr_ioc_header header;
	__aligned_u64 ops; /* struct eadr_ioc_op[count] */
	__aligned_u64 clocks; /* 0, or __u64[count] for the clock after each that completes */
	__u32 count;
	__u32 done; /* in: normally 0. out, also after a failure: how many are complete */
};

struct eadr_ioc_range {
	struct eadr_ioc_header header;
	__aligned_u64 offset;
	__aligned_u64 length;
};

struct eadr_ioc_arm {
	struct eadr_ioc_header header;
	__aligned_u64 events; /* the power fails at this event from now; 0 disarms */
	__aligned_u64 seed; /* under "adr", picks the unfenced lines that survive */
};

struct eadr_ioc_list {
	struct eadr_ioc_header header;
	__aligned_u64 items; /* an array of the type that the command names */
	__u32 capacity;
	__u32 count; /* out: how many were stored */
	__aligned_u64 total; /* out: how many there were */
};

struct eadr_ioc_setting {
	char name[EADR_IOC_NAME_SIZE];
	char value[EADR_IOC_NAME_SIZE];
};

struct eadr_ioc_stat {
	char name[EADR_IOC_NAME_SIZE];
	__aligned_u64 value;
};

#define EADR_IOC_BUS_DATA 0
#define EADR_IOC_BUS_COUNTER 1
#define EADR_IOC_BUS_SHADOW 2
#define EADR_IOC_BUS_META 3

struct eadr_ioc_transfer {
	__aligned_u64 address;
	__u32 kind; /* EADR_IOC_BUS_* */
	__u32 write;
	__u8 bytes[EADR_IOC_LINE_SIZE];
};

#define EADR_IOC_TYPE 0xEA

/* On either device. */
#define EADR_IOC_FEATURES _IOWR(EADR_IOC_TYPE, 0x80, struct eadr_ioc_features)

/* On /dev/eadr-control, open for writing, with CAP_SYS_ADMIN. Returns the N of /dev/eadrN. */
#define EADR_IOC_ATTACH _IOW(EADR_IOC_TYPE, 0x81, struct eadr_ioc_attach)
/* The same with a chip file. EADR_IOC_ATTACH refuses an image that needs one with ENOKEY. */
#define EADR_IOC_ATTACH_CHIP _IOW(EADR_IOC_TYPE, 0x91, struct eadr_ioc_attach_chip)

/* On any descriptor of a region. */
#define EADR_IOC_INFO _IOWR(EADR_IOC_TYPE, 0x82, struct eadr_ioc_info)
/* Lists struct eadr_ioc_setting. */
#define EADR_IOC_CONFIG _IOWR(EADR_IOC_TYPE, 0x83, struct eadr_ioc_list)
/* Lists struct eadr_ioc_stat, in no fixed order. */
#define EADR_IOC_STATS _IOWR(EADR_IOC_TYPE, 0x84, struct eadr_ioc_list)
/* Lists the offsets, as __u64, of the lines that the last drain lost. */
#define EADR_IOC_LOST_LINES _IOWR(EADR_IOC_TYPE, 0x85, struct eadr_ioc_list)
#define EADR_IOC_ACCESS _IOWR(EADR_IOC_TYPE, 0x86, struct eadr_ioc_access)
#define EADR_IOC_BATCH _IOWR(EADR_IOC_TYPE, 0x87, struct eadr_ioc_batch)

/* On a region that is open for writing. */

/* Claims disk space, so that stores to the range do not fail with ENOSPC. */
#define EADR_IOC_RESERVE _IOW(EADR_IOC_TYPE, 0x88, struct eadr_ioc_range)
/* Works with the power off, to cut the next recovery. */
#define EADR_IOC_ARM _IOW(EADR_IOC_TYPE, 0x89, struct eadr_ioc_arm)
/* Drains, and turns the power off. Does nothing if it is off. */
#define EADR_IOC_POWER_FAIL _IOW(EADR_IOC_TYPE, 0x8a, struct eadr_ioc_header)
/*
 * Turns the power on. Does nothing if it is on. After ENODATA it is on, too,
 * and after EILSEQ unless no line can be trusted.
 */
#define EADR_IOC_RECOVER _IOW(EADR_IOC_TYPE, 0x8b, struct eadr_ioc_header)
#define EADR_IOC_RESET_STATS _IOW(EADR_IOC_TYPE, 0x8c, struct eadr_ioc_header)
/*
 * Finds the first damaged range from offset on, and returns it in place; its length is 0
 * if there is none. The length must be 0 on entry. EOPNOTSUPP without an integrity tree.
 */
#define EADR_IOC_SCRUB _IOWR(EADR_IOC_TYPE, 0x92, struct eadr_ioc_range)
/* Logs the memory bus for this descriptor until it is closed. EBUSY if another has the log. */
#define EADR_IOC_BUS_START _IOW(EADR_IOC_TYPE, 0x8d, struct eadr_ioc_header)
/* Discards the log. Does nothing if this descriptor has none. */
#define EADR_IOC_BUS_STOP _IOW(EADR_IOC_TYPE, 0x8e, struct eadr_ioc_header)
/*
 * Lists struct eadr_ioc_transfer, oldest first, and takes them off the log. If the log
 * filled up, it fails once with EOVERFLOW at the place where transfers are missing.
 */
#define EADR_IOC_BUS_READ _IOWR(EADR_IOC_TYPE, 0x8f, struct eadr_ioc_list)
/*
 * Needs CAP_SYS_ADMIN, and the power on. Adds /dev/eadrblkN, which stays until the detach, and
 * returns N. EEXIST if the region has it already.
 */
#define EADR_IOC_ADD_DISK _IOW(EADR_IOC_TYPE, 0x93, struct eadr_ioc_header)
/*
 * Needs CAP_SYS_ADMIN. Shuts down cleanly, unless the power is off, and releases the
 * image. Descriptors that are still open get ENODEV from then on. EBUSY while
 * /dev/eadrblkN is mounted or open.
 */
#define EADR_IOC_DETACH _IOW(EADR_IOC_TYPE, 0x90, struct eadr_ioc_header)

#endif
