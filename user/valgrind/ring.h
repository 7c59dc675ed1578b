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
/* Takes the lock and keeps it. @data has @record->size bytes. */
void ring_put(const struct capture_record *record, const void *data);
/* Waits until the command has dealt with every record. */
void ring_drain(void);
/* The persistent file that has this inode, or NULL. */
struct ring_inode *file_by_number(ULong device, ULong inode);

#endif
