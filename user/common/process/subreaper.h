/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* For a forked process that adopts its orphaned descendants, and must leave none behind. */
#ifndef EADR_PROCESS_SUBREAPER_H
#define EADR_PROCESS_SUBREAPER_H

#include <stddef.h>
#include <sys/types.h>

/* Closes every descriptor but the standard ones and those in @kept. */
void close_other_fds(const int *kept, size_t count);
/* Reads /proc/@pid/@what as a string, and returns its length. */
size_t read_proc_file(pid_t pid, const char *what, char *text, size_t size);
/*
 * Sends SIGKILL to each child, after @seen if that is not NULL. Their own children become ours
 * as they die, so call it again after each wait, until there is none.
 */
void kill_children(void (*seen)(pid_t pid, void *arg), void *arg);

#endif
