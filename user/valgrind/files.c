// SPDX-License-Identifier: GPL-2.0-or-later
#include "events.h"
#include "files.h"
#include "mappings.h"
#include "ring.h"

void file_forget(const struct vki_stat *st)
{
	struct ring_inode *file = file_by_number(st->st_dev, st->st_ino);

	if (!file || file->file < ring->path_count)
		return;
	file->state = RING_FORGOTTEN;
	__atomic_add_fetch(&ring->generation, 1, __ATOMIC_SEQ_CST);
}

struct ring_inode *file_by_stat(const struct vki_stat *st)
{
	struct ring_inode *file = file_by_number(st->st_dev, st->st_ino);

	if (!file || file->state != RING_UNLINKED || !st->st_nlink)
		return file;
	file_forget(st);
	return NULL;
}

struct ring_inode *file_by_fd(Int fd, struct vki_stat *st)
{
	if (stat_fd(fd, st))
		return file_by_stat(st);
	*st = (struct vki_stat){};
	return NULL;
}

void file_resized(struct ring_inode *file, ULong size, UInt flags)
{
	if (size == file->size)
		return;
	file->size = size;
	event_send(WITH_FLAGS(CAPTURE_RESIZE, flags), file->file, size, 0, NULL);
}

/* The command reads the files for us: to close one here would drop the program's locks on it. */
void files_ask(UInt kind, UInt file, ULong offset, ULong length, const void *data)
{
	event_send(kind, file, offset, length, data);
	ring_drain();
	mappings_refresh();
}

Bool path_of_fd(Int fd, HChar path[RING_PATH_MAX])
{
	HChar link[32];
	SSizeT length;

	/* /proc/self has no files once the main thread has ended. */
	VG_(sprintf)(link, "/proc/thread-self/fd/%d", fd);
	length = VG_(readlink)(link, path, RING_PATH_MAX);
	if (length <= 0 || length >= RING_PATH_MAX)
		return False;
	path[length] = '\0';
	return True;
}

void file_report(UInt kind, ULong device, ULong inode, const HChar *path)
{
	struct ring_identity identity = { device, inode };
	SizeT length = VG_MIN(VG_(strlen)(path), sizeof(identity.path));

	VG_(memcpy)(identity.path, path, length);
	event_send(kind, 0, 0, offsetof(struct ring_identity, path) + length, &identity);
}

void file_report_fd(UInt kind, Int fd, const struct vki_stat *st)
{
	HChar path[RING_PATH_MAX];

	if (path_of_fd(fd, path))
		file_report(kind, st->st_dev, st->st_ino, path);
}
