/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The files of a capture and their names, as they are after the last event that was given.
 *
 * Name N, below @path_count, is the Nth path that the user gave, and file N is whichever regular
 * file has that path. Directories, and all that lies in them, have higher numbers.
 */
#ifndef EADR_CAPTURE_FILES_H
#define EADR_CAPTURE_FILES_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/stat.h>

#include "user/common/capture_format.h"
#include "user/common/table.h"

#define CAPTURE_NO_NAME UINT32_MAX
#define POOL_SET_MAGIC "PMEMPOOLSET" /* starts a file in which PMDK lists a pool's parts */

struct capture_file {
	uint64_t size;
	uint32_t mode; /* as stat() gives it; 0 until the file is made */
	uint32_t name; /* the last that it was given */
	uint32_t first_name; /* in a directory */
	char *target; /* of a symbolic link */
};

/* A name in a directory keeps its number when it comes to lead to another file, or to none. */
struct capture_name {
	uint32_t directory; /* CAPTURE_NO_FILE for one of the user's paths */
	uint32_t file;
	uint32_t next; /* in the same directory */
	char *text;
};

struct capture_info {
	const char *name; /* for messages: the program, or the capture's file */
	char **argv; /* ends with NULL */
	unsigned int version; /* of the format */
	bool all_memory, dependences; /* as in struct capture_request */
	size_t path_count; /* 0 only with @all_memory */
	struct capture_path {
		char *real; /* absolute, with no symbolic link; NULL in version 1 */
		int fd; /* while the program is captured, its regular file; otherwise -1 */
	} paths[CAPTURE_MAX_PATHS];
	struct capture_file *files;
	struct capture_name *names;
	size_t file_count, file_room, name_count, name_room;
	struct eadr_table name_numbers;
	/* Once the events have ended. */
	int program_status; /* as a shell gives it */
	char *mismatch; /* how the files differed from a stored capture, or NULL */
};

/* Adds the next number, as a file that has not been made. */
void capture_add_file(struct capture_info *info);
/* The number of the name @text in @directory, or CAPTURE_NO_NAME. */
uint32_t capture_find_name(const struct capture_info *info, uint32_t directory, const char *text);
/* The same, but it adds a name that is new. A path of the user's is always added. */
uint32_t capture_add_name(struct capture_info *info, uint32_t directory, const char *text);
/* The user's path under which @name lies, or CAPTURE_NO_NAME. */
uint32_t capture_top_name(const struct capture_info *info, uint32_t name);
/* These begin with a path of the user's. The caller frees them. */
char *capture_name_path(const struct capture_info *info, uint32_t name);
char *capture_file_path(const struct capture_info *info, uint32_t file);
void capture_info_free(struct capture_info *info);

#endif
