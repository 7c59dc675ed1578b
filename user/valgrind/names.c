// SPDX-License-Identifier: GPL-2.0-or-later
/* The tool says which names a call may have changed. The command finds what they now lead to. */
#include "core.h"
#include "events.h"
#include "files.h"
#include "names.h"
#include "ring.h"

/* Linux's values, which Valgrind's headers lack. */
#define O_TMPFILE_BIT 020000000
#define NR_OPENAT2 437
#define NR_FCHMODAT2 452

/* A path in the program's memory, and the directory that it starts from. */
struct path {
	Int dir;
	const HChar *text;
};

static struct path in_cwd(UWord text)
{
	return (struct path){ VKI_AT_FDCWD, (const HChar *)text };
}

static struct path in_dir(const UWord *args)
{
	return (struct path){ args[0], (const HChar *)args[1] };
}

/* False if the call opens nothing. */
static Bool decode_open(UInt number, const UWord *args, struct path *path, UWord *flags)
{
	*path = number == __NR_open || number == __NR_creat ? in_cwd(args[0]) : in_dir(args);
	switch (number) {
	case __NR_creat:
		*flags = VKI_O_CREAT | VKI_O_TRUNC;
		return True;
	case __NR_open:
		*flags = args[1];
		return True;
	case __NR_openat:
		*flags = args[2];
		return True;
	case __NR_open_by_handle_at:
		path->text = "";
		*flags = args[2] & VKI_O_TRUNC;
		return True;
	case NR_OPENAT2: /* its structure starts with the flags */
		if (!VG_(am_is_valid_for_client)(args[2], sizeof(UWord), VKI_PROT_READ))
			return False;
		*flags = *(const UWord *)args[2];
		return True;
	default:
		return False;
	}
}

/* The names that any other call changes; returns how many. @makes says that the inode is new. */
static UInt decode_names(UInt number, const UWord *args, struct path paths[2], Bool *makes)
{
	*makes = number == __NR_mkdir || number == __NR_mkdirat || number == __NR_mknod ||
		 number == __NR_mknodat || number == __NR_symlink || number == __NR_symlinkat;
	switch (number) {
	case __NR_mkdir:
	case __NR_mknod:
	case __NR_rmdir:
	case __NR_unlink:
		paths[0] = in_cwd(args[0]);
		return 1;
	case __NR_mkdirat:
	case __NR_mknodat:
	case __NR_unlinkat:
		paths[0] = in_dir(args);
		return 1;
	case __NR_link:
	case __NR_symlink:
		paths[0] = in_cwd(args[1]);
		return 1;
	case __NR_symlinkat:
		paths[0] = in_dir(args + 1);
		return 1;
	case __NR_linkat:
		paths[0] = in_dir(args + 2);
		return 1;
	case __NR_rename:
		paths[0] = in_cwd(args[1]);
		paths[1] = in_cwd(args[0]);
		return 2;
	case __NR_renameat:
	case __NR_renameat2:
		paths[0] = in_dir(args + 2);
		paths[1] = in_dir(args);
		return 2;
	default:
		return 0;
	}
}

/* An access list sets the mode too. */
static Bool starts_with_path(UInt number)
{
	return number == __NR_truncate || number == __NR_chmod || number == __NR_setxattr ||
	       number == __NR_lsetxattr;
}

static Bool changes_attributes(UInt number)
{
	return starts_with_path(number) || number == __NR_fchmod || number == __NR_fsetxattr ||
	       number == __NR_fchmodat || number == NR_FCHMODAT2;
}

Bool names_start(UInt number, const UWord *args, Bool *existed)
{
	struct path paths[2];
	struct vki_stat st;
	UWord flags;
	Bool makes;

	if (!decode_open(number, args, paths, &flags))
		return changes_attributes(number) || decode_names(number, args, paths, &makes);
	if (!has_any(flags, VKI_O_CREAT | VKI_O_TRUNC)) {
		*existed = False;
		return has_any(flags, O_TMPFILE_BIT);
	}
	if (!stat_at(paths[0].dir, paths[0].text, 0, &st)) {
		*existed = !has_any(flags, VKI_O_CREAT);
		return True;
	}
	*existed = True;
	/* Opening a pipe waits for its other end, which may first need the lock. */
	return VKI_S_ISREG(st.st_mode);
}

/* Finds the directory that @path lies in. Returns its last name, in @buffer, or NULL. */
static const HChar *split(struct path path, HChar buffer[RING_PATH_MAX], struct vki_stat *parent)
{
	SizeT length = VG_(strlen)(path.text);
	HChar *slash;

	if (length >= RING_PATH_MAX)
		return NULL;
	VG_(strcpy)(buffer, path.text);
	while (length > 1 && buffer[length - 1] == '/')
		buffer[--length] = '\0';
	slash = VG_(strrchr)(buffer, '/');
	if (!slash)
		return stat_at(path.dir, ".", 0, parent) ? buffer : NULL;
	*slash = '\0';
	return stat_at(path.dir, slash == buffer ? "/" : buffer, 0, parent) ? slash + 1 : NULL;
}

/* Returns whether the name lies in one of the directories. */
static Bool send_name(struct path path)
{
	HChar buffer[RING_PATH_MAX];
	struct vki_stat parent;
	const HChar *name = ring->has_directory ? split(path, buffer, &parent) : NULL;
	const struct ring_inode *directory = name ? file_by_stat(&parent) : NULL;

	if (directory)
		event_send(RING_NAME, directory->file, 0, VG_(strlen)(name), name);
	return directory != NULL;
}

static Bool any_path_changed(void)
{
	struct vki_stat st;

	for (const struct ring_path *p = ring->paths; p < ring->paths + ring->path_count; p++) {
		Bool exists = stat_at(VKI_AT_FDCWD, p->path, 0, &st);

		if (exists != (p->named != 0) ||
		    (exists && (st.st_dev != p->inode.device || st.st_ino != p->inode.inode)))
			return True;
	}
	return False;
}

static void after_naming(const struct path *paths, UInt count)
{
	Bool inside = False;

	for (UInt i = 0; i < count; i++)
		inside |= send_name(paths[i]);
	if (inside || any_path_changed())
		files_ask(RING_LOOK, 0, 0, 0, NULL);
}

static void after_tmpfile(struct path directory, const struct vki_stat *st)
{
	const struct ring_identity identity = { st->st_dev, st->st_ino, st->st_mode };
	struct vki_stat parent;

	if (stat_at(directory.dir, directory.text, 0, &parent) && file_by_stat(&parent))
		files_ask(RING_TMPFILE, 0, 0, offsetof(struct ring_identity, path), &identity);
}

static void after_open(struct path path, UWord flags, Int fd, Bool existed)
{
	HChar real[RING_PATH_MAX];
	struct ring_inode *file;
	struct vki_stat st;

	if (!has_any(flags, VKI_O_CREAT | VKI_O_TRUNC | O_TMPFILE_BIT) || !stat_fd(fd, &st) ||
	    !VKI_S_ISREG(st.st_mode))
		return;
	if (!existed)
		file_forget(&st);
	file = file_by_stat(&st);
	if (file && has_any(flags, VKI_O_TRUNC))
		file_resized(file, st.st_size, 0);
	else if (has_any(flags, O_TMPFILE_BIT))
		after_tmpfile(path, &st);
	else if (!file) /* It may have been made at the far end of a symbolic link. */
		after_naming((struct path[]){ in_cwd((UWord)real) }, path_of_fd(fd, real));
}

static void after_attributes(UInt number, const UWord *args)
{
	struct path path = starts_with_path(number) ? in_cwd(args[0]) : in_dir(args);
	struct ring_inode *file = NULL;
	struct vki_stat st;

	if (number == __NR_fchmod || number == __NR_fsetxattr)
		file = file_by_fd(args[0], &st);
	else if (stat_at(path.dir, path.text, 0, &st))
		file = file_by_stat(&st);
	if (file && number == __NR_truncate)
		file_resized(file, st.st_size, 0);
	else if (file && file->file >= ring->path_count)
		event_send(CAPTURE_MODE, file->file, st.st_mode, 0, NULL);
}

Bool names_done(UInt number, const UWord *args, UWord result, Bool existed)
{
	struct path paths[2];
	struct vki_stat st;
	UWord flags;
	Bool makes;
	UInt count;

	if (decode_open(number, args, paths, &flags)) {
		after_open(paths[0], flags, result, existed);
		return True;
	}
	if (changes_attributes(number)) {
		after_attributes(number, args);
		return True;
	}
	count = decode_names(number, args, paths, &makes);
	if (makes && stat_at(paths[0].dir, paths[0].text, AT_SYMLINK_NOFOLLOW, &st))
		file_forget(&st);
	if (count)
		after_naming(paths, count);
	return count != 0;
}

void names_sync_parent(const struct vki_stat *directory)
{
	HChar buffer[RING_PATH_MAX];
	struct vki_stat parent;

	for (UInt i = 0; i < ring->path_count; i++)
		if (split(in_cwd((UWord)ring->paths[i].path), buffer, &parent) &&
		    parent.st_dev == directory->st_dev && parent.st_ino == directory->st_ino)
			event_send(WITH_FLAGS(CAPTURE_SYNC, CAPTURE_PARENT), i, 0, 0, NULL);
}

static void pass_to_kernel(ThreadId tid, void *layout, void *args, void *status, UWord *flags)
{
	*flags |= SYSCALL_MAY_BLOCK;
}

/* An older Valgrind refuses these calls, which need nothing of it. */
const struct syscall_handlers *__wrap_vgModuleLocal_get_linux_syscall_entry(UInt number)
{
	static const struct syscall_handlers plain = { pass_to_kernel };
	const struct syscall_handlers *own = __real_vgModuleLocal_get_linux_syscall_entry(number);

	return !own && (number == NR_OPENAT2 || number == NR_FCHMODAT2) ? &plain : own;
}
