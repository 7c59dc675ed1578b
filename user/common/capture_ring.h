/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The memory that the command shares with every process of a captured program.
 *
 * A process holds @lock whenever it runs with a file mapped, so the ring's order is the order
 * in which the file changed. A record is in the ring as soon as it is made, and outlives a
 * process that is killed. A thread holds @call_lock from before a system call on the files until
 * its records are made, so those calls too are recorded in the order in which they happened.
 * None of this is stored.
 */
#ifndef EADR_CAPTURE_RING_H
#define EADR_CAPTURE_RING_H

#include "capture_format.h"

#define RING_VERSION 3
#define RING_BYTES (2u << 20)
#define RING_BATCH (128u << 10) /* the reader is woken for this much */
#define RING_PATH_MAX 4096
#define RING_INODES (2 * CAPTURE_MAX_FILES)
#define RING_TURN_WORDS (1u << 19)
#define RING_BLOCKS (1u << 18)

#define RING_STACKS 0x1u
#define RING_NO_LOADS 0x2u
#define RING_LOCKSTEP 0x4u
#define RING_OUTPUT_SHARED 0x8u /* other descriptors may be open on standard output's file */
#define RING_ANNOTATIONS 0x10u /* pmemcheck's client requests are answered */
#define RING_NO_LONE_LOADS 0x20u /* loads are left out until there is a second thread */
#define RING_ALL_MEMORY 0x40u
#define RING_DEPENDENCES 0x80u
#define RING_TIMED 0x100u /* threads go by their logical clocks, and their waits are recorded */

/* Records that only the ring carries. The tool waits until each of the first five is read. */
enum ring_kind {
	RING_WAIT = 128,
	RING_LOOK, /* a path, or a RING_NAME since the last look, may lead to another file */
	RING_REREAD, /* the kernel changed this range */
	RING_TMPFILE, /* the data is a struct ring_identity */
	RING_SYNC_DEVICE, /* sync, or syncfs on the device @offset */
	RING_NAME, /* the data is a name in the directory @file */
	RING_MAPPED,
	RING_FRAME, /* @offset in the object whose path is the data; CAPTURE_STACK ends them */
	/* These three are about a file that is not captured, and have a struct ring_identity. */
	RING_OTHER_MAPPED, /* to be written */
	RING_OTHER_MAP_SYNC,
	RING_OTHER_SYNCED,
	RING_PRIVATE_STORE,
	RING_UNDECODED, /* the data is the bytes at address @offset */
	RING_NO_ADDRESSES, /* for a mapping of @offset bytes */
	RING_NO_THREADS, /* the process has @offset already */
	RING_AIO,
	RING_IO_URING,
	RING_OUTPUT_COPIED,
	RING_CODE, /* the next block, as an array of struct ring_instruction */
	RING_KINDS,
};

#define RING_ANY_DEVICE UINT64_MAX

struct ring_identity {
	uint64_t device, inode, mode;
	char path[CAPTURE_MAX_DATA - 3 * sizeof(uint64_t)]; /* as much as there is, with no NUL */
};

struct ring_instruction {
	uint32_t address; /* its low half */
	uint8_t length; /* of @bytes, which may go past its end */
	uint8_t bytes[15];
};

#define RING_MAX_CODE (CAPTURE_MAX_DATA / sizeof(struct ring_instruction))

struct ring_block {
	uint64_t hash, number;
};

enum ring_inode_state {
	RING_EMPTY,
	RING_FORGOTTEN, /* it is not, or no longer, one of the files */
	RING_KNOWN,
	/*
	 * It has lost its last name among the files, and may still be open. If it is seen with a
	 * link, it was moved out or its number was used again, and it is forgotten.
	 */
	RING_UNLINKED,
};

struct ring_inode {
	uint64_t device, inode;
	uint64_t size;
	uint32_t file;
	uint32_t state;
};

struct ring_path {
	struct ring_inode inode; /* RING_KNOWN for a regular file, which the command keeps open */
	uint64_t named; /* the path still leads to it */
	char path[RING_PATH_MAX];
};

#define RING_OWN_LINE __attribute__((aligned(64)))

struct capture_ring {
	uint32_t version;
	uint32_t flags;
	uint32_t reader; /* its process */
	uint32_t path_count;
	uint32_t has_directory; /* otherwise @inodes is empty */
	uint64_t schedule; /* the seed of the threads' order, or 0 to leave it to Valgrind */
	uint64_t output_device, output_inode;
	uint32_t generation; /* changes when an inode joins or leaves the files */
	uint32_t started; /* processes that the tool has started in */
	uint32_t sharers; /* those of them that are alive, and can write shared memory */
	uint32_t threads, spaces, stacks, blocks; /* the last numbers given out */

	uint32_t lock RING_OWN_LINE; /* the holder's process, or 0; a futex */
	uint32_t contended;
	uint32_t turns;
	uint32_t call_lock, call_contended; /* as the two above */
	uint64_t head; /* positions count bytes, and never wrap */
	uint64_t waited; /* the head after the last RING_WAIT */

	uint64_t tail RING_OWN_LINE; /* its low half is a futex */
	uint64_t wanted; /* the tail that the writer sleeps for, or 0 */
	uint32_t bell; /* a futex, on which the reader sleeps */

	char reread_path[64] RING_OWN_LINE; /* in /proc, for RING_REREAD */
	struct ring_path paths[CAPTURE_MAX_PATHS];
	struct ring_inode inodes[RING_INODES]; /* those in directories; a hash table */
	struct ring_block known_blocks[RING_BLOCKS]; /* another, under @lock */
	uint64_t turn_table[RING_TURN_WORDS]; /* the tool's own, under @lock */
	/* A record is never split: the last of a lap runs on past RING_BYTES. */
	uint8_t bytes[RING_BYTES + sizeof(struct capture_record) + CAPTURE_MAX_DATA] RING_OWN_LINE;
};

/* The inode's entry, or the empty one that it would take. Entries are never taken out. */
static inline struct ring_inode *ring_inode_slot(struct capture_ring *ring, uint64_t device,
						 uint64_t inode)
{
	/* Neighbouring inodes get neighbouring entries, so that few pages are touched. */
	for (uint64_t i = device * 0x9e3779b97f4a7c15ULL + inode, step = 1;; i += step++) {
		struct ring_inode *slot = &ring->inodes[i % RING_INODES];

		if (__atomic_load_n(&slot->state, __ATOMIC_ACQUIRE) == RING_EMPTY ||
		    (slot->inode == inode && slot->device == device))
			return slot;
	}
}

#endif
