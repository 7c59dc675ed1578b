/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Paths, which need not exist. The caller frees each that is returned as char *. */
#ifndef EADR_PROCESS_PATHS_H
#define EADR_PROCESS_PATHS_H

char *path_absolute(const char *path);
/* Absolute, with no "." or "..", and with no symbolic link in the part that exists. */
char *path_real(const char *path);
/* Takes "." and "NAME/.." out by the text alone. A relative path keeps its leading "..". */
char *path_normal(const char *path);
/* What follows @top in @path: nothing, or a slash and more. NULL if @path is not at or under it. */
const char *path_under(const char *path, const char *top);

#endif
