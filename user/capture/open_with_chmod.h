/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef EADR_CAPTURE_OPEN_WITH_CHMOD_H
#define EADR_CAPTURE_OPEN_WITH_CHMOD_H

/*
 * open() of one of the program's files, while the program waits or has gone. PMDK makes a pool
 * with no permissions, and gives it some when it is whole. So where the user owns the file, it
 * has the owner's permissions for the moment of the call.
 */
int open_with_chmod(const char *path, int flags);

#endif
