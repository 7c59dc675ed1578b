// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* An update first takes out what is wrong or out of date, and then makes what is missing. */
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "copy.h"
#include "redirect.h"
#include "user/common/process/temp_folder.h"

#define MAX_POOL_SET (1 << 20)

struct update {
	struct copy *copy;
	const struct state *state;
	const uint8_t *image;
	bool fresh; /* its bytes are not the trace's, so they have no digest */
};

void copy_init(struct copy *copy, struct trace *trace, const char *folder, const char *output,
	       enum copy_watching watched)
{
	char *first = copy_name(trace->info, 0);

	*copy = (struct copy){ trace, format_text("%s", folder),
			       format_text("%s/%s", folder, first), format_text("%s", output) };
	copy->present = need_memory(calloc(trace->info->name_count, sizeof(*copy->present)));
	copy->inodes = need_memory(calloc(trace->inode_count + 1, sizeof(*copy->inodes)));
	copy_watch_init(&copy->watch, trace, watched);
	free(first);
}

/* The directory @inode's first name, or for NO_INODE the first of the user's paths. */
static uint32_t first_name(const struct trace *trace, uint32_t inode)
{
	return inode == NO_INODE ? 0 : trace->info->files[trace->inodes[inode].file].first_name;
}

static uint32_t next_name(const struct capture_info *info, uint32_t name)
{
	if (name >= info->path_count)
		return info->names[name].next;
	return name + 1 < info->path_count ? name + 1 : CAPTURE_NO_NAME;
}

#define for_each_name(name, trace, inode)                              \
	for (name = first_name(trace, inode); name != CAPTURE_NO_NAME; \
	     name = next_name((trace)->info, name))

/* Each directory above @name must have been placed in this update. */
static char *path_of(const struct copy *copy, uint32_t name)
{
	const struct capture_info *info = copy->trace->info;
	char *part, *path;

	if (name < info->path_count) {
		part = copy_name(info, name);
		path = format_text("%s/%s", copy->folder, part);
	} else {
		part = path_of(
			copy,
			copy->inodes[copy->trace->inode_of[info->names[name].directory]].name);
		path = format_text("%s/%s", part, info->names[name].text);
	}
	free(part);
	return path;
}

char *copy_path_of(const struct copy *copy, uint32_t inode)
{
	return copy->inodes[inode].update == copy->updates ?
		       path_of(copy, copy->inodes[inode].name) :
		       NULL;
}

static void place(struct copy *copy, uint32_t name, uint32_t inode)
{
	copy->present[name] = inode;
	copy->inodes[inode].name = name;
	copy->inodes[inode].update = copy->updates;
}

static const struct trace_page *page_of(const struct trace *trace, uint32_t inode, uint32_t index)
{
	return &trace->pages[trace->pages_in_order[trace->inodes[inode].first_page + index]];
}

static uint64_t digest_of(const struct update *update, uint32_t inode)
{
	const struct trace *trace = update->copy->trace;
	const struct view_inode *view = &update->copy->view.inodes[inode];
	uint64_t digest = eadr_scramble(eadr_scramble(view->size) + view->mode);

	for (uint32_t i = 0; i < trace->inodes[inode].page_count; i++) {
		const struct trace_page *page = page_of(trace, inode, i);

		if (page->offset < view->size && page_is_visible(trace, update->state, page))
			digest += eadr_scramble(eadr_scramble(i) + page->digest);
	}
	return update->fresh ? eadr_scramble(update->copy->updates) : digest;
}

static void forget(struct copy *copy, uint32_t name)
{
	uint32_t inode = copy->present[name], child;

	copy->present[name] = NO_INODE;
	if (inode != NO_INODE)
		for_each_name(child, copy->trace, inode) forget(copy, child);
}

static bool is_ours(const struct copy *copy, uint32_t directory, const char *text)
{
	const struct trace *trace = copy->trace;
	bool ours = !strcmp(text, ".") || !strcmp(text, "..");
	uint32_t name;

	if (directory != NO_INODE) {
		name = capture_find_name(trace->info, trace->inodes[directory].file, text);
		return ours || (name != CAPTURE_NO_NAME && copy->present[name] != NO_INODE);
	}
	for (name = 0; !ours && name < trace->info->path_count; name++) {
		char *own = copy_name(trace->info, name);

		ours = copy->present[name] != NO_INODE && !strcmp(own, text);
		free(own);
	}
	return ours;
}

static void remove_strangers(struct copy *copy, uint32_t directory)
{
	char *path = directory == NO_INODE ? format_text("%s", copy->folder) :
					     copy_path_of(copy, directory);
	DIR *entries = opendir(path);
	const struct dirent *entry;

	while (entries && (entry = readdir(entries)))
		if (!is_ours(copy, directory, entry->d_name))
			remove_tree(dirfd(entries), entry->d_name);
	if (entries)
		closedir(entries);
	free(path);
}

static void prune(struct update *update, uint32_t directory)
{
	struct copy *copy = update->copy;
	struct watched_inode *watched =
		&copy->watch.watched[directory == NO_INODE ? copy->trace->inode_count : directory];
	uint32_t name;

	for_each_name(name, copy->trace, directory)
	{
		uint32_t inode = copy->present[name];
		bool replaced = copy->watch.replaced[name];
		char *path;

		copy->watch.replaced[name] = false;
		if (inode == NO_INODE)
			continue;
		if (!replaced && inode == copy->view.named[name] &&
		    !copy->watch.watched[inode].changed &&
		    copy->inodes[inode].digest == digest_of(update, inode)) {
			place(copy, name, inode);
			if (S_ISDIR(copy->view.inodes[inode].mode))
				prune(update, inode);
			continue;
		}
		path = path_of(copy, name);
		remove_tree(AT_FDCWD, path);
		free(path);
		forget(copy, name);
	}
	if (watched->has_strangers)
		remove_strangers(copy, directory);
	watched->has_strangers = false;
}

static bool write_at(int fd, const void *bytes, uint64_t length, uint64_t offset)
{
	for (uint64_t done = 0; done < length;) {
		ssize_t count =
			pwrite(fd, (const char *)bytes + done, length - done, offset + done);

		if (count <= 0)
			return false;
		done += count;
	}
	return true;
}

/* Pages that follow each other in both the image and the file are written together. */
static bool write_pages(const struct update *update, uint32_t inode, int fd)
{
	const struct trace *trace = update->copy->trace;
	uint64_t size = update->copy->view.inodes[inode].size;
	uint32_t total = trace->inodes[inode].page_count;

	for (uint32_t i = 0, count; i < total; i += count ?: 1) {
		const struct trace_page *first = page_of(trace, inode, i);

		for (count = 0; i + count < total; count++) {
			const struct trace_page *page = page_of(trace, inode, i + count);

			if (page != first + count ||
			    page->offset != first->offset + (uint64_t)count * PAGE_BYTES ||
			    page->offset >= size || !page_is_visible(trace, update->state, page))
				break;
		}
		if (count && !write_at(fd, update->image + (first - trace->pages) * PAGE_BYTES,
				       MIN((uint64_t)count * PAGE_BYTES, size - first->offset),
				       first->offset))
			return false;
	}
	return true;
}

static int redirect_parts(const struct update *update, uint32_t inode, int fd, const char *path)
{
	const struct copy *copy = update->copy;
	uint64_t size = copy->view.inodes[inode].size;
	char start[sizeof(POOL_SET_MAGIC)] = "", *text, *name = NULL, *redirected = NULL;
	int err;

	if (size > MAX_POOL_SET || pread(fd, start, sizeof(start) - 1, 0) < 0 ||
	    strcmp(start, POOL_SET_MAGIC))
		return 0;
	text = need_memory(calloc(size + 1, 1));
	/* In any other state the text may be torn. */
	if (update->state->point == copy->trace->last_point && !update->state->count)
		name = inode_path(copy->trace, inode);
	if (pread(fd, text, size, 0) < 0)
		err = eadr_fail_errno("cannot read %s", path);
	else
		err = redirect_pool_set(copy->trace->info, copy->folder, name, text, &redirected);
	if (!err && (ftruncate(fd, 0) || !write_at(fd, redirected, strlen(redirected), 0)))
		err = eadr_fail_errno("cannot write %s", path);
	free(redirected);
	free(name);
	free(text);
	return err;
}

static int make_regular(struct update *update, uint32_t inode, const char *path)
{
	const struct view_inode *view = &update->copy->view.inodes[inode];
	int err, fd = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);

	if (fd < 0)
		return eadr_fail_errno("cannot write %s", path);
	copy_watch_add(&update->copy->watch, inode, path);
	if (ftruncate(fd, view->size) || !write_pages(update, inode, fd) ||
	    fchmod(fd, view->mode & ACCESSPERMS))
		err = eadr_fail_errno("cannot write %s", path);
	else
		err = redirect_parts(update, inode, fd, path);
	if (close(fd) && !err)
		err = eadr_fail_errno("cannot write %s", path);
	return err;
}

static int make_link(struct update *update, uint32_t inode, const char *path)
{
	struct copy *copy = update->copy;
	const struct capture_info *info = copy->trace->info;
	char *target = redirect_link(info, copy->folder, path + strlen(copy->folder) + 1,
				     info->files[copy->trace->inodes[inode].file].target);
	int err = symlink(target, path) ? eadr_fail_errno("cannot make the link %s", path) : 0;

	copy->watch.watched[inode].changed = false;
	free(target);
	return err;
}

/* The owner can always enter and change a directory, since the next update must. */
static int make(struct update *update, uint32_t inode, const char *path)
{
	struct copy *copy = update->copy;
	uint32_t mode = copy->view.inodes[inode].mode;
	char *other = S_ISREG(mode) ? copy_path_of(copy, inode) : NULL;
	int err = 0;

	copy->inodes[inode].digest = digest_of(update, inode);
	if (S_ISLNK(mode))
		return make_link(update, inode, path);
	if (S_ISREG(mode) && !other)
		return make_regular(update, inode, path);
	if (other ? link(other, path) :
		    mkdir(path, 0700) || chmod(path, (mode & ACCESSPERMS) | 0700))
		err = eadr_fail_errno("cannot make %s", path);
	else if (!other)
		copy_watch_add(&copy->watch, inode, path);
	free(other);
	return err;
}

static int fill(struct update *update, uint32_t directory)
{
	struct copy *copy = update->copy;
	uint32_t name;
	int err = 0;

	for_each_name(name, copy->trace, directory)
	{
		uint32_t inode = copy->view.named[name];

		if (inode != NO_INODE && copy->present[name] == NO_INODE) {
			char *path = path_of(copy, name);

			err = make(update, inode, path);
			place(copy, name, inode);
			copy->watch.replaced[name] = false;
			free(path);
		}
		if (!err && inode != NO_INODE && S_ISDIR(copy->view.inodes[inode].mode))
			err = fill(update, inode);
		if (err)
			break;
	}
	return err;
}

static int start_again(struct copy *copy)
{
	remove_tree(AT_FDCWD, copy->folder);
	memset(copy->present, 0xff, copy->trace->info->name_count * sizeof(*copy->present));
	if (mkdir(copy->folder, 0700))
		return eadr_fail_errno("cannot make the folder %s", copy->folder);
	copy_watch_add(&copy->watch, copy->trace->inode_count, copy->folder);
	return 0;
}

static int update_files(const uint8_t *image, void *arg)
{
	struct update *update = arg;
	struct copy *copy = update->copy;
	int err = 0;

	update->image = update->image ?: image;
	if (copy->watch.watched[copy->trace->inode_count].changed)
		err = start_again(copy);
	if (err)
		return err;
	prune(update, NO_INODE);
	return fill(update, NO_INODE);
}

static int write_output(const struct copy *copy, uint64_t length)
{
	int fd, err = 0;

	unlink(copy->output);
	fd = open(copy->output, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (fd < 0 || !write_at(fd, copy->trace->output, length, 0))
		err = eadr_fail_errno("cannot write %s", copy->output);
	if (fd >= 0 && close(fd) && !err)
		err = eadr_fail_errno("cannot write %s", copy->output);
	return err;
}

int copy_update(struct copy *copy, const struct state *state, const uint8_t *image)
{
	struct update update = { copy, state, image, !!image };
	int err;

	copy->updates++;
	copy_watch_read(&copy->watch, false);
	view_make(&copy->view, copy->trace, state);
	err = state_visit(state, copy->trace, update_files, &update);
	copy_watch_read(&copy->watch, true);
	copy->watch.watched[copy->trace->inode_count].changed |= err != 0;
	return err ?: write_output(copy, copy->trace->points[state->point].output);
}

void copy_free(struct copy *copy)
{
	copy_watch_free(&copy->watch);
	view_free(&copy->view);
	free(copy->present);
	free(copy->inodes);
	free(copy->folder);
	free(copy->first);
	free(copy->output);
	*copy = (struct copy){};
}
