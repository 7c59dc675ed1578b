// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "file.h"
#include "user/common/error.h"

/* A pipe is read to its end first, so that one that does not fit changes nothing. */
#define MAX_PIPE_BYTES (1 << 30)

static int too_long(const char *path, uint64_t room)
{
	return eadr_fail(-ERANGE,
			 "%s goes out of range: the region has only %" PRIu64
			 " bytes from there on",
			 path, room);
}

static int read_stream(FILE *stream, const char *path, uint64_t room, struct script_file *file)
{
	for (size_t capacity = 65536;; capacity *= 2) {
		char *data = realloc(file->data, capacity + 1);

		if (!data)
			return eadr_fail_errno("cannot read %s", path);
		file->data = data;
		file->size += fread(data + file->size, 1, capacity + 1 - file->size, stream);
		if (ferror(stream))
			return eadr_fail_errno("cannot read %s", path);
		if (file->size > room)
			return too_long(path, room);
		if (file->size <= capacity)
			return 0;
		if (file->size > MAX_PIPE_BYTES)
			return eadr_fail(-EFBIG, "%s gives more than 1 GiB, the limit for a pipe",
					 path);
	}
}

static int read_file(FILE *stream, const char *path, uint64_t room, struct script_file *file)
{
	struct stat st;
	void *data;

	if (fstat(fileno(stream), &st) || !S_ISREG(st.st_mode))
		return read_stream(stream, path, room, file);
	data = mmap(NULL, st.st_size, PROT_READ, MAP_PRIVATE, fileno(stream), 0);
	if (data == MAP_FAILED)
		return read_stream(stream, path, room, file);
	*file = (struct script_file){ .data = data, .size = st.st_size, .mapped = true };
	return file->size > room ? too_long(path, room) : 0;
}

int script_file_read(const char *path, uint64_t room, struct script_file *file)
{
	FILE *stream = fopen(path, "re");
	int err;

	*file = (struct script_file){};
	if (!stream)
		return eadr_fail_errno("cannot open %s", path);
	err = read_file(stream, path, room, file);
	fclose(stream);
	if (err)
		script_file_free(file);
	return err;
}

void script_file_free(struct script_file *file)
{
	if (file->mapped)
		munmap(file->data, file->size);
	else
		free(file->data);
	*file = (struct script_file){};
}
