/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Output files, which never replace an image, a key or one of the command's inputs. */
#ifndef EADR_PROCESS_OUTFILE_H
#define EADR_PROCESS_OUTFILE_H

#include <stdio.h>

/* Guards @path ("-" is standard input) under any name. @what is as in "the trace". */
void outfile_protect(const char *path, const char *what);
/* Stops guarding files that have been removed, since a new file may get the same inode. */
void outfile_forget_removed(void);
/*
 * The rest return negative errnos, with eadr_errmsg() set. This one fails if @path is guarded,
 * or is an image's key.
 */
int outfile_check(const char *path);
/* Refuses those, and images. @path "-" is standard output. @mode is "w", "a" or "a+". */
int outfile_open(const char *path, const char *mode, FILE **file);
/* Also reports any earlier write that failed. */
int outfile_close(FILE *file, const char *path);

#endif
