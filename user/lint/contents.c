// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <unistd.h>

#include "contents.h"
#include "ranges.h"
#include "user/common/process/alloc.h"
#include "user/common/process/temp_folder.h"

#define PAGE RECONCILE_PAGE
#define FIRST_ROOM (1 << 20)

int contents_open(struct contents *contents, const struct capture_info *info)
{
	struct temp_folder folder = {};
	int err = temp_folder_make(&folder, "lint", 0);
	char *path;

	if (err)
		return err;
	path = format_text("%s/contents", folder.path);
	contents->fd = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (contents->fd < 0)
		err = eadr_fail_errno("cannot make %s", path);
	else
		contents->info = info;
	free(path);
	temp_folder_close(&folder, false);
	return err;
}

/* The space is taken first, so that a full disk is an error and not a signal. */
static int grow(struct contents *contents)
{
	size_t room = contents->room + MAX(contents->room / 4 / PAGE * PAGE, FIRST_ROOM);
	void *pages;

	errno = posix_fallocate(contents->fd, contents->room, room - contents->room);
	if (errno)
		return eadr_fail_errno("cannot keep a copy of the files under $TMPDIR");
	if (contents->pages)
		pages = mremap(contents->pages, contents->room, room, MREMAP_MAYMOVE);
	else
		pages = mmap(NULL, room, PROT_READ | PROT_WRITE, MAP_SHARED, contents->fd, 0);
	if (pages == MAP_FAILED)
		return eadr_fail_errno("cannot map the copy of the files");
	contents->pages = pages;
	contents->room = room;
	return 0;
}

static uint8_t *find_bytes(const struct contents *contents, uint32_t file, uint64_t offset)
{
	const struct eadr_entry *page =
		eadr_table_find(&contents->indexes, address_in(file, offset) / PAGE);

	return page ? contents->pages + page->value * PAGE + offset % PAGE : NULL;
}

static int add_page(struct contents *contents, uint32_t file, uint64_t offset)
{
	struct eadr_table *indexes = &contents->indexes;
	struct eadr_entry *end = need_memory(eadr_table_enter(&contents->ends, file, 0));
	int err = indexes->count * PAGE == contents->room ? grow(contents) : 0;

	if (err)
		return err;
	end->value = MAX(end->value, offset - offset % PAGE + PAGE);
	need_memory(eadr_table_enter(indexes, address_in(file, offset) / PAGE, indexes->count));
	return 0;
}

static int write_bytes(struct contents *contents, const struct capture_event *event)
{
	for (uint64_t done = 0; done < event->length;) {
		uint64_t offset = event->offset + done;
		uint64_t length = MIN(event->length - done, PAGE - offset % PAGE);
		uint8_t *bytes = find_bytes(contents, event->file, offset);
		int err = bytes ? 0 : add_page(contents, event->file, offset);

		if (err)
			return err;
		if (!bytes)
			continue;
		memcpy(bytes, event->data + done, length);
		done += length;
	}
	return 0;
}

static void cut(struct contents *contents, uint32_t file, uint64_t size)
{
	const struct eadr_entry *end = eadr_table_find(&contents->ends, file);

	for (uint64_t at = size; end && at < end->value; at += PAGE - at % PAGE) {
		uint8_t *bytes = find_bytes(contents, file, at);

		if (bytes)
			memset(bytes, 0, PAGE - at % PAGE);
	}
}

int contents_take(struct contents *contents, const struct capture_event *event)
{
	switch (event->kind) {
	case CAPTURE_STORE:
	case CAPTURE_STORE_NT:
	case CAPTURE_WRITE:
		return write_bytes(contents, event);
	case CAPTURE_CREATE:
		cut(contents, event->file, 0);
		return 0;
	case CAPTURE_RESIZE:
		if (!(event->flags & CAPTURE_APPEND))
			cut(contents, event->file, event->offset);
		return 0;
	default:
		return 0;
	}
}

static uint64_t size_of(const struct file_contents *view, uint32_t file)
{
	const struct contents *contents = view->owner;

	return contents->info->files[file].size;
}

static int read_page(const struct file_contents *view, uint32_t file, uint64_t offset,
		     uint8_t *bytes, size_t length)
{
	const uint8_t *held = find_bytes(view->owner, file, offset);

	if (held)
		memcpy(bytes, held, length);
	return !!held;
}

int contents_compare(struct contents *contents, struct mismatch *mismatch)
{
	return reconcile_compare(contents->info,
				 &(struct file_contents){ size_of, read_page, contents }, mismatch);
}

void contents_close(struct contents *contents)
{
	if (contents->pages)
		munmap(contents->pages, contents->room);
	if (contents->info)
		close(contents->fd);
	eadr_table_free(&contents->indexes);
	eadr_table_free(&contents->ends);
}
