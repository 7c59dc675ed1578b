// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "file_scan.h"
#include "user/capture/open_with_chmod.h"
#include "user/common/process/alloc.h"
#include "user/common/process/paths.h"

int file_scan_start(struct file_scan *scan, const struct capture_request *request,
		    struct capture_ring *ring, struct capture_info *info)
{
	*scan = (struct file_scan){ .ring = ring,
				    .info = info,
				    .paths = request->paths,
				    .no_contents = request->no_contents,
				    .fd = -1 };
	if (request->path_count > CAPTURE_MAX_PATHS)
		return eadr_fail(-E2BIG, "--pmem takes at most %d paths; name their directory",
				 CAPTURE_MAX_PATHS);
	reserve(&scan->files, &scan->file_room, request->path_count + 1, sizeof(*scan->files));
	for (size_t i = 0; i < request->path_count; i++) {
		/* The program may change its directory. */
		char *absolute = path_absolute(request->paths[i]);
		int length = snprintf(ring->paths[i].path, RING_PATH_MAX, "%s", absolute);

		free(absolute);
		if (length >= RING_PATH_MAX)
			return eadr_fail(-ENAMETOOLONG, "%s: the path is too long",
					 request->paths[i]);
		ring->paths[i].inode.file = i;
		scan->files[scan->file_count++] = (struct scanned_file){ &ring->paths[i].inode };
	}
	scan->path_count = request->path_count;
	return 0;
}

/* Takes over @text. */
static void add_step(struct scan_steps *steps, struct capture_record record, char *text)
{
	reserve(&steps->items, &steps->room, steps->count + 1, sizeof(*steps->items));
	steps->items[steps->count++] = (struct scan_step){ record, text };
}

static void clear_steps(struct scan_steps *steps)
{
	while (steps->count)
		free(steps->items[--steps->count].text);
}

#define RECORD(...) ((struct capture_record){ __VA_ARGS__ })

static bool is_same(const struct ring_inode *inode, const struct stat *st)
{
	return inode->device == st->st_dev && inode->inode == st->st_ino;
}

bool file_scan_is_astray(const struct file_scan *scan, size_t index)
{
	const struct ring_path *path = &scan->ring->paths[index];
	struct stat st;

	return stat(scan->paths[index], &st) ? path->named : !is_same(&path->inode, &st);
}

static void publish(struct file_scan *scan, struct ring_inode *inode, uint32_t file,
		    const struct stat *st, enum ring_inode_state state)
{
	inode->device = st->st_dev;
	inode->inode = st->st_ino;
	inode->size = S_ISREG(st->st_mode) ? st->st_size : 0;
	inode->file = file;
	__atomic_store_n(&inode->state, state, __ATOMIC_RELEASE);
	__atomic_add_fetch(&scan->ring->generation, 1, __ATOMIC_SEQ_CST);
}

static int add_regular(struct file_scan *scan, uint32_t file, const char *path,
		       const struct stat *st)
{
	uint64_t size = st->st_size;

	if (size > CAPTURE_MAX_SIZE)
		return eadr_fail(-EFBIG, "%s is larger than any region: the limit is 1 TiB", path);
	add_step(&scan->steps, RECORD(CAPTURE_CREATE, .file = file, .offset = st->st_mode), NULL);
	if (size)
		add_step(&scan->steps,
			 RECORD(CAPTURE_RESIZE, CAPTURE_EXISTING, .file = file, .offset = size),
			 NULL);
	if (size && !scan->no_contents)
		add_step(&scan->steps, RECORD(CAPTURE_FOUND, .file = file, .length = size),
			 format_text("%s", path));
	return 0;
}

static int identify(struct file_scan *scan, const char *path, const struct stat *st,
		    uint32_t *file);

/* Sockets, pipes and devices hold nothing that could be lost, and count as absent. */
static int file_at(struct file_scan *scan, const char *path, uint32_t *file)
{
	struct stat st;

	*file = CAPTURE_NO_FILE;
	if (lstat(path, &st))
		return errno == ENOENT ? 0 : eadr_fail_errno("--pmem: %s", path);
	if (!S_ISREG(st.st_mode) && !S_ISDIR(st.st_mode) && !S_ISLNK(st.st_mode))
		return 0;
	return identify(scan, path, &st, file);
}

static int is_entry(const struct dirent *entry)
{
	return strcmp(entry->d_name, ".") && strcmp(entry->d_name, "..");
}

static int add_directory(struct file_scan *scan, uint32_t directory, const char *path,
			 const struct stat *st)
{
	struct dirent **entries;
	int count = scandir(path, &entries, is_entry, alphasort), err = 0;

	if (count < 0)
		return eadr_fail_errno("cannot read %s", path);
	add_step(&scan->steps, RECORD(CAPTURE_CREATE, .file = directory, .offset = st->st_mode),
		 NULL);
	for (int i = 0; i < count; i++) {
		char *child = format_text("%s/%s", path, entries[i]->d_name);
		uint32_t file = CAPTURE_NO_FILE;

		if (!err)
			err = file_at(scan, child, &file);
		if (!err && file != CAPTURE_NO_FILE) {
			scan->files[file].links++;
			add_step(&scan->steps,
				 RECORD(CAPTURE_ENTRY, CAPTURE_EXISTING, .file = file,
					.offset = directory),
				 format_text("%s", entries[i]->d_name));
		}
		free(child);
		free(entries[i]);
	}
	free(entries);
	return err;
}

static int add_symlink(struct file_scan *scan, uint32_t file, const char *path,
		       const struct stat *st)
{
	char target[PATH_MAX] = "";

	if (readlink(path, target, sizeof(target) - 1) < 0)
		return eadr_fail_errno("cannot read %s", path);
	add_step(&scan->steps, RECORD(CAPTURE_CREATE, .file = file, .offset = st->st_mode),
		 format_text("%s", target));
	return 0;
}

/* The number of a file in a directory. One that is new gets the steps that make it. */
static int identify(struct file_scan *scan, const char *path, const struct stat *st, uint32_t *file)
{
	struct ring_inode *inode = ring_inode_slot(scan->ring, st->st_dev, st->st_ino);

	if (inode->state == RING_KNOWN) {
		*file = inode->file;
		return 0;
	}
	if (scan->file_count == CAPTURE_MAX_FILES)
		return eadr_fail(
			-E2BIG,
			"%s is one file too many: a capture has at most %u, with those that the program makes and removes",
			path, CAPTURE_MAX_FILES);
	*file = scan->file_count++;
	reserve(&scan->files, &scan->file_room, scan->file_count, sizeof(*scan->files));
	scan->files[*file] = (struct scanned_file){ inode };
	publish(scan, inode, *file, st, RING_KNOWN);
	scan->ring->has_directory = true;
	if (S_ISDIR(st->st_mode))
		return add_directory(scan, *file, path, st);
	return S_ISLNK(st->st_mode) ? add_symlink(scan, *file, path, st) :
				      add_regular(scan, *file, path, st);
}

/* A regular file that the user named stays open, so its inode's number is never used again. */
static int adopt(struct file_scan *scan, size_t index, const struct stat *st)
{
	const char *path = scan->paths[index];
	int *fd = &scan->info->paths[index].fd;

	for (size_t i = 0; i < scan->path_count; i++) {
		struct ring_path *other = &scan->ring->paths[i];

		if (i == index || !is_same(&other->inode, st))
			continue;
		if (!file_scan_is_astray(scan, i) && other->named)
			return eadr_fail(-EINVAL, "--pmem: %s and %s are the same file",
					 scan->paths[i], path);
		/* It was renamed from one of the paths to another. */
		other->inode.state = RING_FORGOTTEN;
		other->inode.inode = 0;
		if (scan->info->paths[i].fd >= 0)
			close(scan->info->paths[i].fd);
		scan->info->paths[i].fd = -1;
	}
	if (*fd >= 0)
		close(*fd);
	*fd = S_ISREG(st->st_mode) ? open_with_chmod(path, O_RDONLY) : -1;
	if (S_ISREG(st->st_mode) && *fd < 0)
		return eadr_fail_errno("cannot read %s", path);
	publish(scan, &scan->ring->paths[index].inode, index, st,
		*fd >= 0 ? RING_KNOWN : RING_FORGOTTEN);
	return 0;
}

/* @changes gets an entry if the path no longer leads to the file that we know. */
static int look_at_path(struct file_scan *scan, size_t index, struct scan_steps *changes)
{
	struct ring_path *known = &scan->ring->paths[index];
	const char *path = scan->paths[index];
	uint32_t file = CAPTURE_NO_FILE;
	struct stat st;
	bool exists = !stat(path, &st);
	int err = 0;

	if (!exists && errno != ENOENT)
		return eadr_fail_errno("--pmem: %s", path);
	if (exists == known->named && (!exists || is_same(&known->inode, &st)))
		return 0;
	if (exists && !S_ISREG(st.st_mode) && !S_ISDIR(st.st_mode))
		return eadr_fail(-EINVAL, "--pmem: %s is not a regular file or a directory", path);
	if (exists) {
		file = index;
		err = adopt(scan, index, &st);
		if (!err)
			err = S_ISDIR(st.st_mode) ? identify(scan, path, &st, &file) :
						    add_regular(scan, file, path, &st);
	}
	known->named = exists;
	add_step(changes, RECORD(CAPTURE_ENTRY, CAPTURE_TOP, .file = file, .offset = index), NULL);
	return err;
}

static uint32_t file_of_entry(const struct capture_info *info, const struct scan_step *entry)
{
	uint32_t name = entry->text ? capture_find_name(info, entry->record.offset, entry->text) :
				      entry->record.offset;

	return name == CAPTURE_NO_NAME ? CAPTURE_NO_FILE : info->names[name].file;
}

static int look_at_name(struct file_scan *scan, struct scan_step *entry, struct scan_steps *changes)
{
	char *directory = capture_file_path(scan->info, entry->record.offset);
	char *path = format_text("%s/%s", directory, entry->text);
	uint32_t file;
	int err = file_at(scan, path, &file);

	entry->record.file = file;
	if (!err && file != file_of_entry(scan->info, entry))
		add_step(changes, entry->record, format_text("%s", entry->text));
	free(directory);
	free(path);
	return err;
}

static void drop_link(struct file_scan *scan, uint32_t file)
{
	const struct capture_info *info = scan->info;
	struct ring_inode *inode;

	if (file == CAPTURE_NO_FILE || file < scan->path_count || --scan->files[file].links)
		return;
	inode = scan->files[file].inode;
	if (inode->file == file && inode->state == RING_KNOWN)
		inode->state = RING_UNLINKED;
	for (uint32_t name = info->files[file].first_name; name != CAPTURE_NO_NAME;
	     name = info->names[name].next)
		drop_link(scan, info->names[name].file);
}

/* The files come first, with no names. All the names then change in one step, as in rename(). */
static int look(struct file_scan *scan)
{
	struct scan_steps changes = {};
	int err = 0;

	for (size_t i = 0; !err && i < scan->names.count; i++)
		err = look_at_name(scan, &scan->names.items[i], &changes);
	for (size_t i = 0; !err && i < scan->path_count; i++)
		err = look_at_path(scan, i, &changes);
	clear_steps(&scan->names);
	for (size_t i = 0; i < changes.count; i++) {
		struct scan_step *change = &changes.items[i];

		if (!err && change->record.file != CAPTURE_NO_FILE)
			scan->files[change->record.file].links++;
		change->record.flags |= i + 1 < changes.count ? CAPTURE_MORE : 0;
		add_step(&scan->steps, change->record, change->text);
	}
	for (size_t i = 0; !err && i < changes.count; i++)
		drop_link(scan, file_of_entry(scan->info, &changes.items[i]));
	free(changes.items);
	return err;
}

static int add_tmpfile(struct file_scan *scan, const uint8_t *data)
{
	struct ring_identity identity;
	uint32_t file;

	memcpy(&identity, data, offsetof(struct ring_identity, path));
	return identify(scan, "a file of O_TMPFILE",
			&(struct stat){ .st_dev = identity.device,
					.st_ino = identity.inode,
					.st_mode = S_IFREG | (identity.mode & ALLPERMS) },
			&file);
}

static void sync_device(struct file_scan *scan, uint64_t device)
{
	for (uint32_t file = 0; file < scan->file_count; file++) {
		const struct ring_inode *inode = scan->files[file].inode;

		if (device != RING_ANY_DEVICE && inode->device != device)
			continue;
		if (inode->state == RING_KNOWN && inode->file == file)
			add_step(&scan->steps,
				 RECORD(CAPTURE_SYNC, CAPTURE_METADATA, .file = file,
					.length = scan->info->files[file].size),
				 NULL);
		if (file < scan->path_count)
			add_step(&scan->steps, RECORD(CAPTURE_SYNC, CAPTURE_PARENT, .file = file),
				 NULL);
	}
}

int file_scan_ask(struct file_scan *scan, const struct capture_record *record, const uint8_t *data)
{
	const char *reread = scan->ring->reread_path;

	scan->cause = *record;
	switch (record->kind) {
	case RING_NAME:
		add_step(&scan->names, RECORD(CAPTURE_ENTRY, .offset = record->file),
			 format_text("%.*s", record->size, data));
		return 0;
	case RING_REREAD:
		add_step(&scan->steps,
			 RECORD(CAPTURE_WRITE, .file = record->file, .offset = record->offset,
				.length = record->length),
			 format_text("%.*s", (int)sizeof(scan->ring->reread_path), reread));
		return 0;
	case RING_TMPFILE:
		return add_tmpfile(scan, data);
	case RING_SYNC_DEVICE:
		sync_device(scan, record->offset);
		return 0;
	default:
		return look(scan);
	}
}

static int open_range(struct file_scan *scan, const struct scan_step *step)
{
	uint32_t file = step->record.file;

	scan->walk = (struct extent_walk){};
	scan->fd = file < scan->path_count ? fcntl(scan->info->paths[file].fd, F_DUPFD_CLOEXEC, 0) :
					     open_with_chmod(step->text, O_RDONLY);
	return scan->fd < 0 ? eadr_fail_errno("cannot read %s", step->text) : 0;
}

/* A new file starts as zeros, so those are left out of what it is found to hold. */
static int read_next(struct file_scan *scan, struct scan_step *step, struct capture_record *record)
{
	struct capture_record *range = &step->record;
	uint64_t end = range->offset + range->length, at = range->offset;
	bool found = range->kind == CAPTURE_FOUND;
	int err = scan->fd < 0 ? open_range(scan, step) : 0;

	while (!err && at < end &&
	       (at = found ? extent_seek(&scan->walk, scan->fd, at, end) : at) < end) {
		size_t length = MIN(CAPTURE_MAX_DATA - at % CAPTURE_MAX_DATA, end - at);
		ssize_t got = pread(scan->fd, scan->page, length, at);

		if (got < 0)
			return eadr_fail_errno("cannot read %s", step->text);
		*record = RECORD(range->kind, .file = range->file, .size = got, .offset = at,
				 .length = got);
		at += length;
		range->offset = at;
		range->length = end - at;
		if (got && (!found || *scan->page || memcmp(scan->page, scan->page + 1, got - 1)))
			return 1;
	}
	if (scan->fd >= 0)
		close(scan->fd);
	scan->fd = -1;
	return err;
}

int file_scan_next(struct file_scan *scan, struct capture_record *record, const uint8_t **data)
{
	int result = 0;

	while (!result && scan->next_step < scan->steps.count) {
		struct scan_step *step = &scan->steps.items[scan->next_step];

		if (step->record.kind == CAPTURE_FOUND || step->record.kind == CAPTURE_WRITE) {
			*data = scan->page;
			result = read_next(scan, step, record);
			scan->next_step += !result;
		} else {
			*record = step->record;
			record->size = step->text ? strlen(step->text) : 0;
			*data = (const uint8_t *)step->text;
			scan->next_step++;
			result = 1;
		}
	}
	record->thread = scan->cause.thread;
	record->stack = scan->cause.stack;
	if (!result) {
		clear_steps(&scan->steps);
		scan->next_step = 0;
	}
	return result;
}

void file_scan_free(struct file_scan *scan)
{
	for (size_t i = 0; i < scan->path_count; i++)
		if (scan->info->paths[i].fd >= 0)
			close(scan->info->paths[i].fd);
	if (scan->ring && scan->fd >= 0)
		close(scan->fd);
	clear_steps(&scan->names);
	clear_steps(&scan->steps);
	free(scan->names.items);
	free(scan->steps.items);
	free(scan->files);
}
