/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The writing end of the ring. */
#ifndef EADR_CAPTURE_TOOL_RING_H
#define EADR_CAPTURE_TOOL_RING_H

#include "tool.h"

extern struct capture_ring *ring;

/* Exits on failure. */
void ring_attach(const HChar *path);
void ring_forked(void);
/* Neither counts: one ring_unlock() undoes any number of ring_lock(). */
void ring_lock(void);
void ring_unlock(void);
/* Lets go of the ring's lock, and may run the process's other threads while it waits. */
void ring_lock_calls(ThreadId tid);
/* Does nothing unless @tid holds that lock. */
void ring_unlock_calls(ThreadId tid);
/* Takes the lock and keeps it. Returns the head, with room for a record and @size bytes. */
struct capture_record *ring_reserve(UInt size);
/* Waits until the command has dealt with every record. */
void ring_drain(void);
/* The persistent file that has this inode, or NULL. */
struct ring_inode *file_by_number(ULong device, ULong inode);

/* Takes the lock and keeps it. @data has @record->size bytes. Inline, so that @record is built in place. */
static inline __attribute__((always_inline)) void ring_put(const struct capture_record *record,
							   const void *data)
{
	UInt size = record->size;
	struct capture_record *slot = ring_reserve(size);

	*slot = *record;
	if (size == 8)
		__builtin_memcpy(slot + 1, data, 8);
	else if (size)
		VG_(memcpy)(slot + 1, data, size);
	__atomic_store_n(&ring->head, ring->head + capture_record_bytes(size), __ATOMIC_RELEASE);
}

#endif
